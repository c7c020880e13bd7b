/// @file
/// Checks the tree in a pool's file, and finds what recovery must repair. The file may be damaged
/// in any way, and is only read.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "../trees/abtree/reshaper.h"
#include "format.h"
#include "header.h"

namespace grove::detail::pool {

/// All that recovery needs to know about a sound pool.
struct Survey {
  Header header;
  std::vector<bool> in_use;  ///< By node number. All others are free: no list of them is stored.
  std::vector<std::uint64_t> unsettled{};  ///< Nodes that a crash caught locked or half changed.
  std::uint64_t entries = 0;
  std::uint64_t leaves = 0;
  std::uint64_t inner_nodes = 0;
  std::uint64_t violations = 0;  ///< Tagged and underfull nodes, whose repair never came.
  std::size_t height = 0;        ///< Not counting tagged nodes.
};

/// Checks each offset before following it, and every invariant that a crash cannot break, in time
/// linear in the tree. Throws a Refusal at the first fault.
///
/// `less` compares the bits of two keys; if there is none, their order goes unchecked. `visit` is
/// called for each leaf from left to right, with the separator at which its key range begins, if it
/// has one, and with its entries, which are in order if that is known.
template <class Less, class Visit>
class Surveyor {
  using Kind = abtree::Kind;
  using Bound = std::optional<std::uint64_t>;

 public:
  Surveyor(std::span<const std::byte> file, const Header& header, std::size_t min_size,
           const Less* less, Visit visit)
      : file_(file),
        layout_(header.layout),
        min_size_(min_size),
        less_(less),
        visit_(std::move(visit)),
        survey_{header, std::vector<bool>(header.pool_bytes / layout_.node_bytes())} {}

  Survey run() && {
    survey_.in_use[0] = true;
    const std::uint64_t entry = layout_.entry();
    if (claim(entry, 0) != Kind::kInner || byte(entry + layout_.key_count()) != 0) {
      damaged(entry, "is not the entry of a tree");
    }
    add_children(entry, 1, {});
    while (!pending_.empty()) {
      const Pending next = pending_.back();
      pending_.pop_back();
      visit_node(next.node, next.parent, next.place);
    }
    return std::move(survey_);
  }

 private:
  /// A tagged node adds to the depth only until the update that made it has rebalanced the tree, so
  /// no real tree is this deep.
  static constexpr std::size_t kMaxDepth = 5000;
  static constexpr std::size_t kMaxLevel = 64;

  struct Place {
    Bound lo{};  ///< The node's key range is [lo, hi).
    Bound hi{};
    std::size_t depth = 0;  ///< The root's is 1.
    std::size_t level = 0;  ///< The same without tagged ancestors.
  };

  struct Pending {
    std::uint64_t node;
    std::uint64_t parent;
    Place place;
  };

  [[noreturn]] static void damaged(std::uint64_t node, const std::string& how) {
    throw Refusal("is damaged: the node at byte " + std::to_string(node) + " " + how);
  }

  std::uint8_t byte(std::uint64_t offset) const noexcept {
    return load<std::uint8_t>(file_, offset);
  }
  std::uint64_t word(std::uint64_t offset) const noexcept {
    return load<std::uint64_t>(file_, offset);
  }

  /// Checks that a link leads to a node that no other link leads to, records that the node is in
  /// use, and returns its kind.
  Kind claim(std::uint64_t node, std::uint64_t parent) {
    const std::uint64_t number = node / layout_.node_bytes();
    if (node % layout_.node_bytes() != 0 || number == 0 || number >= survey_.in_use.size()) {
      damaged(parent, "links to byte " + std::to_string(node) + ", where no node begins");
    }
    if (survey_.in_use[number]) damaged(node, "is linked twice");
    survey_.in_use[number] = true;
    const auto kind = static_cast<Kind>(byte(node + layout_.kind()));
    if (kind < Kind::kLeaf || kind > Kind::kTagged) damaged(node, "is of no known kind");
    return kind;
  }

  void visit_node(std::uint64_t node, std::uint64_t parent, const Place& place) {
    if (place.depth > kMaxDepth || place.level > kMaxLevel) damaged(node, "is impossibly deep");
    const Kind kind = claim(node, parent);
    const std::size_t size =
        kind == Kind::kLeaf ? visit_leaf(node, place) : visit_inner(node, kind, place);
    survey_.violations += kind == Kind::kTagged || (place.depth > 1 && size < min_size_);
  }

  std::size_t visit_inner(std::uint64_t node, Kind kind, Place place) {
    const std::size_t size = std::size_t{byte(node + layout_.key_count())} + 1;
    const bool tagged = kind == Kind::kTagged;
    if (size > layout_.max_size || (tagged && size != 2) ||
        (place.depth == 1 && (tagged || size == 1))) {
      damaged(node, "has an impossible number of children");
    }
    std::array<EntryBits, kMostSlots> separators;
    for (std::size_t i = 0; i + 1 < size; ++i) separators[i].first = word(node + layout_.key(i));
    check_order(node, std::span(separators).first(size - 1), place);
    if (less_ != nullptr && size > 1 && place.lo && !(*less_)(*place.lo, separators[0].first)) {
      damaged(node, "has a child that no key leads to");
    }
    ++survey_.inner_nodes;
    place.level -= tagged ? 1 : 0;
    add_children(node, size, place);
    return size;
  }

  void add_children(std::uint64_t node, std::size_t size, const Place& place) {
    bool dirty = false;
    for (std::size_t i = size; i-- > 0;) {
      const std::uint64_t link = word(node + layout_.link(i));
      dirty |= (link & kDirty) != 0;
      Place below = place;
      ++below.depth;
      ++below.level;
      if (i > 0) below.lo = word(node + layout_.key(i - 1));
      if (i + 1 < size) below.hi = word(node + layout_.key(i));
      pending_.push_back({link & ~kDirty, node, below});
    }
    note_unfinished(node, dirty);
  }

  std::size_t visit_leaf(std::uint64_t node, const Place& place) {
    if (survey_.leaves++ == 0) survey_.height = place.level;
    if (place.level != survey_.height) damaged(node, "is a leaf at another level than the first");
    std::uint64_t occupied = load<std::uint32_t>(file_, node + layout_.occupied());
    if (occupied >> layout_.max_size != 0) damaged(node, "has more entries than slots");

    std::array<EntryBits, kMostSlots> room;
    const auto entries = std::span(room).first(static_cast<std::size_t>(std::popcount(occupied)));
    for (auto& entry : entries) {
      const auto slot = static_cast<std::size_t>(std::countr_zero(occupied));
      entry = {word(node + layout_.key(slot)), word(node + layout_.value(slot))};
      occupied &= occupied - 1;
    }
    if (less_ != nullptr) {
      // Unlike std::sort, a heap stays within its bounds if damaged keys break the order's laws.
      const auto by_key = [&](const auto& a, const auto& b) { return (*less_)(a.first, b.first); };
      std::partial_sort(entries.begin(), entries.end(), entries.end(), by_key);
    }
    check_order(node, entries, place);
    visit_(place.lo, std::span<const EntryBits>(entries));
    survey_.entries += entries.size();
    note_unfinished(node, word(node + layout_.version()) % 2 != 0);
    return entries.size();
  }

  void check_order(std::uint64_t node, std::span<const EntryBits> items, const Place& place) const {
    if (less_ == nullptr || items.empty()) return;
    const Less& less = *less_;
    bool ordered = !(place.lo && less(items.front().first, *place.lo)) &&
                   !(place.hi && !less(items.back().first, *place.hi));
    for (std::size_t i = 1; i < items.size(); ++i)
      ordered &= less(items[i - 1].first, items[i].first);
    if (!ordered) damaged(node, "has keys out of order, or was written with another order");
  }

  void note_unfinished(std::uint64_t node, bool half_changed) {
    const auto lock = file_.subspan(node, layout_.lock_bytes);
    const bool locked =
        std::ranges::any_of(lock, [](std::byte each) { return each != std::byte{0}; });
    if (half_changed || locked || byte(node + layout_.marked()) != 0)
      survey_.unsettled.push_back(node);
  }

  const std::span<const std::byte> file_;
  const Layout layout_;
  const std::size_t min_size_;
  const Less* const less_;
  Visit visit_;
  Survey survey_;
  std::vector<Pending> pending_;  ///< Not the call stack, whose depth a damaged file would choose.
};

}  // namespace grove::detail::pool

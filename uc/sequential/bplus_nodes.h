/// @file
/// The nodes of the B+tree, and the search inside one.
///
/// A leaf and an inner node are both a *row* of sorted keys, each with a *payload*:
///
///                  a leaf                 an inner node
///     keys       10   12   17           -    10    30
///     payloads   v10  v12  v17          A    B     C         B has the keys from 10 to below 30.
///
/// So one piece of code splits, merges and evens out both kinds. The first key of an inner node
/// means nothing, because the lower bound of its first child is kept further up.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

#include "../../core/cache_line.h"
#include "../../core/fingerprints.h"
#include "../../core/key_hints.h"
#include "../../core/node_search.h"
#include "../../core/probe.h"
#include "../../core/side.h"
#include "../../core/string_hints.h"
#include "cell.h"

namespace grove::detail::bplus {

struct NoIndex {};

/// Where a leaf has a key.
struct Match {
  std::size_t position;  ///< If the key is not found, still a position that may be read.
  bool found;
};

/// The node types of one tree. `Base` is the bookkeeping that its editor needs in each node.
template <class KeyType, class ValueType, class Compare, class Options, class Base>
struct Nodes {
  using Key = KeyType;
  using Value = ValueType;

  static constexpr std::size_t kMinSize = Options::kMinSize;
  static constexpr std::size_t kMaxSize = Options::kMaxSize;
  static_assert(kMinSize >= 2, "kMinSize must be at least 2");
  static_assert(kMaxSize > 2 * kMinSize,
                "kMaxSize must exceed 2 * kMinSize, so that two nodes which do not fit into one "
                "can each have an item to spare");
  static_assert(kMaxSize <= 32, "kMaxSize must be at most 32: a node's masks have 32 bits");

  static constexpr bool kFastest = Options::kSearch == NodeSearch::kFastest;
  static constexpr bool kHinted = kFastest && Options::kHints && UsualOrder<Key, Compare> &&
                                  (MaskableKey<Key> || std::is_same_v<Key, std::string>);
  static constexpr bool kFingerprinted =
      kFastest && Options::kFingerprints && Fingerprintable<Key, Compare>;

  struct Leaf;
  struct Inner;

  struct Node : Base {
    using CommonBase = Node;  ///< Tells a NodePool to downcast() before it frees one.

    explicit Node(std::size_t height) noexcept : level(static_cast<std::uint8_t>(height)) {}

    bool is_leaf() const noexcept { return level == 0; }
    const Leaf& leaf() const noexcept { return static_cast<const Leaf&>(*this); }
    const Inner& inner() const noexcept { return static_cast<const Inner&>(*this); }

    /// Returns `visit(this)`, with the pointer cast to the node's own type.
    template <class Visitor>
    auto downcast(const Visitor& visit) const {
      return is_leaf() ? visit(&leaf()) : visit(&inner());
    }

    const std::uint8_t level;  ///< How far the node is above the leaves.
    std::uint8_t size = 0;     ///< How many items, each a key and a payload, are in use.
  };

  /// `Index` is a summary of the keys that makes a search faster: hints, Fingerprints or none.
  /// No change to a row throws.
  template <class Payload, class Index>
  struct alignas(kCacheLine) Row : Node {
    using Node::Node;
    using Node::size;

    const Key& key(std::size_t position) const noexcept { return unboxed<Key>(keys[position]); }

    /// For StringHints: the keys of an inner node, without the first.
    auto separator_at() const noexcept {
      return [this](std::size_t i) -> const Key& { return key(i + 1); };
    }

    /// Adds an item at the end of a node that is being filled in order. The last call must be
    /// followed by reindex().
    void append(Cell<Key> new_key, Payload payload) noexcept {
      keys[size] = std::move(new_key);
      payloads[size++] = std::move(payload);
    }

    /// The first position from `First` on whose key is greater than `wanted`, or else the size.
    template <std::size_t First = 0>
    [[gnu::always_inline]] std::size_t upper_bound(const auto& wanted, const Compare& less) const {
      if constexpr (kIsBoxed<Key>) {
        return partition<First>([&](const Key& other) { return !less(wanted, other); });
      } else {
        return First + rank<Options::kSearch, kMaxSize - First>(keys.data() + First, size - First,
                                                                wanted, less);
      }
    }

    /// The first position from `First` on whose key is at least `wanted`, or else the size.
    template <std::size_t First = 0>
    std::size_t lower_bound(const auto& wanted, const Compare& less) const {
      return partition<First>([&](const Key& other) { return less(other, wanted); });
    }

    void insert(std::size_t position, Cell<Key> new_key, Payload payload) noexcept {
      assert(size < kMaxSize);
      shift(position, position + 1);
      keys[position] = std::move(new_key);
      payloads[position] = std::move(payload);
      if constexpr (std::is_same_v<Index, Fingerprints>) {
        index.insert(position, key(position));
      } else {
        reindex();
      }
    }

    void erase(std::size_t position) noexcept {
      if constexpr (kIsBoxed<Key>) keys[position] = {};
      if constexpr (!std::is_trivially_destructible_v<Payload>) payloads[position] = {};
      shift(position + 1, position);
      if constexpr (std::is_same_v<Index, Fingerprints>) {
        index.erase(position);
      } else {
        reindex();
      }
    }

    void set_key(std::size_t position, const Cell<Key>& new_key) noexcept {
      keys[position] = new_key;
      reindex();
    }

    /// Moves items between this row and the next, in either direction, until this has `count`.
    void deal(Row& next, std::size_t count) noexcept {
      if (count < size) {
        next.shift(0, size - count);
        move_items(count, size, next, 0);
      } else if (count > size) {
        next.move_items(0, count - size, *this, size);
        next.shift(count - size, 0);
      }
      size = static_cast<std::uint8_t>(count);
      reindex();
      next.reindex();
    }

    void reindex() noexcept {
      if constexpr (std::is_same_v<Index, Fingerprints>) {
        for (std::size_t i = 0; i < size; ++i) index.set(i, key(i));
      } else if constexpr (std::is_same_v<Index, StringHints>) {
        if (size > 0) index = Index(size - 1, separator_at());
      } else if constexpr (!std::is_same_v<Index, NoIndex>) {
        if (size > 0) index = Index(std::span<const Key>(keys.data() + 1, size - 1));
      }
    }

    // With hints, a search seldom reads the keys, so they come last.
    [[no_unique_address]] Index index{};
    std::array<Payload, kMaxSize> payloads{};
    std::array<Cell<Key>, kMaxSize> keys{};

   private:
    /// The first position from `First` on whose key is not `before`, which holds for a prefix.
    template <std::size_t First, class Predicate>
    std::size_t partition(const Predicate& before) const {
      if constexpr (kFastest) {
        const auto is_before = [&](const Cell<Key>& cell) { return before(unboxed<Key>(cell)); };
        return First + detail::partition_point(keys.data() + First, size - First, is_before);
      } else {
        std::size_t position = First;
        while (position < size && before(key(position))) ++position;
        return position;
      }
    }

    /// Moves the items from position `from` to the end so that they start at `to`, and resizes.
    void shift(std::size_t from, std::size_t to) noexcept {
      const std::size_t end = size - from + to;
      if (to < from) {
        move_items(from, size, *this, to);
      } else {
        std::move_backward(keys.data() + from, keys.data() + size, keys.data() + end);
        std::move_backward(payloads.data() + from, payloads.data() + size, payloads.data() + end);
      }
      size = static_cast<std::uint8_t>(end);
    }

    void move_items(std::size_t begin, std::size_t end, Row& target, std::size_t to) noexcept {
      std::move(keys.data() + begin, keys.data() + end, target.keys.data() + to);
      std::move(payloads.data() + begin, payloads.data() + end, target.payloads.data() + to);
    }
  };

  struct Leaf : Row<Cell<Value>, std::conditional_t<kFingerprinted, Fingerprints, NoIndex>> {
    using Leaf::Row::Row;

    const Value& value(std::size_t position) const noexcept {
      return unboxed<Value>(this->payloads[position]);
    }

    template <class K>
    [[gnu::always_inline]] Match find(const K& wanted, const Compare& less) const {
      if constexpr (kFingerprinted && SearchedAs<K, Key>) {
        const auto in_use = static_cast<std::uint32_t>((std::uint64_t{1} << this->size) - 1);
        std::uint32_t rest = this->index.candidates(wanted) & in_use;
        if (kIsBoxed<Key> && rest == 0) return {0, false};
        // Whether there is a candidate is unpredictable, so the first is checked without a branch.
        // With none, this reads position 0 and ignores it. Only the rare second candidate takes a
        // branch.
        for (;;) {
          const auto position = static_cast<std::size_t>(std::countr_zero(rest)) % 32;
          const bool found = (this->key(position) == wanted) & (rest != 0);
          rest &= rest - 1;
          if (rest == 0) [[likely]]
            return {position, found};
          if (found) return {position, true};
        }
      } else {
        const std::size_t position = std::max<std::size_t>(this->upper_bound(wanted, less), 1) - 1;
        const Key& nearest = this->key(position);
        return {position, !less(nearest, wanted) && !less(wanted, nearest)};
      }
    }
  };

  static auto choose_hints() {
    if constexpr (kHinted && !MaskableKey<Key>) {
      return StringHints();
    } else if constexpr (kHinted) {
      return KeyHints<Key>();
    } else {
      return NoIndex();
    }
  }

  struct Inner : Row<const Node*, decltype(choose_hints())> {
    using Inner::Row::Row;

    const Node* child(std::size_t position) const noexcept { return this->payloads[position]; }

    /// The position of the first or the last child.
    std::size_t edge(Side side) const noexcept { return side == kLeft ? 0 : this->size - 1; }

    /// The position of the child whose range contains `wanted`.
    template <class K>
    [[gnu::always_inline]] std::size_t route(const K& wanted, const Compare& less) const {
      if constexpr (kHinted && !MaskableKey<Key> && SearchedAs<K, Key>) {
        return this->index.rank(wanted, this->size - 1, this->separator_at());
      } else if constexpr (kHinted && std::is_same_v<K, Key>) {
        if (const auto [position, is_exact] = this->index.rank(wanted); is_exact) [[likely]]
          return position;
      }
      return this->template upper_bound<1>(wanted, less) - 1;
    }

    /// The position of the child for the keys just below `wanted`.
    std::size_t route_below(const auto& wanted, const Compare& less) const {
      return this->template lower_bound<1>(wanted, less) - 1;
    }
  };

  /// Starts to load a node, so that the cache misses on its lines overlap.
  [[gnu::always_inline]] static const Node* prefetched(const Node* node) noexcept {
    if constexpr (Options::kPrefetch) prefetch<std::min(sizeof(Leaf), sizeof(Inner))>(node);
    return node;
  }

  /// The first or the last leaf below `node`.
  static const Leaf& outermost(const Node* node, Side side) noexcept {
    while (!node->is_leaf()) node = node->inner().child(node->inner().edge(side));
    return node->leaf();
  }
};

}  // namespace grove::detail::bplus

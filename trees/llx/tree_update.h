/// @file
/// One attempt at an update of a DownTree.

#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/generations.h"
#include "../../core/inline_vector.h"
#include "../../core/llx_scx.h"
#include "../../core/mix.h"
#include "preconditions.h"
#include "tree_node.h"

namespace grove {

template <class, class, class, class>
class DownTree;

/// One attempt at an update, which DownTree::update() passes to its function. DownTree has an
/// example. It describes the replacement of a connected set of nodes R by new nodes N (slide 8):
///
///       parent              parent        target(parent, top)    LLX parent; top is in R
///         |                   |           take(node)             LLX node; it is in R
///       / R \      -->      / N \         make<T>(...)           a node of N
///      A  B  C             A  B  C        install(new_top)       SCX, once the function returns
///
/// No call reports failure. If an LLX fails or a link has changed, the attempt is *doomed*: the
/// calls go on returning plausible nodes, nothing will be installed, and the function is run again.
/// So an update reads like sequential code, but must not rely on two reads agreeing.
template <class TreeState>
class TreeUpdate {
  using Node = typename TreeState::Node;
  using Leaf = typename TreeState::Leaf;
  using Inner = typename TreeState::Inner;
  using Links = detail::llx::Links;

 public:
  /// The most nodes that one update may take, and may make.
  static constexpr std::size_t kMaxNodes = TreeState::Domain::kMaxRecords - 1;

  TreeUpdate(const TreeUpdate&) = delete;
  TreeUpdate& operator=(const TreeUpdate&) = delete;

  /// Frees the nodes that were made, unless they were installed.
  [[gnu::always_inline]] ~TreeUpdate() {
    for (const TreeNode* node : made_) state_.dispose(node);
  }

  /// Returns the root, where a search starts, or null if the tree is empty.
  const Node* root() const noexcept { return state_.root(); }

  /// Chooses the subtree to replace, and takes its top. A null `parent` means that `top` is the
  /// root, and a null `top` that the tree is empty.
  void target(const Inner* parent, const Node* top) { target(parent, top, SIZE_MAX); }

  /// The same, and faster if `top` is the child with the index `hint`. Any other hint does no harm.
  void target(const Inner* parent, const Node* top, std::size_t hint) {
    if (!taken_.empty()) detail::llx::misuse("an update has one target");
    const Links links = state_.links(parent);
    const TreeNode* old = top;
    parent_ = state_.domain.llx(links.record, [&] {
      if (top != nullptr && hint < links.children.size() && links.children[hint].load() == top) {
        link_ = &links.children[hint];
        return;
      }
      for (Links::Link& link : links.children) {
        const TreeNode* child = link.load();
        if (child != top && (top != nullptr || !TreeState::is_vacant(child))) continue;
        link_ = &link;
        old = child;
        return;
      }
    });
    if (!parent_) retry();
    if (link_ == nullptr) not_a_child(top);
    add_taken(old, {});
  }

  /// Adds a node to R and returns a snapshot of its children; a leaf has none. The node should be a
  /// child of one already taken. Taking a node again returns the same snapshot.
  std::span<const Node* const> take(const Node* node) {
    if (taken_.empty()) detail::llx::misuse("call target() before take()");
    if (const Taken* again = find_taken(node)) return again->children();
    for (const Taken& above : taken_) {
      const auto siblings = above.children();
      if (const auto found = std::ranges::find(siblings, node); found != siblings.end()) {
        return add_taken(node, above.position.below(found - siblings.begin())).children();
      }
    }
    not_a_child(node);
    return add_taken(node, {}).children();
  }

  /// Returns a new Leaf or Inner, which is freed unless the attempt succeeds.
  template <class T, class... Arguments>
    requires std::same_as<T, Leaf> || std::same_as<T, Inner>
  const T* make(Arguments&&... arguments) {
    if (made_.size() == kMaxNodes) detail::llx::misuse("an update makes at most 7 nodes");
    const T* node = state_.pool.template make<T>(std::forward<Arguments>(arguments)...);
    made_.push_back(node);
    return node;
  }

  /// Names the top of N, which must be new. Null, in place of the root, empties the tree.
  void install(const Node* top) {
    if (taken_.empty() || top_ != nullptr)
      detail::llx::misuse("call install() once, after target()");
    if (top == nullptr && parent_.record != &state_.links(nullptr).record) {
      detail::llx::misuse("only the root can be replaced by nothing");
    }
    top_ = top != nullptr ? top : made_.push_back(state_.make_vacant());
  }

  /// Reports that the attempt changes `key`, for a dictionary with `size()` and a journal
  /// (core/journal.h). `before` is the value that the search found, or null if the key was absent.
  /// `remains` says whether the key is present afterwards.
  template <class Journal, class Key, class Value>
  void report(Journal& journal, const Key& key, const Value* before, bool remains) {
    journal.record(admission_, guard_, key, before);
    generation_ = admission_.generation;
    added_ = int{remains} - int{before != nullptr};
  }

  /// Dooms the attempt: nothing will be installed, and the update's function will be run again.
  void retry() noexcept { doomed_ = true; }

  /// Counts an event if the attempt succeeds.
  void count_as(Event event) noexcept { event_ = event; }

 private:
  template <class, class, class, class>
  friend class DownTree;

  /// A node's path from the top, a byte for each step. Positions sort in preorder, whichever node
  /// is the top and in whatever order the nodes were taken. So all SCXs freeze nodes in one common
  /// order, as ScxDomain::scx() requires.
  struct Position {
    std::uint64_t path = 0;
    unsigned shift = 64;

    Position below(std::ptrdiff_t index) const noexcept {
      return {path | static_cast<std::uint64_t>(index + 1) << (shift - 8), shift - 8};
    }
  };

  struct Taken {
    Taken(const TreeNode* taken, Position at) noexcept : node(taken), position(at) {}

    std::span<const Node* const> children() const noexcept { return {snapshot.data(), degree}; }

    const TreeNode* node;
    Position position;
    std::size_t degree = 0;
    Llx llx{};
    std::array<const Node*, Inner::kArity> snapshot;
  };

  /// @param last_mismatch Carried from each attempt of an update to the next: see not_a_child().
  [[gnu::always_inline]] TreeUpdate(TreeState& state, std::uint64_t& last_mismatch)
      : state_(state),
        guard_(state.domain.pin()),
        admission_(state.domain.generations().admit([&](std::uint64_t) { state.domain.settle(); })),
        last_mismatch_(last_mismatch) {}

  /// Dooms an attempt that names a node which is not a child where it should be. Usually the search
  /// that found the node is out of date. But if the same happens in two attempts with no SCX on
  /// these nodes in between, no race explains it, and it would happen for ever. That is a bug in
  /// the caller, so with `kCheckUpdates` it throws.
  void not_a_child(const TreeNode* node) {
    if (TreeState::Options::kCheckUpdates && !doomed_) {
      std::uint64_t situation =
          detail::mix(reinterpret_cast<std::uintptr_t>(node) + 1) ^ parent_.info;
      for (const Taken& taken : taken_) situation = detail::mix(situation) ^ taken.llx.info;
      if (std::exchange(last_mismatch_, situation) == situation) {
        detail::llx::misuse(
            "a node must be a child of the target's parent or of a node taken before it");
      }
    }
    retry();
  }

  const Taken* find_taken(const TreeNode* node) const noexcept {
    const auto found = std::ranges::find(taken_, node, &Taken::node);
    return found == taken_.end() ? nullptr : found;
  }

  const Taken& add_taken(const TreeNode* node, Position position) {
    if (taken_.size() == kMaxNodes) detail::llx::misuse("an update takes at most 7 nodes");
    Taken& taken = taken_.emplace_back(node, position);
    // A leaf never changes, and cannot be unlinked while its parent is frozen: it needs no LLX.
    if (node == nullptr || node->is_leaf()) return taken;
    const auto& inner = static_cast<const Inner&>(*node);
    taken.degree = inner.degree();
    const auto copy = [&] {
      for (std::size_t i = 0; i < taken.degree; ++i) taken.snapshot[i] = inner.child(i);
    };
    taken.llx = state_.domain.llx(Links::of(inner).record, copy);
    taken.llx.finalize = true;
    if (!taken.llx) {
      retry();
      copy();
    }
    return taken;
  }

  /// Returns whether the attempt stands. One that installs nothing was a search.
  [[gnu::always_inline]] bool commit() { return !doomed_ && (top_ == nullptr || replace()); }

  /// Tries the SCX, and retires the nodes that it removed.
  bool replace() {
    if constexpr (TreeState::Options::kCheckUpdates) check_preconditions();
    guard_.reserve(taken_.size());
    if (!scx()) return false;
    made_.clear();
    guard_.count_entries(added_);
    for (const Taken& taken : taken_) guard_.retire(taken.node, state_);
    if (event_) state_.domain.count(*event_);
    return true;
  }

  /// V is the parent, then the inner nodes of R in the order of their positions.
  bool scx() {
    std::array<Llx, kMaxNodes + 1> records;
    records[0] = parent_;
    std::size_t count = 1;
    for (const Taken& taken : taken_) {
      if (taken.degree == 0) continue;
      const auto earlier = std::ranges::count_if(taken_, [&](const Taken& other) {
        return other.degree > 0 && other.position.path < taken.position.path;
      });
      records[1 + static_cast<std::size_t>(earlier)] = taken.llx;
      ++count;
    }
    return state_.domain.scx({records.data(), count}, *link_, taken_[0].node, top_, generation_);
  }

  void check_preconditions() const {
    std::vector<const TreeNode*> old_fringe;
    for (const Taken& taken : taken_) {
      for (const Node* child : taken.children()) {
        if (find_taken(child) == nullptr) old_fringe.push_back(child);
      }
    }
    detail::llx::check_replacement<Inner>(top_, made_, old_fringe);
  }

  TreeState& state_;
  EpochDomain::Guard guard_;
  const detail::Admission admission_;
  std::uint64_t generation_ = detail::Generations::kAny;
  int added_ = 0;
  std::uint64_t& last_mismatch_;
  bool doomed_ = false;
  std::optional<Event> event_;
  Llx parent_{};
  Links::Link* link_ = nullptr;  ///< The parent's link to the top of R.
  const TreeNode* top_ = nullptr;
  detail::InlineVector<const TreeNode*, kMaxNodes + 1> made_;  ///< With room for a vacant node.
  detail::InlineVector<Taken, kMaxNodes> taken_;
};

}  // namespace grove

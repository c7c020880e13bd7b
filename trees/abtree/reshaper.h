/// @file
/// What each step of a relaxed (a,b)-tree builds (Larsen and Fagerberg 1995).
///
/// This is sequential code. The OCC-ABtree runs it under locks, and the lock-free ABtree between an
/// LLX and an SCX.
///
/// The papers always split in the middle. Ascending keys then leave every node half empty, and
/// split twice as often as they need. With `kUnevenSplits`, a node that overflows at one of its
/// ends is cut as near to that end as is legal. Likewise a first or last child that has become too
/// small is merged whenever that fits, since a queue would soon empty whatever it was given.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "../../core/events.h"
#include "../../core/packed.h"

namespace grove::detail::abtree {

/// What kind a node is. The file of a durable tree stores these numbers. None is 0, so that a
/// zeroed node does not pass for an empty leaf.
enum class Kind : std::uint8_t {
  kLeaf = 1,
  kInner,
  kTagged,  ///< An inner node with two children that makes its subtree one level too deep.
};

/// `Builder` reads the old nodes with `row(inner)` and `append(leaf, items)`, puts items in order
/// with `sorted(items)`, and makes new nodes with `inner(row, kind)` and `leaf(items)`.
template <class Tree, class Builder>
class Reshaper {
  using Node = typename Builder::Node;
  using Row = typename Tree::Inner::Row;
  using Items = typename Tree::Leaf::Items;

  static constexpr std::size_t kMinSize = Tree::Options::kMinSize;
  static constexpr std::size_t kMaxSize = Tree::Options::kMaxSize;

  static constexpr bool kUneven = requires { requires Tree::Options::kUnevenSplits; };

  static_assert(kMinSize >= 2, "kMinSize must be at least 2");
  static_assert(
      kMaxSize >= 2 * kMinSize - 1,
      "kMaxSize must be at least 2 * kMinSize - 1, so that a split leaves two legal nodes");
  static_assert(kMaxSize <= 32, "kMaxSize must be at most 32: a node's masks have 32 bits");

 public:
  /// The node that takes the place of a step's highest node, and which step it was.
  struct Result {
    Node* top;
    Event step;
  };

  /// @param replaces_root Whether the step's highest node is the root.
  Reshaper(Builder& builder, bool replaces_root) noexcept
      : builder_(builder), replaces_root_(replaces_root) {}

  /// Whether a node breaks the rules of a strict (a,b)-tree.
  static bool is_violation(const Node& node, bool is_root) noexcept {
    return node.kind == Kind::kTagged || (!is_root && Tree::size(node) < kMinSize);
  }

  /// Replaces a leaf whose entries are one too many.
  ///
  ///     [1 2 4] + 3   -->    (tagged 3)
  ///                          [1 2] [3 4]
  Result split_leaf(Items& items, Packed<typename Tree::Key> added) {
    const std::span sorted = builder_.sorted(items);
    const std::size_t left =
        cut(sorted.size(), sorted.front().key.is(added), sorted.back().key.is(added));
    return {above_split(two_leaves(sorted, left)), Event::kLeafSplit};
  }

  /// Moves the two children of a tagged node into its parent. If they do not fit, the parent is
  /// split, and the tag moves up a level.
  ///
  ///           (3)                   (3 | 5)
  ///     A  (tagged 5)     -->      A   B   C
  ///          B    C
  Result absorb(Node* parent, std::size_t index) {
    const Row old_row = builder_.row(parent);
    const Row row = old_row.splice(index, 1, builder_.row(old_row.child(index)));
    if (row.size() <= kMaxSize) return {builder_.inner(row, Kind::kInner), Event::kAbsorb};
    const std::size_t left = cut(row.size(), index == 0, index + 1 == old_row.size());
    return {above_split(two_inner(row, left)), Event::kInnerSplit};
  }

  /// Combines the contents of that child of `parent` and the next, one of them being underfull. If
  /// there is enough for two legal nodes they share it; otherwise they merge, and the parent loses
  /// a child.
  ///
  ///         (3)                (4)                   (3 | 5)               (5)
  ///     [2] [3 4 5]   -->  [2 3] [4 5]           [2] [3 4]  C   -->  [2 3 4]  C
  Result merge_or_distribute(Node* parent, std::size_t first) {
    const Row old_row = builder_.row(parent);
    const Row pair = old_row.slice(first, first + 2);
    const std::size_t total = Tree::size(*pair.child(0)) + Tree::size(*pair.child(1));
    const bool at_an_end = first == 0 || first + 2 == old_row.size();
    const bool merge = total < 2 * kMinSize || (kUneven && at_an_end && total <= kMaxSize);
    const Row combined = pair.child(0)->kind == Kind::kLeaf ? combine_leaves(pair, merge)
                                                            : combine_inner(pair, merge);
    const Row row = old_row.splice(first, 2, combined);
    const bool root_collapses = replaces_root_ && row.size() == 1;
    return {root_collapses ? row.child(0) : builder_.inner(row, Kind::kInner),
            merge ? Event::kMerge : Event::kDistribute};
  }

 private:
  /// A new root deepens all leaves alike, so it needs no tag.
  Node* above_split(const Row& pair) {
    return builder_.inner(pair, replaces_root_ ? Kind::kInner : Kind::kTagged);
  }

  Row combine_leaves(const Row& pair, bool merge) {
    Items items;
    builder_.append(pair.child(0), items);
    builder_.append(pair.child(1), items);
    if (merge) return Row(builder_.leaf(items));
    return two_leaves(builder_.sorted(items), items.size() / 2);
  }

  /// The separator between the two comes down to stand between their children.
  Row combine_inner(const Row& pair, bool merge) {
    Row row = builder_.row(pair.child(0));
    row.append(pair.separator(0), builder_.row(pair.child(1)));
    return merge ? Row(builder_.inner(row, Kind::kInner)) : two_inner(row, row.size() / 2);
  }

  /// How many of the items of a node that overflows go to the left.
  static std::size_t cut(std::size_t items, bool grew_at_start, bool grew_at_end) noexcept {
    if (kUneven && grew_at_end) return items - kMinSize;
    return kUneven && grew_at_start ? kMinSize : items / 2;
  }

  Row two_inner(const Row& row, std::size_t left) {
    Row pair(builder_.inner(row.slice(0, left), Kind::kInner));
    pair.append(row.separator(left - 1), builder_.inner(row.slice(left, row.size()), Kind::kInner));
    return pair;
  }

  Row two_leaves(std::span<const typename Tree::Leaf::Item> sorted, std::size_t left) {
    Row pair(builder_.leaf(sorted.first(left)));
    pair.append(sorted[left].key, builder_.leaf(sorted.subspan(left)));
    return pair;
  }

  Builder& builder_;
  const bool replaces_root_;
};

}  // namespace grove::detail::abtree

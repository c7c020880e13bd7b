/// @file
/// What each step of a relaxed (a,b)-tree builds (Larsen and Fagerberg 1995).
///
/// This is sequential code. The OCC-ABtree runs it under locks, and the lock-free ABtree between an
/// LLX and an SCX.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/events.h"

namespace grove::detail::abtree {

/// Pools store these numbers. None is 0, so that a zeroed node does not pass for an empty leaf.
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
  Result split_leaf(Items& items) { return {above_split(halves(items)), Event::kLeafSplit}; }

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
    return {above_split(halves(row)), Event::kInnerSplit};
  }

  /// Pools that child of `parent` with the next, one of them being underfull. If there is enough
  /// for two legal nodes they share it; otherwise they merge, and the parent loses a child.
  ///
  ///         (3)                (4)                   (3 | 5)               (5)
  ///     [2] [3 4 5]   -->  [2 3] [4 5]           [2] [3 4]  C   -->  [2 3 4]  C
  Result pool(Node* parent, std::size_t first) {
    const Row old_row = builder_.row(parent);
    const Row pair = old_row.slice(first, first + 2);
    const bool merge = Tree::size(*pair.child(0)) + Tree::size(*pair.child(1)) < 2 * kMinSize;
    const Row pooled =
        pair.child(0)->kind == Kind::kLeaf ? pool_leaves(pair, merge) : pool_inner(pair, merge);
    const Row row = old_row.splice(first, 2, pooled);
    const bool root_collapses = replaces_root_ && row.size() == 1;
    return {root_collapses ? row.child(0) : builder_.inner(row, Kind::kInner),
            merge ? Event::kMerge : Event::kDistribute};
  }

 private:
  /// A new root deepens all leaves alike, so it needs no tag.
  Node* above_split(const Row& pair) {
    return builder_.inner(pair, replaces_root_ ? Kind::kInner : Kind::kTagged);
  }

  Row pool_leaves(const Row& pair, bool merge) {
    Items items;
    builder_.append(pair.child(0), items);
    builder_.append(pair.child(1), items);
    return merge ? Row(builder_.leaf(items)) : halves(items);
  }

  /// The separator between the two comes down to stand between their children.
  Row pool_inner(const Row& pair, bool merge) {
    Row row = builder_.row(pair.child(0));
    row.append(pair.separator(0), builder_.row(pair.child(1)));
    return merge ? Row(builder_.inner(row, Kind::kInner)) : halves(row);
  }

  /// Two new inner nodes that share the children evenly.
  Row halves(const Row& row) {
    const std::size_t middle = row.size() / 2;
    Row pair(builder_.inner(row.slice(0, middle), Kind::kInner));
    pair.append(row.separator(middle - 1),
                builder_.inner(row.slice(middle, row.size()), Kind::kInner));
    return pair;
  }

  /// Two new leaves that share the entries evenly.
  Row halves(Items& items) {
    const std::span sorted = builder_.sorted(items);
    const std::size_t middle = sorted.size() / 2;
    Row pair(builder_.leaf(sorted.first(middle)));
    pair.append(sorted[middle].key, builder_.leaf(sorted.subspan(middle)));
    return pair;
  }

  Builder& builder_;
  const bool replaces_root_;
};

}  // namespace grove::detail::abtree

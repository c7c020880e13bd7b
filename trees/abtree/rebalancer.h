/// @file
/// The steps that change the shape of the ABtree (Figures 3 and 6 to 9 of the paper).
///
/// A *violation* is a tagged node, or a node other than the root that is smaller than a. In the
/// paper, the thread that makes one searches for that node, and waits whenever another violation is
/// in its way. Here it walks towards its key and mends the *first* violation that it meets, whoever
/// made it, until it meets none. The steps are the same, and:
///
/// - A step's demands on the parent, that it is neither tagged nor underfull, hold by construction.
/// - No thread waits for another to rebalance, so one that failed or crashed blocks nobody.
/// - Nodes need no search key. Each step leaves its violations on the path that led to it.

#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>

#include "core/epoch.h"
#include "core/events.h"
#include "core/packed.h"
#include "trees/abtree/nodes.h"
#include "trees/abtree/replacement.h"

namespace grove::detail::abtree {

/// Each step returns false, having changed nothing, if one of its nodes has been replaced.
template <class Tree>
class Rebalancer {
  using Node = typename Tree::Node;
  using Inner = typename Tree::Inner;
  using Leaf = typename Tree::Leaf;
  using Path = typename Tree::Path;
  using Row = typename Inner::Row;

  static constexpr std::size_t kMinSize = Tree::Options::kMinSize;
  static constexpr std::size_t kMaxSize = Tree::Options::kMaxSize;

 public:
  Rebalancer(Tree& tree, EpochDomain::Guard& guard) noexcept : tree_(tree), guard_(guard) {}

  /// The splitting insert (Figure 4, lines 57 to 65). The caller holds the full leaf's lock.
  ///
  ///      parent                parent
  ///        |         -->         |
  ///     [1 2 4]               (tagged)
  ///                            |    |
  ///                         [1 2]  [3 4]
  [[gnu::noinline]] bool split_leaf(const Path& path, typename Leaf::Item added) {
    Replacement step(tree_, guard_);
    if (!step.lock({path.parent})) return false;
    typename Leaf::Items items;
    path.leaf().append_to(items);
    items.push_back(added);
    Node* top = step.top_of_split(step.halves(items), path.parent);
    step.commit(*path.parent, path.index, top, {path.node});
    tree_.events.count(Event::kLeafSplit);
    return true;
  }

  /// Mends every violation on the way to `key`.
  ///
  /// The update that called this has already taken effect, so it must not fail now. After an
  /// exception the tree is still a relaxed (a,b)-tree, and the next repair on this path goes on.
  [[gnu::noinline]] void repair(const typename Tree::Key& key) noexcept {
    try {
      for (;;) {
        const Path path = tree_.walk(key, is_violation);
        if (!is_violation(path)) return;
        const bool done = path.node->kind == Kind::kTagged ? fix_tagged(path) : fix_underfull(path);
        if (!done) tree_.events.count(Event::kRetry);
      }
    } catch (...) {
      tree_.repair_abandoned.store(true, std::memory_order_relaxed);
    }
  }

 private:
  static bool is_violation(const Path& path) noexcept {
    return path.node->kind == Kind::kTagged ||
           (!path.at_root() && Tree::size(*path.node) < kMinSize);
  }

  /// Figure 7: moves the tagged node's two children into its parent. If they do not fit, the parent
  /// is split, and the tag moves up a level.
  bool fix_tagged(const Path& path) {
    Replacement step(tree_, guard_);
    if (!step.lock({path.node, path.parent, path.grandparent})) return false;
    const Row row = row_of(path.parent).splice(path.index, 1, row_of(path.node));
    const bool fits = row.size() <= kMaxSize;
    Node* top = fits ? step.inner(row) : step.top_of_split(step.halves(row), path.grandparent);
    step.commit(*path.grandparent, path.parent_index, top, {path.node, path.parent});
    tree_.events.count(fits ? Event::kAbsorb : Event::kInnerSplit);
    return true;
  }

  /// Figure 9: pools the underfull node with a sibling. If there is enough for two legal nodes they
  /// share it; otherwise they merge, and the parent loses a child.
  bool fix_underfull(const Path& path) {
    const std::size_t other = path.index == 0 ? 1 : path.index - 1;
    Node* sibling = tree_.child(*path.parent, other);
    if (sibling->kind == Kind::kTagged) {
      return fix_tagged({path.grandparent, path.parent, sibling, path.parent_index, other});
    }

    // Left before right, unlike line 66: two underfull neighbours would deadlock.
    const std::size_t first = std::min(path.index, other);
    Node* left = first == other ? sibling : path.node;
    Node* right = first == other ? path.node : sibling;
    Replacement step(tree_, guard_);
    if (!step.lock({left, right, path.parent, path.grandparent})) return false;
    if (!is_violation(path)) return true;  // An insert has refilled the leaf.

    // Line 73 has this test the wrong way round.
    const bool merge = Tree::size(*left) + Tree::size(*right) < 2 * kMinSize;
    const Row old_row = row_of(path.parent);
    const Row pooled = left->kind == Kind::kLeaf
                           ? pool_leaves(step, left, right, merge)
                           : pool_inner(step, left, old_row.separator(first), right, merge);
    const Row row = old_row.splice(first, 2, pooled);
    const bool root_collapses = row.size() == 1 && path.grandparent == tree_.entry();
    Node* top = root_collapses ? row.child(0) : step.inner(row);
    step.commit(*path.grandparent, path.parent_index, top, {left, right, path.parent});
    tree_.events.count(merge ? Event::kMerge : Event::kDistribute);
    return true;
  }

  static Row pool_leaves(Replacement<Tree>& step, Node* left, Node* right, bool merge) {
    typename Leaf::Items items;
    static_cast<Leaf*>(left)->append_to(items);
    static_cast<Leaf*>(right)->append_to(items);
    return merge ? Row(step.leaf(items.all())) : step.halves(items);
  }

  Row pool_inner(Replacement<Tree>& step, Node* left, Packed<typename Tree::Key> separator,
                 Node* right, bool merge) const {
    Row row = row_of(left);
    row.append(separator, row_of(right));
    return merge ? Row(step.inner(row)) : step.halves(row);
  }

  Row row_of(const Node* inner) const noexcept {
    return static_cast<const Inner*>(inner)->row(tree_.storage);
  }

  Tree& tree_;
  EpochDomain::Guard& guard_;
};

}  // namespace grove::detail::abtree

/// @file
/// When the ABtree changes its shape, and under which locks (Figures 4, 7 and 9 of the paper). The
/// Reshaper builds the new nodes.
///
/// A *violation* is a tagged node, or a node other than the root that is smaller than a. In the
/// paper, the thread that makes one searches for that node, and waits whenever another violation is
/// in its way. Here it walks towards its key and mends the *first* violation that it meets, whoever
/// made it, until it meets none. The steps are the same, and:
///
/// - A step's demands on the parent, that it is neither tagged nor underfull, hold by construction.
/// - No thread waits for another to rebalance, so one that failed or crashed blocks nobody.
/// - Nodes need no search key. Each step leaves its violations on the path that led to it.
///
/// This is also the variant with a height of O(log n + c) that the paper mentions and does not
/// describe. No step moves a violation off any path that led to it, and an update returns only when
/// its path has none. So each violation belongs to one of the c updates in progress. A split makes
/// one tag, and a step makes at most one for the one that it removes, so there are at most c tags.
/// A merge is made only below a legal parent, so an update owns at most two underfull nodes. Apart
/// from those O(c) nodes, every path is that of a strict (a,b)-tree.

#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "../../core/epoch.h"
#include "../../core/events.h"
#include "nodes.h"
#include "replacement.h"
#include "reshaper.h"

namespace grove::detail::abtree {

/// Splits leaves and mends violations. Each step returns false, having changed nothing, if one of
/// its nodes has been replaced.
template <class Tree>
class Rebalancer {
  using Key = typename Tree::Key;
  using Node = typename Tree::Node;
  using Leaf = typename Tree::Leaf;
  using Path = typename Tree::Path;
  using Shapes = Reshaper<Tree, Replacement<Tree>>;

 public:
  Rebalancer(Tree& tree, EpochDomain::Guard& guard) noexcept : tree_(tree), guard_(guard) {}

  /// The splitting insert (Figure 4, lines 57 to 65). The caller holds the full leaf's lock.
  [[gnu::noinline]] bool split_leaf(const Path& path, typename Leaf::Item added) {
    tree_.storage.admit_split();
    Replacement step(tree_, guard_);
    if (!step.lock({path.parent})) return false;
    typename Leaf::Items items;
    path.leaf().append_to(items);
    items.push_back(added);
    const auto [top, event] = Shapes(step, path.at_root()).split_leaf(items, added.key);
    step.commit(*path.parent, path.index, top, {path.node});
    tree_.events.count(event);
    return true;
  }

  /// Mends every violation on the way to `key`.
  void repair(const Key* key) noexcept {
    tree_.repairs.run([&] {
      const Path path = tree_.walk(key, is_violation);
      if (!is_violation(path)) return false;
      const bool done = path.node->kind == Kind::kTagged ? fix_tagged(path) : fix_underfull(path);
      if (!done) tree_.events.count(Event::kRetry);
      return true;
    });
  }

  /// For each violation in the tree, a key that leads to it: nothing for the least of all keys.
  std::vector<std::optional<Key>> find_violations() const {
    std::vector<std::optional<Key>> keys;
    find_violations(*tree_.root(), true, nullptr, keys);
    return keys;
  }

 private:
  void find_violations(const Node& node, bool is_root, const Key* lo,
                       std::vector<std::optional<Key>>& keys) const {
    if (Shapes::is_violation(node, is_root))
      keys.push_back(lo ? std::optional<Key>(*lo) : std::nullopt);
    if (node.kind == Kind::kLeaf) return;
    const auto& inner = static_cast<const typename Tree::Inner&>(node);
    for (std::size_t i = 0; i < inner.size(); ++i) {
      find_violations(*tree_.child(inner, i), false,
                      i == 0 ? lo : std::addressof(inner.keys[i - 1]), keys);
    }
  }

  static bool is_violation(const Path& path) noexcept {
    return Shapes::is_violation(*path.node, path.at_root());
  }

  bool parent_is_root(const Path& path) const noexcept { return path.grandparent == tree_.entry(); }

  /// Absorbs a tagged node into its parent. This is Figure 7.
  bool fix_tagged(const Path& path) {
    Replacement step(tree_, guard_);
    if (!step.lock({path.node, path.parent, path.grandparent})) return false;
    const auto [top, event] = Shapes(step, parent_is_root(path)).absorb(path.parent, path.index);
    step.commit(*path.grandparent, path.parent_index, top, {path.node, path.parent});
    tree_.events.count(event);
    return true;
  }

  /// Merges an underfull node with a sibling, or distributes their contents evenly. This is Figure
  /// 9, whose line 73 merges where it should distribute and the other way round.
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

    const auto [top, event] =
        Shapes(step, parent_is_root(path)).merge_or_distribute(path.parent, first);
    step.commit(*path.grandparent, path.parent_index, top, {left, right, path.parent});
    tree_.events.count(event);
    return true;
  }

  Tree& tree_;
  EpochDomain::Guard& guard_;
};

}  // namespace grove::detail::abtree

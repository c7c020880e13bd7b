/// @file
/// The lock-free tree of Natarajan and Mittal, "Fast Concurrent Lock-Free Binary Search Trees"
/// (PPoPP 2014). It is an external tree that marks edges and not nodes, and has no descriptors.
///
///       ancestor                         ancestor
///          |                                |
///       successor                        sibling
///       /f     `.t            -->
///    leaf      parent
///              /f   `.t                  f: flagged, its leaf is being erased
///           leaf   sibling               t: tagged, its parent is being removed
///
/// **Invariant.** A marked edge never changes again, except to gain the other mark.
///
/// **An insert** replaces the edge to a leaf by one CAS. **An erase** first *injects* itself by
/// flagging the edge to its leaf. Then it *cleans up*: it tags the edge to the sibling, and swings
/// the last untagged edge of its path to that sibling. That CAS is where it is linearized, and may
/// remove the leaves of several erases at once. A thread whose CAS fails on a mark cleans up for
/// the erase that made it, so none waits for another.
///
/// The paper frees no memory. Here the thread that swings the edge retires all that it cut off.
///
/// Accesses are sequentially consistent, as the paper's proof assumes, but for the loads of edges
/// that are already known to be marked. Their targets and flags never change.

#pragma once

#include <atomic>
#include <optional>

#include "../../core/dictionary.h"
#include "../../core/epoch.h"
#include "../../core/side.h"
#include "external_tree.h"
#include "words.h"

namespace grove {
namespace detail::rivals {
struct NoState {};
}  // namespace detail::rivals

/// The external binary tree of Natarajan and Mittal, as a rival for experiments. Not for use in a
/// program: it is unbalanced, so sorted keys make it a list. All operations are lock-free.
///
/// It has only the operations on one key, for 8-byte integer keys and 8-byte values. Any thread may
/// call them, and they are linearizable. Each takes time in proportion to the depth of its key, and
/// may throw `std::bad_alloc`.
///
///     grove::NatarajanTree<std::int64_t, std::int64_t> tree;
///     tree.insert(1, 10);
///     assert(tree.find(1) == 10);
template <class Key, class Value>
  requires detail::rivals::Words<Key, Value>
class NatarajanTree : public detail::rivals::ExternalTree<Key, Value, detail::rivals::NoState> {
  using Base = typename NatarajanTree::ExternalTree;
  using Base::edge_to;
  using Base::target;
  using typename Base::Edge;
  using typename Base::Leaf;
  using typename Base::Node;
  using typename Base::Router;

 public:
  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(Key key, Value value) {
    const std::optional<Value> old = store(key, value, false);
    return {!old, old.value_or(value)};
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(Key key, Value value) { return store(key, value, true); }

  /// Removes `key`, and returns the value that it had, if any.
  std::optional<Value> erase(Key key) {
    auto guard = this->epochs_.pin();
    for (;;) {
      const Path path = seek(key);
      const std::optional<Value> old = this->value_in(path.leaf, key);
      if (!old) return std::nullopt;
      guard.reserve(2);
      if (!replace_edge(path, key, edge_to(path.leaf) | kFlagged, guard)) continue;
      // If a later search misses the leaf, another thread has cleaned up for us.
      for (Path latest = path; latest.leaf == path.leaf && !clean_up(latest, key, guard);) {
        latest = seek(key);
      }
      return old;
    }
  }

 private:
  static constexpr Edge kFlagged = 1;
  static constexpr Edge kTagged = 2;

  /// The paper's seek record.
  struct Path {
    Node* ancestor;  ///< The edge from here to `successor` is the last untagged one above `parent`.
    Node* successor;
    Node* parent;
    Node* leaf;
  };

  [[gnu::always_inline]] Path seek(Key key) {
    Edge to_leaf = this->top_.child[kLeft].load();
    Path path{nullptr, nullptr, &this->top_, target(to_leaf)};
    while (const Edge next = path.leaf->child[path.leaf->side_of(key)].load()) {
      if ((to_leaf & kTagged) == 0) {
        path.ancestor = path.parent;
        path.successor = path.leaf;
      }
      path.parent = path.leaf;
      path.leaf = target(to_leaf = next);
    }
    return path;
  }

  /// Returns the key's value before.
  std::optional<Value> store(Key key, Value value, bool overwrites) {
    auto guard = this->epochs_.pin();
    for (;;) {
      const Path path = seek(key);
      const std::optional<Value> old = this->value_in(path.leaf, key);
      if (old && !overwrites) return old;
      guard.reserve(old ? 1 : 0);
      typename Base::Graft graft(*this, path.leaf, key, value);
      if (!replace_edge(path, key, graft.edge(), guard)) continue;
      graft.published();
      if (old) guard.retire(static_cast<Leaf*>(path.leaf));
      return old;
    }
  }

  /// Changes the unmarked edge to the path's leaf. If a mark is in the way, it helps and fails.
  bool replace_edge(const Path& path, Key key, Edge desired, EpochDomain::Guard& guard) {
    Edge found = edge_to(path.leaf);
    if (path.parent->child[path.parent->side_of(key)].compare_exchange_strong(found, desired)) {
      return true;
    }
    if (target(found) == path.leaf) {
      guard.reserve(2);
      clean_up(path, key, guard);
    }
    return false;
  }

  static Edge marked(const std::atomic<Edge>& edge) noexcept {
    return edge.load(std::memory_order_relaxed);
  }

  /// Removes the path's parent and its flagged leaf. Returns false if the ancestor has changed.
  bool clean_up(const Path& path, Key key, EpochDomain::Guard& guard) noexcept {
    auto& edges = path.parent->child;
    Side kept = path.parent->side_of(key);  // If we only help, it is our own leaf that stays.
    if ((marked(edges[kept]) & kFlagged) != 0) kept = opposite(kept);
    // The sibling may be flagged too, and keeps that flag in its new place.
    const Edge sibling = edges[kept].fetch_or(kTagged) & ~kTagged;
    Edge expected = edge_to(path.successor);
    auto& last_untagged = path.ancestor->child[path.ancestor->side_of(key)];
    if (!last_untagged.compare_exchange_strong(expected, sibling)) return false;

    for (Node* node = path.successor;;) {
      const Side onward = node == path.parent ? kept : node->side_of(key);
      guard.retire(static_cast<Leaf*>(target(marked(node->child[opposite(onward)]))));
      guard.retire(static_cast<Router*>(node));
      if (node == path.parent) return true;
      node = target(marked(node->child[onward]));
    }
  }
};

}  // namespace grove

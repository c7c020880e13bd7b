/// @file
/// Holding the first or the last entry of an ABtree still, so that it can be removed.

#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "../../core/events.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "nodes.h"

namespace grove::detail::abtree {

/// Locks the outermost leaf that has an entry, and every leaf beyond it, so that nothing can be
/// inserted there. Nearly always that is one leaf: another is empty only until it has been merged.
/// The caller is pinned.
template <class Tree>
class LockedEnd {
  using Key = typename Tree::Key;
  using Path = typename Tree::Path;

 public:
  using Lock = std::unique_lock<typename Tree::Options::Lock>;

  LockedEnd(const Tree& tree, Side end) : tree_(tree), end_(end) {
    while (!try_to_lock()) {
      tree.events.count(Event::kRetry);
      lock = {};
      others.clear();
    }
  }

  Path path;                 ///< To the leaf.
  Lock lock;                 ///< Its lock. It holds none if the tree is empty.
  std::vector<Lock> others;  ///< Those of the other leaves.

 private:
  /// A leaf, and its key range [lo, hi), where null is the edge of the tree.
  struct Stop {
    Path path;
    const Key* lo = nullptr;
    const Key* hi = nullptr;
  };

  /// Returns false if the leaves changed and it must try again. Leaves are locked from left to
  /// right, so for the right end it first finds, without locks, the last leaf that has an entry.
  bool try_to_lock() {
    Stop stop = next_to(nullptr, opposite(end_));
    while (stop.lo != nullptr && stop.path.leaf().size() == 0) stop = next_to(stop.lo, kLeft);
    const bool from_the_start = stop.lo == nullptr;
    for (;; stop = next_to(stop.hi, kRight)) {
      Lock next(stop.path.leaf().lock);
      if (stop.path.leaf().marked()) return false;
      if (stop.path.leaf().size() > 0) {
        path = stop.path;
        lock.swap(next);
      }
      if (next) others.push_back(std::move(next));
      if (lock && end_ == kLeft) return true;
      if (stop.hi == nullptr) return lock || from_the_start;
    }
  }

  /// The first leaf met when moving on from a separator, or from the far edge if that is null.
  Stop next_to(const Key* separator, Side toward) const {
    Stop stop{{.parent = tree_.entry(), .node = tree_.root()}};
    for (Path& at = stop.path; at.node->kind != Kind::kLeaf;) {
      auto& inner = at.inner();
      const Sweep<Key> rest =
          toward == kRight ? Sweep<Key>{.lo = separator} : Sweep<Key>{.hi = separator};
      const std::size_t index =
          children_for(rest, inner.keys.begin(), inner.keys.size(), tree_.less,
                       [&](const Key& key) { return inner.route(key, tree_.less); })
              .nth(0, toward);
      if (index > 0) stop.lo = std::addressof(inner.keys[index - 1]);
      if (index < inner.keys.size()) stop.hi = std::addressof(inner.keys[index]);
      at = {at.parent, &inner, tree_.child(inner, index), at.index, index};
    }
    return stop;
  }

  const Tree& tree_;
  const Side end_;
};

}  // namespace grove::detail::abtree

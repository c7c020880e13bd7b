/// @file
/// The lock-free trees with other options than the default, for tests.

#pragma once

#include <cstddef>
#include <functional>

#include "trees/llx/chromatic_tree.h"
#include "trees/llx/lock_free_abtree.h"
#include "trees/llx/relaxed_avl_tree.h"

namespace grove::detail::llx {

/// Counts events, reclaims eagerly, and soon turns to the journal.
template <class Base>
struct Watched : Base {
  static constexpr unsigned kOptimisticScans = 1;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
};

template <unsigned Violations>
struct Allowing : Watched<RelaxedBstOptions> {
  static constexpr unsigned kAllowedViolations = Violations;
  static constexpr unsigned kOptimisticScans = Violations == 0 ? 1 : 0;
};

/// A few keys reach every rare path.
struct TinyNodes : Watched<LockFreeAbTreeOptions> {
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 3;
  static constexpr unsigned kOptimisticScans = 0;
};

template <class Key, class Value>
using WatchedChromaticTree = ChromaticTree<Key, Value, std::less<Key>, Allowing<0>>;

template <class Key, class Value>
using LaxChromaticTree = ChromaticTree<Key, Value, std::less<Key>, Allowing<2>>;

template <class Key, class Value>
using WatchedAvlTree = RelaxedAvlTree<Key, Value, std::less<Key>, Allowing<0>>;

template <class Key, class Value>
using TinyLockFreeAbTree = LockFreeAbTree<Key, Value, std::less<Key>, TinyNodes>;

}  // namespace grove::detail::llx

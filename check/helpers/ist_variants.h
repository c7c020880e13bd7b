/// @file
/// Interpolation trees with other options than the default, for tests.

#pragma once

#include <cstddef>
#include <functional>

#include "trees/ist/interpolation_tree.h"

namespace grove::detail::ist {

/// A few keys make wide nodes, and a few updates make rebuilds at several levels meet.
template <bool Collaborative>
struct TinyOptions : InterpolationOptions {
  static constexpr std::size_t kFlatSize = 2;
  static constexpr std::size_t kPatience = 1;
  static constexpr bool kSampledCounts = false;
  static constexpr bool kCollaborative = Collaborative;
  static constexpr bool kRootMultiCounter = Collaborative;
  static constexpr unsigned kOptimisticScans = Collaborative ? 1 : 0;
  static constexpr std::size_t kCounterCells = 2;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
};

template <class Key, class Value>
using TinyTree = InterpolationTree<Key, Value, std::less<Key>, TinyOptions<true>>;

/// Each thread rebuilds by itself, the root has a plain counter, and each query uses the journal.
template <class Key, class Value>
using TinyLonerTree = InterpolationTree<Key, Value, std::less<Key>, TinyOptions<false>>;

}  // namespace grove::detail::ist

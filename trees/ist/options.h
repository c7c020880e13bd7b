/// @file
/// The compile-time parameters of InterpolationTree.

#pragma once

#include <cstddef>

#include "core/node_search.h"
#include "core/options.h"

namespace grove {

/// The fastest settings. To change one, derive from this: see CommonOptions.
struct InterpolationOptions : CommonOptions {
  /// Up to this many keys make one flat node, and more make a node of degree √n. At least 2.
  static constexpr std::size_t kFlatSize = 48;
  /// A subtree is rebuilt once it has had this fraction of its initial size in updates: 1/4.
  static constexpr std::size_t kRebuildDivisor = 4;
  /// Whether the threads that meet a rebuild share its work (Section 2.4), or each does all of it.
  static constexpr bool kCollaborative = true;
  /// Whether the root counts updates with a multicounter, or with one word as other nodes do.
  static constexpr bool kRootMultiCounter = true;
  /// The cells of that multicounter; 0 for one per core, and at least two.
  static constexpr std::size_t kCounterCells = 0;
  /// With kFastest, the keys around the interpolated guess are compared all at once.
  static constexpr NodeSearch kSearch = NodeSearch::kFastest;

  struct Paper;
};

/// The parameters of Prokopec, Brown and Alistarh.
struct InterpolationOptions::Paper : InterpolationOptions {
  static constexpr std::size_t kFlatSize = 48;
  static constexpr std::size_t kRebuildDivisor = 4;
  static constexpr NodeSearch kSearch = NodeSearch::kLinear;
};

}  // namespace grove

/// @file
/// The compile-time parameters of InterpolationTree.

#pragma once

#include <cstddef>

#include "../../core/node_search.h"
#include "../../core/options.h"

namespace grove {

/// The options of InterpolationTree, with the fastest settings, but for kHugePages. To change one,
/// derive from this: see CommonOptions.
struct InterpolationOptions : CommonOptions {
  /// Up to this many keys make one flat node, and more make a node of degree √n. At least 2.
  static constexpr std::size_t kFlatSize = 128;
  /// A subtree that was built with n keys is rebuilt after n / kRebuildDivisor inserts and erases.
  static constexpr std::size_t kRebuildDivisor = 4;
  /// A subtree that is too large to be flat is rebuilt only after kPatience times as many updates.
  /// A flat one waits for at least kPatience updates, or for as many as it has keys if that is
  /// fewer. Rebuilding the flat nodes is what keeps most keys near the top. Keep it below
  /// kRebuildDivisor, or a subtree can be emptied without ever being rebuilt.
  static constexpr std::size_t kPatience = 3;
  /// Whether a large node counts only a random sample of the updates below it, so that they seldom
  /// write a cache line that every search reads. The root then needs no multicounter.
  static constexpr bool kSampledCounts = true;
  /// Whether the threads that meet a rebuild share its work (Section 2.4), or each does all of it.
  static constexpr bool kCollaborative = true;
  /// Whether the root counts updates with a multicounter, or with one word as other nodes do.
  static constexpr bool kRootMultiCounter = true;
  /// The cells of that multicounter; 0 for one per core, and at least two.
  static constexpr std::size_t kCounterCells = 0;
  /// With kFastest, the keys around the interpolated guess are compared all at once.
  static constexpr NodeSearch kSearch = NodeSearch::kFastest;
  /// Whether a search prefetches all of a small node's cache lines as soon as it knows the address.
  static constexpr bool kPrefetch = true;
  /// Whether nodes come from a pool on huge pages. It is off here, because the nodes all grow at
  /// about the same pace, so the pool fills with freed blocks that are too small to reuse. With it,
  /// a large tree is about a sixth faster, and takes up to 50% more memory.
  static constexpr bool kHugePages = false;

  struct Paper;
};

/// The parameters of Prokopec, Brown and Alistarh.
struct InterpolationOptions::Paper : InterpolationOptions {
  static constexpr std::size_t kFlatSize = 48;
  static constexpr std::size_t kRebuildDivisor = 4;
  static constexpr std::size_t kPatience = 1;
  static constexpr bool kSampledCounts = false;
  static constexpr NodeSearch kSearch = NodeSearch::kLinear;
  static constexpr bool kPrefetch = false;
};

}  // namespace grove

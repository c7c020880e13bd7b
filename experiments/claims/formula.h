/// @file
/// Appendix A of Kokorin et al.: the time of an update by path copying, in units of the time of one
/// cache hit.

#pragma once

#include <algorithm>
#include <cmath>

namespace grove::detail::experiments {

struct PathCopyingFormula {
  double keys;   ///< N.
  double lines;  ///< M, the size of a private cache.
  double miss;   ///< R.

  /// The top log M levels are cached.
  double sequential() const {
    const double cached = std::log2(std::min(keys, lines));
    return cached + miss * (std::log2(keys) - cached);
  }

  /// Each process makes a first attempt that always misses, and P - 1 retries that miss twice.
  double concurrent(double processes) const {
    const double depth = std::log2(keys);
    return (miss * depth + (processes - 1) * (2 * miss + depth - 2)) / processes;
  }

  double speedup(double processes) const { return sequential() / concurrent(processes); }
};

}  // namespace grove::detail::experiments

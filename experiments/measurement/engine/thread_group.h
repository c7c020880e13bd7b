/// @file
/// Pinned threads that start together and stop together.

#pragma once

#include <functional>
#include <string>

#include "experiments/measurement/counters/counters.h"

namespace grove::detail::experiments {

/// Does a little work as the thread with this index. Returns false to stop them all.
using Step = std::function<bool(unsigned)>;

/// What a run of some threads took.
struct RunCost {
  double seconds;         ///< From the common start to the end of the last step.
  Counts counts = {};     ///< Of the chosen counters, over all threads and in the steps alone.
  std::string note = {};  ///< On threads that were not counted.
};

/// Calls `step(index)` over and over on each of `threads` new threads, pinned round robin, until
/// `seconds` have passed or a step returns false. Every thread takes at least one step.
///
/// If a step throws, or a thread cannot be created, this throws once the other threads have ended.
RunCost run_threads(unsigned threads, double seconds, const Step& step);

}  // namespace grove::detail::experiments

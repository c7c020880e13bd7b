/// @file
/// Pinned threads that start together and stop together.

#pragma once

#include <functional>

namespace grove::detail::experiments {

/// Calls `step(index)` over and over on each of `threads` new threads, pinned round robin, until
/// `seconds` have passed or a step returns false. Every thread takes at least one step.
///
/// Returns the seconds from the common start to the end of the last step. If a step throws, or a
/// thread cannot be created, this throws once the other threads have ended.
double run_team(unsigned threads, double seconds, const std::function<bool(unsigned)>& step);

}  // namespace grove::detail::experiments

/// @file
/// Measures this machine's hardware figures, so that the multicore model can imitate it.
///
/// A data sheet would not do. A virtual machine gets only the part of the shared cache that its
/// neighbours leave it, and its memory may take twice as long as the host's. No loop here runs any
/// structure's code, so the figures cannot be fitted to one.

#pragma once

#include <cstddef>
#include <functional>

#include "experiments/measurement/jobs/job.h"

namespace grove::detail::experiments {

/// Returns the figures under the names that they have in model/parameters.h, with times in cycles.
/// It takes a few seconds, and needs an idle machine.
Arguments calibrate();

/// Returns how many bytes a cache really holds.
/// @param latency The mean time of a load from a random place in so many bytes.
/// @param hit, miss The times of a load that the cache serves, and of one that it does not.
/// @param least, most The search doubles from `least`, and the result lies between the two.
std::size_t effective_capacity(const std::function<double(std::size_t)>& latency, double hit,
                               double miss, std::size_t least, std::size_t most);

}  // namespace grove::detail::experiments

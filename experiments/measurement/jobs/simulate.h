/// @file
/// A plan on the multicore model.

#pragma once

#include <vector>

#include "experiments/measurement/engine/plan.h"

namespace grove::detail::experiments {

/// As measure(), with a process for each row. A row warms up for as long as all its trials take.
std::vector<Row> simulate(const Plan& plan);

/// The same in less time: a structure is filled once, and runs its points one after another. The
/// plan's workloads must share their universe, and a growing one may have only one point.
std::vector<Row> simulate_in_series(const Plan& plan);

/// The rows of one thread on the model, for as many of `structures`, from the first on, as take
/// about `seconds`. There are none if the model is not there.
std::vector<Row> simulate_misses(const Plan& plan, const std::vector<const Structure*>& structures,
                                 double seconds);

}  // namespace grove::detail::experiments

/// @file
/// A worker reads one job on its standard input, and prints the readings as its last line. Which
/// procedures it has depends on the files that are linked into it.

#pragma once

#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include "experiments/measurement/engine/prefilled_structure.h"
#include "experiments/measurement/jobs/job.h"

namespace grove::detail::experiments {

/// Adds a procedure to the worker. For variables at namespace scope.
struct Procedure {
  Procedure(std::string_view name, std::vector<Reading> (*run)(const Job&));
};

/// The job's grid, with its arguments `trials`, `seconds` and `seed`.
Plan plan_of(const Job& job);

/// The one structure of a job, filled for its one workload. It is never destroyed, which could take
/// as long again.
PrefilledStructure& instance_of(const Job& job);

/// Makes a group of threads that does about this many operations.
using MakeThreadGroup = std::function<ThreadGroup(unsigned threads, std::uint64_t operations)>;

/// Runs `operations` at each of the job's thread counts in turn, on one structure. After each such
/// phase it records the structure's statistics (engine/facts.h): its state, and its totals divided
/// by the number of operations.
Reading watch(const Job& job, PrefilledStructure& instance, const MakeThreadGroup& hire);

}  // namespace grove::detail::experiments

/// @file
/// A grid of measurements: checking that it can be run, and running it.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "experiments/engine/structure.h"
#include "experiments/workload/workload.h"

namespace grove::detail::experiments {

/// Every workload on every structure at every thread count, as far as the structures can.
struct Plan {
  std::vector<const Structure*> structures;
  std::vector<Workload> workloads;
  std::vector<unsigned> threads;  ///< Ascending.
  unsigned trials = 1;
  double seconds = 0;  ///< Of one trial.
  std::uint64_t seed = 1;
};

/// One point of a plan, into which it points, and what was measured there.
struct Row {
  const Workload* workload;
  const Structure* structure;
  unsigned threads;
  std::vector<double> trials = {};  ///< Millions of operations a second, in the order measured.
  std::uint64_t initial_size = 0;
  std::optional<double> bytes_per_key = {};
  std::string failure = {};  ///< What the audit found wrong, if anything.

  bool valid() const { return failure.empty(); }
  double mops() const;  ///< The median trial.
  double min_mops() const;
  double max_mops() const;
};

/// Why the structure cannot run this, or nothing if it can.
std::string_view obstacle(const Structure& structure, const Workload& workload, unsigned threads);

/// The points that can be run, not yet measured: by workload, then structure, then threads.
std::vector<Row> rows_of(const Plan& plan);

/// Throws a `Refusal` if nothing in the plan can be run, or if it needs more than `memory` bytes.
void check_feasible(const Plan& plan, std::uint64_t memory);

/// Told before each step how many trials are done, of how many, and what comes next.
using Progress = std::function<void(std::size_t done, std::size_t total, const Row& row,
                                    std::string_view activity)>;

/// Measures and audits every row.
///
/// A workload's rows take turns, one trial each, so that a change in the machine's speed touches
/// all alike. Each structure is filled once for consecutive workloads that share a universe.
std::vector<Row> measure(const Plan& plan, const Progress& progress);

}  // namespace grove::detail::experiments

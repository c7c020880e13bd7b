/// @file
/// A grid of measurements: checking that it can be run, and running it.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "experiments/measurement/counters/counters.h"
#include "experiments/measurement/engine/structure.h"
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
  /// If not 0, the plan is for the multicore model, and a trial is this many operations.
  std::uint64_t simulated_operations = 0;

  bool simulated() const { return simulated_operations != 0; }
};

/// Named quantities, each with a value for every trial.
using Metrics = std::map<std::string, std::vector<double>>;

/// A place in the source at which the model's cores wait for lines that others write.
struct HotSpot {
  std::string place;    ///< Innermost first, as "core/x.h:12 f < trees/y.h:34 g".
  double cycles_share;  ///< Of all the cores' time.
  double misses;        ///< An operation.
  std::uint64_t lines;  ///< How many different ones.
};

/// One *point* of a plan (a workload, a structure and a thread count), and what was measured there.
/// It holds pointers into the plan, which must outlive it.
struct Row {
  const Workload* workload;
  const Structure* structure;
  unsigned threads;
  std::vector<double> trials = {};  ///< Millions of operations a second, in the order measured.
  std::uint64_t initial_size = 0;
  std::optional<double> bytes_per_key = {};
  std::string failure = {};    ///< What the audit found wrong, if anything.
  Metrics per_operation = {};  ///< From the counters that worked in every trial, or the model.
  std::vector<HotSpot> hot_spots = {};
  std::string counter_note = {};  ///< On threads or trials that the counters missed.

  bool valid() const { return failure.empty(); }
  double mops() const;  ///< The median trial.
  double min_mops() const;
  double max_mops() const;
  /// Half the range of the trials, as a share of their median.
  double spread() const { return (max_mops() - min_mops()) / 2 / mops(); }
};

double median(std::vector<double> values);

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

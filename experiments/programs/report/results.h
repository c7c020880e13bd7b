/// @file
/// What every kind of report is made from.

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/engine/plan.h"

namespace grove::detail::experiments {

/// A structure's throughput over the yardstick's on one thread, at each point of a plan.
struct Score {
  const Structure* structure;
  std::vector<std::optional<double>> ratios;  ///< By workload, then threads; none if not valid.
  std::optional<double> mean;                 ///< Geometric, if there is a ratio at every point.
  std::optional<double> bytes_per_key;        ///< In the last workload that it ran.
};

struct Results {
  const Plan& plan;
  std::vector<Row> rows;
  Machine machine;
  std::string command;           ///< That repeats the run. Printable.
  std::string date;              ///< ISO 8601, in UTC.
  bool scored = false;           ///< Whether the plan is that of `--score`.
  std::string no_counters = {};  ///< Why there are none, if the plan was timed without.
  double busy_share = 0;         ///< Of the CPUs' time, which others took during the trials.
  std::vector<Row> simulated_misses = {};  ///< From the model, where there are no counters.

  /// The row of this point, or null if it was not run.
  const Row* find(const Workload& workload, std::string_view structure, unsigned threads) const;

  /// The row's median over that of the locked construction at the same point, if both are valid.
  std::optional<double> over_baseline(const Row& row) const;

  /// How far apart a row's trials usually are: the median over all rows of half their range, as a
  /// share of their median.
  double usual_spread() const;

  /// Whether the two may differ by chance alone: their trials overlap, or their medians are closer
  /// than a row's trials usually are. With one trial each there is no telling, and it says no.
  bool within_noise(const Row& a, const Row& b) const;

  /// One row for each structure that ran the workload: that with most threads. Fastest first,
  /// then those that could not run with as many threads as the others, then the invalid.
  std::vector<const Row*> ranking(const Workload& workload) const;

  /// Of each structure but the yardstick, best first.
  std::vector<Score> scores() const;

  /// Sentences on what was left out and why, and on how far the figures can be trusted.
  std::vector<std::string> omissions() const;

  /// A sentence for each audit that failed.
  std::vector<std::string> failures() const;
};

}  // namespace grove::detail::experiments

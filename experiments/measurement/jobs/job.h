/// @file
/// A piece of an experiment that one process carries out, and what that process finds.
///
/// Each instrument needs a program of its own: the model and the scheduler replace the allocator,
/// and Valgrind takes over the processor. A process for each job also makes its result independent
/// of all that ran before, so jobs can be saved, resumed and shared out.

#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "experiments/measurement/engine/plan.h"
#include "experiments/workload/workload.h"

namespace grove::detail::experiments {

/// Where a figure comes from.
enum class Instrument {
  kPaper,      ///< Quoted, or worked out from a paper's formula. No job has this.
  kCount,      ///< Exact events in the real code, on one thread.
  kTally,      ///< The same, on several real threads.
  kScheduler,  ///< The same, under the controlled scheduler.
  kClock,
  kCounters,
  kValgrind,
  kModel,
};

/// As "multicore model".
std::string_view name_of(Instrument instrument);
/// "counted", "measured" or "simulated"; for a paper, "quoted".
std::string_view evidence_of(Instrument instrument);

using Arguments = std::map<std::string, double>;

struct Job {
  Instrument instrument;
  std::string procedure;  ///< One that the instrument's worker has: see workers/worker.h.
  std::vector<std::string> structures = {};
  std::vector<Workload> workloads = {};
  std::vector<unsigned> threads = {};
  Arguments arguments = {};

  /// Whether other work on the machine would change its result.
  bool needs_quiet() const;
  /// Whether the model is to imitate this machine. Its worker then gets the figures of
  /// calibration.h as further arguments.
  bool is_calibrated() const { return count("calibrated") != 0; }
  /// Rough guesses, for the time left and for how many jobs may run at once.
  double seconds() const;
  double bytes() const;
  /// A few words for a line of progress or an error.
  std::string summary() const;

  double argument(const std::string& name, double otherwise) const;
  std::uint64_t count(const std::string& name) const;
};

/// What a job found at one point.
struct Reading {
  std::string structure = {};
  std::size_t workload = 0;  ///< An index into the job's.
  unsigned threads = 1;
  Metrics metrics = {};
  std::vector<HotSpot> hot_spots = {};
  std::string failure = {};  ///< What the audit found wrong, if anything.
};

}  // namespace grove::detail::experiments

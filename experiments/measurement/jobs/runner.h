/// @file
/// Runs jobs in their workers.

#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "experiments/measurement/jobs/job.h"

namespace grove::detail::experiments {

/// The program that carries out an instrument's jobs. It lies in measurement/workers/, below this
/// one's folder. Throws a `Refusal` if it is missing.
std::string worker_for(Instrument instrument);
bool has_worker_for(Instrument instrument);

/// As measure(), with a line of progress on the terminal.
std::vector<Row> measure_with_progress(const Plan& plan);

/// How a job ended: with readings, or else with an error that says why not.
struct Outcome {
  std::vector<Reading> readings;
  std::string error;
};

/// Runs every job, shows progress, and calls `ended` as each ends. One that needs quiet runs alone,
/// and the others side by side, as far as CPUs and memory go.
void run_jobs(const std::vector<Job>& jobs,
              const std::function<void(std::size_t index, Outcome outcome)>& ended);

}  // namespace grove::detail::experiments

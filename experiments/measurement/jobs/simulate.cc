#include "experiments/measurement/jobs/simulate.h"

#include <algorithm>
#include <span>
#include <utility>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/jobs/runner.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

/// Rows of one structure that make one job, in the order of rows_of().
using RowsOfJob = std::vector<Row*>;

Job job_for(const Plan& plan, const RowsOfJob& series) {
  const auto operations = static_cast<double>(plan.simulated_operations);
  Job job{Instrument::kModel, "time", {std::string(series[0]->structure->name)}};
  job.arguments = {{"trials", plan.trials},
                   {"operations", operations},
                   {"warm_up", operations * plan.trials},
                   // Several times what an operation needs when it meets no other.
                   {"accesses_per_operation", 600},
                   // In halves, because a double would round it.
                   {"seed", static_cast<std::uint32_t>(plan.seed)},
                   {"seed_high", static_cast<std::uint32_t>(plan.seed >> 32)}};
  const Workload* last = nullptr;
  for (const Row* row : series) {
    if (std::exchange(last, row->workload) != row->workload) job.workloads.push_back(*last);
    if (std::ranges::count(job.threads, row->threads) == 0) job.threads.push_back(row->threads);
  }
  // The trials of a series are short, so each core needs a start of its own.
  if (series.size() > 1) job.arguments["warm_up_per_core"] = operations / 50;
  return job;
}

void run(const Plan& plan, const std::vector<RowsOfJob>& all) {
  std::vector<Job> jobs;
  jobs.reserve(all.size());
  for (const RowsOfJob& series : all) jobs.push_back(job_for(plan, series));
  run_jobs(jobs, [&](std::size_t index, Outcome outcome) {
    if (!outcome.error.empty()) throw Refusal("{}: {}", jobs[index].summary(), outcome.error);
    for (std::size_t i = 0; i < all[index].size(); ++i) {
      Reading& reading = outcome.readings.at(i);
      Row& row = *all[index][i];
      row.trials = std::move(reading.metrics.extract("mops").mapped());
      row.initial_size = row.workload->universe->initial_size;
      row.failure = outcome.readings[0].failure;
      row.per_operation = std::move(reading.metrics);
      row.hot_spots = std::move(reading.hot_spots);
    }
  });
}

/// Empty if the structure has no row.
RowsOfJob series_of(const Structure* structure, std::span<Row> rows) {
  RowsOfJob series;
  for (Row& row : rows) {
    if (row.structure == structure) series.push_back(&row);
  }
  return series;
}

}  // namespace

std::vector<Row> simulate(const Plan& plan) {
  std::vector<Row> rows = rows_of(plan);
  std::vector<RowsOfJob> all;
  all.reserve(rows.size());
  for (Row& row : rows) all.push_back({&row});
  run(plan, all);
  return rows;
}

std::vector<Row> simulate_in_series(const Plan& plan) {
  std::vector<Row> rows = rows_of(plan);
  std::vector<RowsOfJob> all;
  for (const Structure* structure : plan.structures) {
    if (RowsOfJob series = series_of(structure, rows); !series.empty()) all.push_back(series);
  }
  run(plan, all);
  return rows;
}

std::vector<Row> simulate_misses(const Plan& plan, const std::vector<const Structure*>& structures,
                                 double seconds) {
  if (!has_worker_for(Instrument::kModel)) return {};
  Plan alone = plan;
  alone.structures.clear();
  alone.threads = {1};
  alone.trials = 1;
  alone.simulated_operations = 20'000;
  double time_left = seconds * usable_cpus();
  for (const Structure* structure : structures) {
    Plan one = alone;
    one.structures = {structure};
    std::vector<Row> rows = rows_of(one);
    if (!structure->simulated || rows.empty()) continue;
    const double needed = job_for(one, series_of(structure, rows)).seconds();
    if (needed > std::min(time_left, seconds)) break;
    time_left -= needed;
    alone.structures.push_back(structure);
  }
  std::vector<Row> rows = simulate_in_series(alone);
  for (Row& row : rows) row.workload = &plan.workloads[row.workload - alone.workloads.data()];
  return rows;
}

}  // namespace grove::detail::experiments

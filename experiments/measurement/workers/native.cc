// The procedures that run registered structures on real threads.

#include <atomic>
#include <cstdint>
#include <string>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/workers/worker.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

/// Interleaved trials of the whole grid: `mops`, and whatever the counters give.
const Procedure kTime("time", [](const Job& job) {
  const Plan plan = plan_of(job);
  check_feasible(plan, available_memory());
  std::vector<Reading> readings;
  for (Row& row : measure(plan, [](auto&&...) {})) {
    row.per_operation["mops"] = row.trials;
    readings.push_back({std::string(row.structure->name),
                        static_cast<std::size_t>(row.workload - plan.workloads.data()),
                        row.threads,
                        row.per_operation,
                        {},
                        row.failure});
  }
  return readings;
});

/// The state after filling, and `bytes_per_key`.
const Procedure kInspect("inspect", [](const Job& job) {
  const PrefilledStructure& instance = instance_of(job);
  Reading reading{.structure = job.structures[0], .failure = instance.subject().validate().broken};
  instance.subject().state(
      [&](std::string_view name, double value) { reading.metrics[std::string(name)] = {value}; });
  if (const auto bytes = instance.bytes_per_key()) reading.metrics["bytes_per_key"] = {*bytes};
  return std::vector{reading};
});

ThreadGroup real_threads(unsigned threads, std::uint64_t operations) {
  return {threads, true, [=](const Step& step) {
            constexpr double kNoLimit = 1e6;
            std::atomic<std::uint64_t> done = 0;
            return run_threads(threads, kNoLimit, [&](unsigned index) {
              return step(index) && (done += Batch::kCapacity) < operations;
            });
          }};
}

const Procedure kWatch("watch", [](const Job& job) {
  PrefilledStructure& instance = instance_of(job);
  return std::vector{watch(job, instance, real_threads)};
});

}  // namespace
}  // namespace grove::detail::experiments

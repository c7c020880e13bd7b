// The default grid of `compare` as a Google Benchmark program. One iteration is one operation.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <optional>
#include <string>
#include <vector>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/engine/prefilled_structure.h"
#include "experiments/programs/compare/planner.h"
#include "experiments/support/console.h"

namespace grove::detail::experiments {
namespace {

class Runner {
 public:
  explicit Runner(std::uint64_t seed) : seed_(seed) {}

  bool failed() const { return failed_; }

  void run(benchmark::State& state, const Row& row) {
    // The library calls a benchmark several times to choose its length: fill once for them all.
    if (structure_ != row.structure || !instance_->suits(*row.workload)) {
      structure_ = row.structure;
      instance_.emplace(*row.structure, row.workload->universe, seed_);
    }
    // The engine stops by the clock, so a slice runs first and is counted afterwards. The slice
    // that is left over in the end is dropped.
    constexpr double kSliceSeconds = 0.05;
    const auto slice = [&] { return instance_->run(*row.workload, row.threads, kSliceSeconds); };
    std::vector<Share> slices;
    for (Trial trial = slice();
         state.KeepRunningBatch(static_cast<benchmark::IterationCount>(trial.operations));
         trial = slice()) {
      state.SetIterationTime(trial.seconds);
      Share& counted =
          slices.emplace_back(Share{trial.per_operation, static_cast<double>(trial.operations)});
      for (auto& [name, each] : counted.counts) each *= counted.work;
      if (!trial.counter_note.empty()) state.SetLabel(trial.counter_note);
    }
    for (const auto& [name, total] : total_of(slices).counts) {
      state.counters[name] = {total, benchmark::Counter::kAvgIterations};
    }
    state.SetItemsProcessed(state.iterations());
    if (row.structure->caveat != nullptr) state.SetLabel(row.structure->caveat);
    if (const auto bytes = instance_->bytes_per_key()) state.counters["bytes_per_key"] = *bytes;
    if (const std::string failure = instance_->audit(); !failure.empty()) {
      failed_ = true;
      state.SkipWithError(("INVALID: " + failure).c_str());
    }
  }

 private:
  std::uint64_t seed_;
  const Structure* structure_ = nullptr;
  std::optional<PrefilledStructure> instance_;
  bool failed_ = false;
};

/// Such as "treap/updates:10/zipf:0/threads:2".
std::string benchmark_name(const Row& row) {
  return fmt::format("{}/updates:{:g}/zipf:{:g}/threads:{}", row.structure->name,
                     100 * (1 - row.workload->share(Operation::kFind)), row.workload->exponent,
                     row.threads);
}

int run_benchmarks() {
  enter_working_directory();
  std::vector<std::string> notes;
  Flags flags;
  for (const Structure& structure : all_structures()) flags.structures.emplace_back(structure.name);
  const Plan plan = make_plan(flags, notes);
  std::vector<Row> rows = rows_of(plan);
  std::ranges::stable_sort(rows, {}, &Row::structure);
  Runner runner(plan.seed);
  for (const Row& row : rows) {
    benchmark::RegisterBenchmark(benchmark_name(row).c_str(),
                                 [&](benchmark::State& state) { runner.run(state, row); })
        ->UseManualTime()
        ->MeasureProcessCPUTime();
  }
  const Machine machine = describe_machine();
  benchmark::AddCustomContext("key_range", std::to_string(plan.workloads[0].universe->size));
  benchmark::AddCustomContext("vector_extension", machine.vector_extension);
  benchmark::AddCustomContext("allocator", machine.allocator);
  if (const std::string why = why_no_counters(); !why.empty()) {
    benchmark::AddCustomContext("counters", why);
  }
  const std::size_t matched = benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return matched == 0 || runner.failed() ? EXIT_FAILURE : EXIT_SUCCESS;
}

}  // namespace
}  // namespace grove::detail::experiments

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  return grove::detail::experiments::run_program("benchmarks",
                                                 grove::detail::experiments::run_benchmarks);
}

// Runs the structures side by side and reports. docs/experiments.md is the manual.

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "experiments/measurement/jobs/runner.h"
#include "experiments/measurement/jobs/simulate.h"
#include "experiments/programs/compare/planner.h"
#include "experiments/programs/report/finding.h"
#include "experiments/programs/report/folder.h"
#include "experiments/programs/report/plot.h"
#include "experiments/programs/report/tables.h"
#include "experiments/support/console.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {
namespace {

/// Where no counter works, the model says where the misses are, for a few seconds. It
/// starts with the structures that the finding names.
void add_simulated_misses(Results& results) {
  const Plan& plan = results.plan;
  std::vector<const Structure*> wanted;
  const auto want = [&](const Structure* structure) {
    if (std::ranges::count(wanted, structure) == 0) wanted.push_back(structure);
  };
  for (const Workload& workload : plan.workloads) {
    if (const auto duel = duel_at(results, workload, plan.threads.back())) {
      want(duel->construction->structure);
      want(duel->handcrafted->structure);
    }
  }
  std::ranges::for_each(plan.structures, want);
  const double seconds = plan.seconds * plan.trials * static_cast<double>(results.rows.size());
  try {
    results.simulated_misses = simulate_misses(plan, wanted, std::min(seconds / 2, 12.0));
  } catch (const Refusal& failure) {
    results.no_counters += fmt::format(" The model could not stand in: {}.", failure.what());
  }
}

void list_structures() {
  for (const Structure& structure : all_structures()) {
    const char* usual = structure.runs == Runs::kByDefault ? "default" : "";
    fmt::print("{:<19} {:<12} {:<23} {}\n", structure.name,
               structure.unavailable != nullptr ? "unavailable" : usual, name_of(structure.kind),
               structure.summary);
  }
}

int compare(int argc, char** argv) {
  const std::optional<Flags> flags = parse_flags(argc, argv);
  if (!flags) return EXIT_SUCCESS;
  if (flags->list) {
    list_structures();
    return EXIT_SUCCESS;
  }
  enter_working_directory();

#if defined(GROVE_WITHOUT_LIBCDS)
  fmt::print(stderr, "compare: note: this build has no libcds, so it lacks the rivals cds-*\n");
#endif
  std::vector<std::string> notes;
  const Plan plan = make_plan(*flags, notes);
  for (const std::string& note : notes) fmt::print(stderr, "compare: note: {}\n", note);
  check_feasible(plan, available_memory());
  check_gnuplot();
  if (plan.simulated()) worker_for(Instrument::kModel);
  const std::string no_counters = plan.simulated() ? "" : why_no_counters();
  prepare_folder(flags->out);

  const Interference others;
  Results results{
      .plan = plan,
      .rows = plan.simulated() ? simulate(plan) : measure_with_progress(plan),
      .machine = describe_machine(),
      .command = command_line("compare", {argv + 1, argv + argc}),
      .date = utc_now(),
      .scored = flags->score,
      .no_counters = no_counters,
      .busy_share = plan.simulated() ? 0 : others.share(),
  };
  if (!no_counters.empty() && !results.scored && plan.workloads.front().can_be_simulated())
    add_simulated_misses(results);
  fmt::print("{}", to_text(results));
  fmt::print("Report: {}\n", printable(write_folder(flags->out, results)));
  std::fflush(stdout);
  const std::vector<std::string> failures = results.failures();
  for (const std::string& failure : failures) fmt::print(stderr, "compare: {}\n", failure);
  return failures.empty() ? EXIT_SUCCESS : kExitInvalid;
}

}  // namespace
}  // namespace grove::detail::experiments

int main(int argc, char** argv) {
  namespace experiments = grove::detail::experiments;
  return experiments::run_program("compare", [&] { return experiments::compare(argc, argv); });
}

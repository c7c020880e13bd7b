// `verdict`: when is a universal construction enough? docs/verdict.md is the manual.

#include <fmt/format.h>

#include <cstdio>
#include <cstdlib>
#include <optional>
#include <string>

#include "experiments/measurement/jobs/runner.h"
#include "experiments/measurement/jobs/simulate.h"
#include "experiments/programs/report/folder.h"
#include "experiments/programs/report/page.h"
#include "experiments/programs/report/records.h"
#include "experiments/programs/verdict/page.h"
#include "experiments/support/command_line.h"
#include "experiments/support/console.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {
namespace {

constexpr Output kVerdictFiles[] = {
    {"measured.json", kJsonStart},
    {"simulated.json", kJsonStart},
    {"index.html", kHtmlStart},
};

int verdict(int argc, char** argv) {
  std::string out = "results/verdict";
  std::uint64_t key_range = 1'000'000;
  double seconds = 50;
  std::uint64_t operations = 6'000;
  CommandLine line("verdict", "Answers when a universal construction is enough.",
                   "docs/verdict.md");
  line.option("--out", "DIR", "Folder for the page (default: results/verdict)",
              [&](CommandLine::Text path) { out = path; });
  line.number("--key-range", "N", "Keys to draw from, half of them present (default: 1000000)",
              key_range, 2, Universe::kMaxSize);
  line.number("--seconds", "S", "Time for all the measured trials together (default: 50)", seconds,
              0.1, 86400.0);
  line.number("--operations", "N", "Length of a simulated trial (default: 6000)", operations, 100,
              std::uint64_t{1'000'000'000'000});
  if (!line.parse(argc, argv)) return EXIT_SUCCESS;
  enter_working_directory();

  const Plan real = measured_plan(key_range, usable_cores(), seconds);
  const Plan model = simulated_plan(key_range, usable_cores(), operations);
  check_feasible(real, available_memory());
  worker_for(Instrument::kModel);
  prepare_folder(out, kVerdictFiles);

  const std::string command = command_line("verdict", {argv + 1, argv + argc});
  const Interference others;
  Results measured{real, measure_with_progress(real), describe_machine(), command, utc_now()};
  measured.busy_share = others.share();
  const Results simulated{model, simulate_in_series(model), measured.machine, command, utc_now()};
  write_file(out, kVerdictFiles[0].name, to_json(measured));
  write_file(out, kVerdictFiles[1].name, to_json(simulated));

  const Contest contest{measured, simulated};
  fmt::print("{}", to_text(contest));
  fmt::print("Report: {}\n", printable(write_file(out, kVerdictFiles[2].name, to_html(contest))));
  std::fflush(stdout);
  int status = EXIT_SUCCESS;
  for (const Results* results : {&contest.measured, &contest.simulated}) {
    for (const std::string& failure : results->failures()) {
      fmt::print(stderr, "verdict: {}\n", failure);
      status = kExitInvalid;
    }
  }
  return status;
}

}  // namespace
}  // namespace grove::detail::experiments

int main(int argc, char** argv) {
  namespace experiments = grove::detail::experiments;
  return experiments::run_program("verdict", [&] { return experiments::verdict(argc, argv); });
}

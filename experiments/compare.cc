// Runs the structures side by side and reports. docs/experiments.md is the manual.

#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <exception>
#include <functional>
#include <new>
#include <span>

#include "experiments/input/text.h"
#include "experiments/planner.h"
#include "experiments/report/folder.h"
#include "experiments/report/plot.h"
#include "experiments/report/tables.h"

namespace grove::detail::experiments {
namespace {

constexpr int kExitInvalid = 1;
constexpr int kExitRefused = 2;

/// One line that is rewritten on a terminal; in a log, a line for each tenth of the run.
class ProgressLine {
 public:
  ~ProgressLine() {
    if (terminal_) fmt::print(stderr, "\r\033[K");
  }

  void show(std::size_t done, std::size_t total, const Row& row, std::string_view activity) {
    const std::size_t percent = 100 * done / total;
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    const std::string line =
        fmt::format("[{:3}%, {:.0f} s] {:.28}: {} {}", percent, elapsed.count(), row.workload->name,
                    activity, row.structure->name);
    if (terminal_) {
      fmt::print(stderr, "\r\033[K{}", line);
    } else if (percent >= next_logged_) {
      fmt::print(stderr, "{}\n", line);
      next_logged_ = percent / 10 * 10 + 10;
    }
  }

 private:
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::size_t next_logged_ = 0;
};

std::vector<Row> measure_with_progress(const Plan& plan) {
  ProgressLine line;
  return measure(plan, std::bind_front(&ProgressLine::show, &line));
}

void list_structures() {
  for (const Structure& structure : all_structures()) {
    const char* usual = structure.runs == Runs::kByDefault ? "default" : "";
    fmt::print("{:<18} {:<12} {:<23} {}\n", structure.name,
               structure.unavailable != nullptr ? "unavailable" : usual, name_of(structure.kind),
               structure.summary);
  }
}

/// As a shell would take it.
std::string command_line(std::span<char*> arguments) {
  std::string command = "bazel run //experiments:compare";
  if (!arguments.empty()) command += " --";
  for (const std::string_view argument : arguments) {
    const bool plain = argument.find_first_of(" !\"#$&'()*;<>?[\\]`{|}~") == std::string_view::npos;
    std::string quoted;
    for (const char c : printable(argument)) quoted += c == '\'' ? "'\\''" : std::string(1, c);
    command += fmt::format(" {0}{1}{0}", plain ? "" : "'", quoted);
  }
  return command;
}

std::string utc_now() {
  const std::time_t now = std::time(nullptr);
  char text[32];
  return {text, std::strftime(text, sizeof text, "%FT%TZ", std::gmtime(&now))};
}

int compare(int argc, char** argv) {
  const std::optional<Flags> flags = parse_flags(argc, argv);
  if (!flags) return EXIT_SUCCESS;
  if (flags->list) {
    list_structures();
    return EXIT_SUCCESS;
  }
  enter_working_directory();

  std::vector<std::string> notes;
  const Plan plan = make_plan(*flags, notes);
  for (const std::string& note : notes) fmt::print(stderr, "compare: note: {}\n", note);
  check_feasible(plan, available_memory());
  check_gnuplot();
  prepare_folder(flags->out);

  const Results results{
      .plan = plan,
      .rows = measure_with_progress(plan),
      .machine = describe_machine(),
      .command = command_line({argv + 1, argv + argc}),
      .date = utc_now(),
      .scored = flags->score,
  };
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
  try {
    return experiments::compare(argc, argv);
  } catch (const std::bad_alloc&) {
    fmt::print(stderr, "compare: out of memory; use fewer keys or fewer --structures\n");
  } catch (const std::exception& error) {
    fmt::print(stderr, "compare: {}\n", error.what());
  }
  return experiments::kExitRefused;
}

#include "check/report/publish.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "check/report/timeline.h"

namespace grove::detail::checker {
namespace {

/// `mutant_test` sets this to the verdicts that the mutant deserves, joined by " or ".
constexpr const char* kExpectation = "GROVE_EXPECT";

[[noreturn]] void end_mutant_test(std::string_view verdict) {
  const std::string_view expected = std::getenv(kExpectation);
  const bool caught =
      fmt::format(" {} ", expected).find(fmt::format(" {} ", verdict)) != std::string::npos;
  if (caught) {
    fmt::print("The mutant is caught, as {}.\n", verdict);
  } else {
    fmt::print("The mutant should be caught as {}, but the verdict is: {}.\n", expected, verdict);
  }
  std::fflush(stdout);
  std::_Exit(caught ? EXIT_SUCCESS : EXIT_FAILURE);
}

[[gnu::destructor]] void fail_if_mutant_survives() {
  if (std::getenv(kExpectation) != nullptr) end_mutant_test("it survives");
}

std::string shell_quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? "'\\''" : std::string_view(&c, 1);
  return quoted + "'";
}

std::string replay_command(const Origin& origin, const Plan& plan) {
  const std::string setting = "GROVE_REPLAY=" + shell_quoted(origin.subject + "@" + to_text(plan));
  const char* const target = std::getenv("TEST_TARGET");
  if (target == nullptr) return setting + " " + program_invocation_name;
  return fmt::format("bazel test {} --test_output=all --test_env={}", target, setting);
}

/// Returns a line that says where the page is, or nothing outside `bazel test`.
std::string write_page(std::string name, const std::string& html) {
  const char* const folder = std::getenv("TEST_UNDECLARED_OUTPUTS_DIR");
  const char* const target = std::getenv("TEST_TARGET");
  if (folder == nullptr || target == nullptr) return "";
  name.erase(0, name.rfind(':') + 1);
  name.resize(std::min<std::size_t>(name.size(), 100));
  std::ranges::replace_if(name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  const std::string path = fmt::format("{}/{}.html", folder, name);
  std::FILE* const file = std::fopen(path.c_str(), "w");
  const bool written = file != nullptr && std::fputs(html.c_str(), file) >= 0;
  if (file == nullptr || std::fclose(file) != 0 || !written) {
    return fmt::format("The timeline could not be written to {}\n", path);
  }
  std::string logs(target);
  logs.erase(0, logs.find_first_not_of("/:"));
  std::ranges::replace(logs, ':', '/');
  return fmt::format("As a timeline: {}.html in bazel-testlogs/{}/test.outputs/outputs.zip\n", name,
                     logs);
}

}  // namespace

std::pair<Verdict, std::string> publish(const Program& program, const Outcome& failed,
                                        const Origin& origin) {
  Outcome traced = trace(program, failed);
  if (!traced.failure || traced.failure->verdict != failed.failure->verdict) {
    traced.failure = {
        Verdict::kUnsupported,
        fmt::format("A run failed as {}, but not again under the same schedule. The program must "
                    "depend on something that the scheduler does not reset, such as a file or "
                    "memory allocated before the run. The failure was:\n{}",
                    name(failed.failure->verdict), failed.failure->message)};
  }
  const Verdict verdict = traced.failure->verdict;
  Timeline timeline = make_timeline(traced);
  timeline.title = fmt::format("{}: {}", origin.title, name(verdict));
  timeline.summary = fmt::format("{} This run has {} preemption{}.", origin.found,
                                 traced.preemptions, traced.preemptions == 1 ? "" : "s");
  if (program.memory != check::Memory::kSequential) {
    timeline.summary += fmt::format(" The memory model is {}.", name(program.memory));
  }
  timeline.command = replay_command(origin, failed.plan);
  const std::string page = write_page(origin.title, to_html(timeline));
  if (!origin.with_table) timeline.rows.clear();
  std::string text = to_text(timeline) + page;
  fmt::print("{}\n", text);
  if (std::getenv(kExpectation) != nullptr) end_mutant_test(name(verdict));
  std::fflush(stdout);
  return {verdict, std::move(text)};
}

}  // namespace grove::detail::checker

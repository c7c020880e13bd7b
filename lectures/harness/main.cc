// The program behind `:lab` and `:solution`. Without an argument it runs the stages in order, up to
// the first that fails. The name of a stage runs only that, and the grader adds `--receipt`.

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>

#include "lectures/harness/lab.h"
#include "lectures/harness/receipt.h"
#include "lectures/harness/run.h"

namespace lab {
namespace {

constexpr std::array<std::string_view, 4> kStages{"sequential", "scheduled", "progress", "memory"};

bool run_stage(const Lab& lab, Stage stage) {
  const std::string name(kStages[stage]);
  if (std::ranges::count(lab.checks(), stage, &Lab::Check::stage) == 0) {
    throw std::logic_error("This lab has no check in the " + name + " stage.");
  }
  std::printf("Stage %d of %zu: %s\n", stage + 1, kStages.size(), name.c_str());
  for (const Lab::Check& check : lab.checks()) {
    if (check.stage != stage) continue;
    if (!check.run(check)) {
      std::printf("The %s stage fails. The lab.md beside your file has hints.\n", name.c_str());
      return false;
    }
    std::printf("  ok    %s\n", check.claim.c_str());
  }
  std::printf("The %s stage passes.\n", name.c_str());
  write_receipt(name, settings().seed);
  return true;
}

bool replay(const Lab& lab, const std::string& subject) {
  for (const Lab::Check& check : lab.checks()) {
    if (subject != check.claim && !subject.starts_with(check.claim + ":")) continue;
    if (!check.run(check)) return false;
    std::puts("The replayed run passes. Run the test without GROVE_REPLAY to try all others.");
    return true;
  }
  throw std::invalid_argument("GROVE_REPLAY names no check of this lab: " + subject);
}

bool run(int argc, char** argv) {
  const auto& wanted = settings().replay;
  Lab lab;
  add_checks(lab);
  if (wanted) return replay(lab, wanted->subject);
  if (argc == 1) {
    return std::ranges::all_of(std::array{kSequential, kScheduled, kProgress, kMemory},
                               [&](Stage stage) { return run_stage(lab, stage); });
  }
  const auto* const stage = std::ranges::find(kStages, argv[1]);
  if (argc > (receipt_is_wanted() ? 3 : 2) || stage == kStages.end()) {
    throw std::invalid_argument("Give one stage: sequential, scheduled, progress or memory.");
  }
  return run_stage(lab, static_cast<Stage>(stage - kStages.begin()));
}

}  // namespace

const checker::Settings& settings() {
  static const checker::Settings at_start = checker::read_settings();
  return at_start;
}

}  // namespace lab

int main(int argc, char** argv) {
  // Whatever was printed must survive if a submission takes the whole process down.
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  try {
    return lab::run(argc, argv) ? EXIT_SUCCESS : EXIT_FAILURE;
  } catch (const std::exception& error) {
    std::printf("%s\n", error.what());
    return 2;
  }
}

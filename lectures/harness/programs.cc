// Checks that are programs, and how any failure is reported.

#include <algorithm>
#include <cstdio>
#include <memory>
#include <utility>

#include "check/report/publish.h"
#include "check/scheduler/scheduler.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/run.h"

namespace lab {
namespace {

using grove::check::Memory;

constexpr std::uint64_t kLongRunSteps = 100'000;  // For a program that runs only once.
constexpr std::uint64_t kStepsForAPolicy = 200'000;
constexpr std::uint64_t kStepsToShrink = 500'000;

std::vector<std::unique_ptr<checker::Policy>> policies_for(Schedules schedules, Memory memory,
                                                           std::uint64_t seed) {
  std::vector<std::unique_ptr<checker::Policy>> policies;
  policies.push_back(checker::replay_policy({}));
  if (schedules == kAllStale) {
    policies.push_back(checker::exhaustive_policy(2, 2));
    return policies;
  }
  if (schedules == kStopEach) {
    for (int i = 0; i < 4; ++i) policies.push_back(checker::stop_each_policy(4, 4 * seed + i));
  }
  if (schedules == kFew || schedules == kMany || schedules == kAll) {
    policies.push_back(checker::exhaustive_policy(1));
  }
  if (schedules == kMany || schedules == kAll) policies.push_back(checker::exhaustive_policy(2));
  if (schedules == kMany) {
    policies.push_back(checker::pct_policy(3, 1000, seed));
    policies.push_back(checker::random_policy(1000, seed));
  }
  if (memory != Memory::kSequential && schedules != kOnce) {
    policies.push_back(checker::exhaustive_policy(1, 1));
    policies.push_back(checker::with_stale_reads(checker::random_policy(1000, seed + 1), seed));
  }
  return policies;
}

checker::Program as_program(Stage stage, Schedules schedules, Memory memory,
                            const std::function<void()>& body) {
  return {[stage, &body] {
            begin_run();
            body();
            end_run(stage != kMemory);
          },
          schedules == kOnce ? kLongRunSteps : kRunSteps, memory};
}

bool run_program(const Lab::Check& check, Schedules schedules, Memory memory,
                 const std::function<void()>& body) {
  const checker::Settings& settings = lab::settings();
  const checker::Program program = as_program(check.stage, schedules, memory, body);
  if (settings.replay) {
    const checker::Outcome outcome = checker::replay(program, settings.replay->plan);
    if (outcome.failure) report(program, outcome, check.claim, check.claim, "Replayed.");
    return !outcome.failure;
  }
  // A sweep over the places to stop a thread is short, and like kAll must be complete.
  const bool is_complete = schedules == kStopEach || schedules == kAll || schedules == kAllStale;
  const std::uint64_t budget = is_complete ? UINT64_MAX : kStepsForAPolicy * settings.soak;
  std::uint64_t runs = 0;
  for (const auto& policy : policies_for(schedules, program.memory, settings.seed)) {
    checker::Findings found = checker::search(program, *policy, budget);
    runs += found.runs;
    if (!found.failed) continue;
    if (runs > 1) found.failed = checker::shrink_schedule(program, *found.failed, kStepsToShrink);
    report(program, *found.failed, check.claim, check.claim,
           runs > 1 ? "Found in run " + std::to_string(runs) + ", and shrunk."
                    : "Found in the first run.");
    return false;
  }
  return true;
}

}  // namespace

void report(const checker::Program& program, const checker::Outcome& failed,
            const std::string& claim, const std::string& subject, const std::string& found) {
  std::printf("  FAIL  %s\n", claim.c_str());
  if (failed.failure->message.starts_with(kMissing)) {
    std::printf("\n%s\n\n", failed.failure->message.c_str());
  } else {
    const bool with_table = !failed.failure->message.starts_with(kCounted);
    checker::publish(program, failed, {claim, subject, found, with_table});
  }
}

void Lab::program(Stage stage, Schedules schedules, std::string claim, std::function<void()> body) {
  checks_.push_back(
      {stage, std::move(claim), [schedules, body = std::move(body)](const Check& check) {
         return run_program(check, schedules, memory_of(check.stage), body);
       }});
}

void Lab::weak_program(Stage stage, std::string claim, std::function<void()> body,
                       std::vector<Variant> variants) {
  const auto run = [body = std::move(body), variants = std::move(variants)](const Check& check) {
    const auto fails = [&](const Variant& variant) {
      const auto program = as_program(check.stage, kMany, Memory::kCpp, variant.body);
      return checker::search(program, *checker::exhaustive_policy(2, 2), UINT64_MAX).failed ||
             run_program(check, kOnce, Memory::kSequential, [&] {
               const checker::Pause scheduler;
               scheduler->fail(checker::Verdict::kInvalid, variant.complaint + ".");
             });
    };
    return run_program(check, kMany, Memory::kCpp, body) && std::ranges::all_of(variants, fails);
  };
  checks_.push_back({stage, std::move(claim), run});
}

}  // namespace lab

#include "check/explore.h"

#include <fmt/format.h>

#include <memory>
#include <utility>

#include "check/report/publish.h"
#include "check/report/settings.h"
#include "check/scheduler/address_space.h"
#include "check/scheduler/search.h"

namespace grove::check {
namespace {

namespace checker = detail::checker;

constexpr std::uint64_t kShrinkingSteps = 2'000'000;

struct PolicyFor {
  auto operator()(const Random& random) const {
    const std::uint64_t seed = random.seed + settings.seed;
    return checker::with_stale_reads(checker::random_policy(random.runs * settings.soak, seed),
                                     seed);
  }
  auto operator()(const Pct& pct) const {
    const std::uint64_t seed = pct.seed + settings.seed;
    return checker::with_stale_reads(checker::pct_policy(pct.depth, pct.runs * settings.soak, seed),
                                     seed);
  }
  auto operator()(const Exhaustive& all) const {
    return checker::exhaustive_policy(all.preemptions, all.deviations);
  }
  auto operator()(const StopEach& stop) const {
    const std::uint64_t seed = stop.seed + settings.seed;
    return checker::with_stale_reads(checker::stop_each_policy(checker::kMaxFibers, seed), seed);
  }

  const checker::Settings& settings;
};

}  // namespace

Report explore(std::string_view name, const std::function<void()>& program,
               const Strategy& strategy, const Budget& budget) {
  return explore(name, program, strategy, budget, Memory::kSequential);
}

Report explore(std::string_view name, const std::function<void()>& program,
               const Strategy& strategy, const Budget& budget, Memory memory) {
  const checker::Settings settings = checker::read_settings();
  const checker::Program subject{program, budget.run_steps, memory};
  const bool replays = settings.replay && settings.replay->subject == name;
  const auto policy = replays ? checker::replay_policy(settings.replay->plan)
                              : std::visit(PolicyFor{settings}, strategy);
  checker::Findings findings = checker::search(subject, *policy, budget.steps * settings.soak);

  Report report{Verdict::kPassed, "", findings.runs, findings.steps, std::move(findings.tallies)};
  if (findings.failed) {
    checker::Outcome failed = std::move(*findings.failed);
    if (!replays) failed = checker::shrink_schedule(subject, std::move(failed), kShrinkingSteps);
    const checker::Origin origin{.title = std::string(name),
                                 .subject = std::string(name),
                                 .found = replays ? "Replayed."
                                                  : fmt::format("Found in run {}, after {} steps.",
                                                                report.runs, report.steps)};
    std::tie(report.verdict, report.text) = checker::publish(subject, failed, origin);
  } else if (!findings.complete || findings.runs == 0) {
    report.verdict = Verdict::kUndecided;
    report.text =
        fmt::format("{}: undecided. The strategy is not done after {} runs and {} steps.\n", name,
                    report.runs, report.steps);
    fmt::print("{}", report.text);
  }
  return report;
}

}  // namespace grove::check

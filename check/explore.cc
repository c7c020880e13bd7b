#include "check/explore.h"

#include <fmt/core.h>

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
    return checker::random_policy(random.runs * settings.soak, random.seed + settings.seed);
  }
  auto operator()(const Pct& pct) const {
    return checker::pct_policy(pct.depth, pct.runs * settings.soak, pct.seed + settings.seed);
  }
  auto operator()(const Exhaustive& all) const {
    return checker::exhaustive_policy(all.preemptions);
  }
  auto operator()(const StopEach& stop) const {
    return checker::stop_each_policy(checker::kMaxFibers, stop.seed + settings.seed);
  }

  const checker::Settings& settings;
};

}  // namespace

Report explore(std::string_view name, const std::function<void()>& program,
               const Strategy& strategy, const Budget& budget) {
  const checker::Settings settings = checker::read_settings();
  const checker::Program subject{program, budget.run_steps};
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

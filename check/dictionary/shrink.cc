#include "check/dictionary/shrink.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace grove::detail::checker {
namespace {

constexpr std::uint64_t kTotalSteps = 4'000'000;
constexpr std::uint64_t kStepsForAScenario = 60'000;
constexpr std::uint64_t kStepsForASchedule = 500'000;

/// A simpler scenario, and the old schedule adapted to it.
struct Candidate {
  Scenario scenario;
  Plan plan;

  /// Removes a call, and its thread too if that was its last.
  check::Call remove(int thread, std::size_t index) {
    Calls& calls = scenario.threads[thread - 1];
    const check::Call call = calls[index];
    calls.erase(calls.begin() + static_cast<long>(index));
    const auto mark = static_cast<std::uint32_t>(index + 1);
    for (auto& [owner, until] : plan.slices) {
      if (owner != thread || until == kEnd || until.marks < mark) continue;
      until = until.marks == mark ? Position{mark, 0} : Position{until.marks - 1, until.steps};
    }
    std::erase_if(plan.deviations, [&](const Deviation& each) {
      return each.thread == thread && each.at.marks == mark;
    });
    for (Deviation& each : plan.deviations) {
      if (each.thread == thread && each.at.marks > mark) --each.at.marks;
    }
    if (calls.empty()) remove(thread);
    return call;
  }

  void remove(int thread) {
    scenario.threads.erase(scenario.threads.begin() + thread - 1);
    const auto renumber = [&](auto& list) {
      std::erase_if(list, [&](const auto& each) { return each.thread == thread; });
      for (auto& each : list) each.thread -= each.thread > thread ? 1 : 0;
    };
    renumber(plan.slices);
    renumber(plan.deviations);
  }
};

/// Every way to make one thing less, or less concurrent. The greatest gains come first.
std::vector<Candidate> simplifications(const Counterexample& failure) {
  const Scenario& scenario = failure.scenario;
  std::vector<Candidate> all;
  const auto copy = [&]() -> Candidate& {
    return all.emplace_back(Candidate{scenario, failure.outcome.plan});
  };
  const int first = failure.outcome.stopped ? 2 : 1;  // The stopped thread has to stay.
  const int last = static_cast<int>(scenario.threads.size());
  for (int thread = first; thread <= last; ++thread) copy().remove(thread);
  for (int thread = first; thread <= last; ++thread) {
    const std::size_t size = scenario.threads[thread - 1].size();
    for (std::size_t i = size; size > 1 && i-- > 0;) copy().remove(thread, i);
    Candidate& earlier = copy();
    earlier.scenario.before.push_back(earlier.remove(thread, 0));
    Candidate& later = copy();
    const check::Call call = later.remove(thread, size - 1);
    later.scenario.after.insert(later.scenario.after.begin(), call);
  }
  for (Calls Scenario::* part : {&Scenario::after, &Scenario::before}) {
    for (auto i = std::ssize(scenario.*part); i-- > 0;) {
      Calls& calls = copy().scenario.*part;
      calls.erase(calls.begin() + i);
    }
  }
  return all;
}

class Shrinker {
 public:
  Shrinker(ScenarioRunner& runner, Counterexample failure)
      : runner_(runner), best_(std::move(failure)) {}

  Counterexample shrink() && {
    shrink_plan();
    // Following the old schedule costs one run. Only when that stops helping do we search.
    do {
      while (sweep(/*searching=*/false)) continue;
    } while (sweep(/*searching=*/true));
    shrink_plan();
    return std::move(best_);
  }

 private:
  void shrink_plan() {
    best_.outcome =
        shrink_schedule(runner_.program(best_.scenario), best_.outcome, kStepsForASchedule);
  }

  /// Tries each simplification once, and keeps those that still fail. False if none does.
  bool sweep(bool searching) {
    bool improved = false;
    std::vector<Candidate> candidates = simplifications(best_);
    for (std::size_t i = 0; i < candidates.size() && spent_ < kTotalSteps;) {
      if (std::optional<Outcome> outcome = provoke(candidates[i], searching)) {
        best_ = {std::move(candidates[i].scenario), std::move(*outcome)};
        candidates = simplifications(best_);
        improved = true;
      } else {
        ++i;
      }
    }
    return improved;
  }

  std::optional<Outcome> provoke(const Candidate& candidate, bool searching) {
    const Program program = runner_.program(candidate.scenario);
    const auto attempt = [&](const std::unique_ptr<Policy>& policy) {
      Findings found = search(program, *policy, kStepsForAScenario, best_.outcome.failure->verdict);
      spent_ += found.steps;
      return std::move(found.failed);
    };
    if (!searching) return attempt(replay_policy(candidate.plan));
    if (best_.outcome.stopped) return attempt(stop_each_policy(1, 1));
    const int preemptions = best_.outcome.preemptions;
    const auto deviations = static_cast<int>(best_.outcome.plan.deviations.size());
    if (auto outcome =
            attempt(exhaustive_policy(std::min(preemptions + (deviations == 0), 1), deviations)))
      return outcome;
    return preemptions > 1 ? attempt(pct_policy(preemptions + 1, UINT64_MAX, 1)) : std::nullopt;
  }

  ScenarioRunner& runner_;
  Counterexample best_;
  std::uint64_t spent_ = 0;
};

}  // namespace

Counterexample shrink(ScenarioRunner& runner, Counterexample failure) {
  return Shrinker(runner, std::move(failure)).shrink();
}

}  // namespace grove::detail::checker

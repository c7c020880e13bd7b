// The ready-made checks of a dictionary, on the scenarios and the shrinker of `dictionary_test`.

#include <memory>
#include <utility>

#include "check/dictionary/adapter.h"
#include "check/dictionary/generator.h"
#include "check/dictionary/scenario_runner.h"
#include "check/dictionary/shrink.h"
#include "check/dictionary/trial_sources.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"
#include "lectures/harness/run.h"

namespace lab {
namespace {

using checker::Trial;
using grove::check::Method;

// The checker takes plain function pointers, so these tell Guarded what it stands for.
Subject current_subject;
Stage current_stage;

/// The current subject, with an Operation around each call.
class Guarded {
 public:
  Guarded() {
    begin_run();
    inner_.reset(current_subject.create());
  }

  ~Guarded() {
    inner_.reset();
    end_run(current_stage != kMemory);
  }

  auto find(Key key) { return call(&Dictionary::find, key); }
  auto insert(Key key, Value value) { return call(&Dictionary::insert, key, value); }
  auto erase(Key key) { return call(&Dictionary::erase, key); }

  struct Validation {
    std::string broken;
  };

  Validation validate() { return {current_subject.broken_invariant(*inner_)}; }

 private:
  template <class Result, class... Arguments>
  Result call(Result (Dictionary::*method)(Arguments...), Arguments... arguments) {
    const Operation operation;
    return (*inner_.*method)(arguments...);
  }

  std::unique_ptr<Dictionary> inner_;
};

/// Makes the trial with this number, from 0 up.
using Trials = std::function<Trial(int number, checker::Generator&, checker::Rng&)>;

bool run_trials(const Lab::Check& check, Subject subject, std::uint64_t budget,
                const Trials& trials) {
  constexpr std::uint64_t kStepsForATrial = 200'000;
  current_subject = subject;
  current_stage = check.stage;
  const checker::Settings& settings = lab::settings();
  const checker::Subject erased = checker::subject_of<Guarded>(check.claim);
  checker::ScenarioRunner runner(erased, kRunSteps);
  const auto fail = [&](const checker::Counterexample& failure, const std::string& found) {
    report(runner.program(failure.scenario), failure.outcome, check.claim,
           check.claim + ": " + to_text(failure.scenario), found);
    return false;
  };

  if (settings.replay) {
    const checker::Scenario scenario =
        checker::parse_scenario(settings.replay->subject.substr(check.claim.size() + 1));
    const checker::Outcome outcome = replay(runner.program(scenario), settings.replay->plan);
    return !outcome.failure || fail({scenario, outcome}, "Replayed.");
  }
  checker::Rng rng(settings.seed + check.stage);
  checker::Generator generator({Method::kFind, Method::kInsert, Method::kErase}, subject.keys,
                               rng.next());
  // Bugs of interleaving are the simpler ones to understand, so they are looked for first.
  const std::uint64_t without_stale_reads = budget;
  if (check.stage == kScheduled) budget += budget / 3;
  std::uint64_t spent = 0;
  for (int number = 0; spent < budget * settings.soak; ++number) {
    Trial trial = trials(number, generator, rng);
    trial.scenario.rules.memory = memory_of(check.stage);
    if (spent >= without_stale_reads * settings.soak)
      trial.policy = with_stale_reads(std::move(trial.policy), rng.next());
    checker::Findings found =
        search(runner.program(trial.scenario), *trial.policy, kStepsForATrial);
    spent += found.steps;
    if (!found.failed) continue;
    checker::Counterexample failure{std::move(trial.scenario), std::move(*found.failed)};
    if (!failure.outcome.failure->message.starts_with(kMissing)) failure = shrink(runner, failure);
    return fail(failure, "Found in scenario " + std::to_string(number + 1) + ", and shrunk.");
  }
  return true;
}

Lab::Check check_of(Stage stage, std::string claim, Subject subject, std::uint64_t budget,
                    Trials trials) {
  return {stage, std::move(claim), [=, trials = std::move(trials)](const Lab::Check& check) {
            return run_trials(check, subject, budget, trials);
          }};
}

}  // namespace

void Lab::like_a_map(Subject subject) {
  const auto trials = [keys = subject.keys](int number, checker::Generator&, checker::Rng& rng) {
    checker::Scenario scenario;
    for (int i = 0; i <= number % 50; ++i) {
      const Method method = rng.one_in(2)   ? Method::kInsert
                            : rng.one_in(3) ? Method::kFind
                                            : Method::kErase;
      const Value value = method == Method::kInsert ? 101 + i : 0;
      scenario.before.push_back({method, rng.between(1, keys), value});
    }
    for (Key key = 1; key <= keys; ++key) scenario.after.push_back({Method::kFind, key});
    return Trial{std::move(scenario), checker::replay_policy({})};
  };
  checks_.push_back(
      check_of(kSequential, "with one thread it behaves like a map", subject, 200'000, trials));
}

void Lab::linearizable(Stage stage, std::string claim, Subject subject,
                       std::vector<std::string> scenarios) {
  const std::uint64_t budget =
      (stage == kScheduled ? 4'000'000 : 500'000) + 200'000 * scenarios.size();
  const auto trials = [given = std::move(scenarios)](int number, checker::Generator& generator,
                                                     checker::Rng& rng) -> Trial {
    if (std::cmp_less(number, given.size())) {
      checker::Scenario scenario = checker::parse_scenario(given[number]);
      generator.add_final_reads(scenario);
      return {std::move(scenario), checker::exhaustive_policy(2)};
    }
    if (number % 32 == 31) return {generator.contended(2, 1), checker::exhaustive_policy(2)};
    switch (number % 4) {
      case 0:
        return {generator.one_against_many(), checker::overtaking_policy()};
      case 1:
        return {generator.contended(2, 2), checker::exhaustive_policy(1)};
      case 2:
        return {generator.contended(3, 3), checker::pct_policy(3, 24, rng.next())};
      default:
        return {generator.contended(4, 3), checker::random_policy(16, rng.next())};
    }
  };
  checks_.push_back(check_of(stage, std::move(claim), subject, budget, trials));
}

void Lab::lock_free(std::string claim, Subject subject, std::vector<Method> methods) {
  const auto trials = [survivors = std::move(methods)](int number, checker::Generator& generator,
                                                       checker::Rng& rng) {
    const Method victim = number % 2 == 0 ? Method::kInsert : Method::kErase;
    return Trial{generator.for_progress(victim, survivors),
                 checker::stop_each_policy(1, rng.next())};
  };
  checks_.push_back(check_of(kProgress, std::move(claim), subject, 600'000, trials));
}

void Lab::stays_small(Subject subject) {
  program(kMemory, kOnce, "memory is given back while the dictionary is in use", [subject] {
    const std::unique_ptr<Dictionary> dictionary(subject.create());
    const auto bytes_after = [&](Key rounds) {
      for (Key i = 0; i < 4 * rounds; ++i) {
        const Operation operation;
        const Key key = 1 + i % 2;
        require(i % 4 < 2 ? dictionary->insert(key, i) : dictionary->erase(key).has_value(),
                "an absent key can be inserted, and a present one erased");
      }
      return live_bytes();
    };
    const std::int64_t early = bytes_after(4);
    require_count("The number of bytes in use after 200 more updates of two keys", bytes_after(50),
                  early + 512, "Updates leave nodes behind that are neither retired nor deleted.");
  });
}

}  // namespace lab

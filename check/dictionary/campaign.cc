// The scheduled half of `dictionary_test`: how its budget is spent, and what counts as a pass.

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>
#include <utility>
#include <vector>

#include "check/dictionary/scenario_runner.h"
#include "check/dictionary/shrink.h"
#include "check/dictionary/subject.h"
#include "check/dictionary/trial_sources.h"
#include "check/random.h"
#include "check/report/publish.h"
#include "check/report/settings.h"

namespace grove::detail::checker {
namespace {

constexpr std::uint64_t kLeastAllowance = 200'000;

/// What a source has done so far.
struct Account {
  TrialSource source;
  std::uint64_t scenarios = 0;
  std::uint64_t cut_short = 0;
  std::uint64_t runs = 0;
  std::uint64_t steps = 0;
};

class Campaign {
 public:
  Campaign(const Subject& subject, const TestArguments& demands, const Settings& settings,
           std::vector<Rules> rules)
      : subject_(subject),
        demands_(demands),
        rules_(std::move(rules)),
        seeds_(settings.seed),
        budget_(demands.steps * settings.soak),
        runner_(subject, demands.run_steps) {
    for (TrialSource& source : trial_sources_for(subject, demands, settings.seed)) {
      accounts_.push_back({std::move(source)});
    }
    for (const std::string_view event : demands.events) {
      if (std::ranges::count(kEventNames, event) == 0) {
        throw std::invalid_argument(fmt::format("core/events.h has no event \"{}\"", event));
      }
      if (subject.events == nullptr) {
        throw std::invalid_argument("`events` needs a member events() that gives EventCounts");
      }
    }
  }

  bool run() {
    std::uint64_t spent = 0;
    while (Account* const next = next_account(spent)) {
      Account& account = *next;
      Trial trial = account.source.next();
      impose(seeds_.pick(rules_), trial, seeds_.next());
      // No one scenario may eat the budget, least of all before the others have had a chance.
      const std::uint64_t allowance = std::max(kLeastAllowance, std::min(spent, budget_) / 8);
      Findings found = search(runner_.program(trial.scenario), *trial.policy, allowance);
      ++account.scenarios;
      account.runs += found.runs;
      account.steps += found.steps;
      spent += found.steps;
      if (!found.failed) {
        account.cut_short += found.complete ? 0 : 1;
      } else if (account.source.seeks_blocking &&
                 found.failed->failure->verdict == Verdict::kBlocked) {
        blocks_ = to_text(trial.scenario);
        account.source.share = 0;
      } else {
        report(
            shrink(runner_, {std::move(trial.scenario), std::move(*found.failed)}),
            fmt::format("Found by \"{}\" after {} steps, and shrunk.", account.source.name, spent));
        return false;
      }
    }
    print_accounts();
    const bool progress_as_claimed = check_progress();
    return check_events() && progress_as_claimed;
  }

  bool replay_only(const Settings::Replay& wanted) {
    const Scenario scenario = parse_scenario(wanted.subject);
    const Outcome outcome = replay(runner_.program(scenario), wanted.plan);
    if (outcome.failure) {
      report({scenario, outcome}, "Replayed.");
    } else {
      fmt::print("The replayed run passes. Run the test without GROVE_REPLAY to try all others.\n");
    }
    return !outcome.failure;
  }

 private:
  /// The one furthest behind, or null at the end. The sources take turns, so that whichever suits a
  /// bug finds it early.
  Account* next_account(std::uint64_t spent) {
    Account* next = nullptr;
    for (Account& account : accounts_) {
      const TrialSource& source = account.source;
      if (source.share == 0 || (spent >= budget_ && account.scenarios >= source.least_trials))
        continue;
      if (next == nullptr || account.steps * next->source.share < next->steps * source.share)
        next = &account;
    }
    return next;
  }

  void report(const Counterexample& failure, const std::string& found) {
    publish(runner_.program(failure.scenario), failure.outcome,
            {std::string(subject_.name), to_text(failure.scenario), found});
  }

  void print_accounts() const {
    fmt::print("{}: no failure in", subject_.name);
    for (int i = 0; i < kMethods; ++i) {
      const auto method = static_cast<check::Method>(i);
      if (subject_.has(method)) fmt::print(" {}", name(method));
    }
    fmt::print("{}.\n", subject_.broken_invariant != nullptr ? " validate" : "");
    fmt::print("The memory model is {}", name(rules_.front().memory));
    if (rules_.back().strict)
      fmt::print(", and the strict order holds under {}", name(rules_.back().memory));
    fmt::print(".\n");
    constexpr std::string_view kRow = "  {:34} {:>10} {:>10} {:>10} {:>12}\n";
    fmt::print(kRow, "", "scenarios", "cut short", "runs", "steps");
    for (const auto& [source, scenarios, cut_short, runs, steps] : accounts_) {
      fmt::print(kRow, source.name, scenarios, cut_short, runs, steps);
    }
  }

  bool check_progress() const {
    if (!blocks_.empty()) {
      fmt::print("It blocks if thread 1 is stopped in: {}\n", blocks_);
    } else if (demands_.progress == "blocking") {
      fmt::print("FAILED: it is declared blocking, but no stopped thread held up another.\n");
      return false;
    } else {
      fmt::print("No stopped thread held up another.\n");
    }
    return true;
  }

  bool check_events() const {
    bool all_seen = true;
    for (std::size_t i = 0; i < kEventNames.size(); ++i) {
      const std::uint64_t count = runner_.events()[static_cast<Event>(i)];
      if (count > 0) {
        fmt::print("  {:34} {:>10} times among concurrent threads\n", kEventNames[i], count);
      } else if (std::ranges::count(demands_.events, kEventNames[i]) > 0) {
        fmt::print(
            "FAILED: \"{}\" never happened among concurrent threads. Use smaller nodes, more "
            "`keys`, or `scenarios` that reach it.\n",
            kEventNames[i]);
        all_seen = false;
      }
    }
    return all_seen;
  }

  const Subject& subject_;
  const TestArguments& demands_;
  std::vector<Rules> rules_;  // Each trial has one of them.
  Rng seeds_;
  std::uint64_t budget_;
  ScenarioRunner runner_;
  std::vector<Account> accounts_;
  std::string blocks_;  // A scenario in which a stopped thread held up another.
};

/// A third of the trials goes to the strict order, if that is demanded too.
std::vector<Rules> rules_for(const TestArguments& demands) {
  if (const char* const forced = std::getenv("GROVE_MEMORY")) return {parse_rules(forced)};
  const Rules usual = parse_rules(demands.memory);
  if (demands.strict.empty()) return {usual};
  const Rules strict{parse_rules(demands.strict).memory, true};
  return strict.memory >= usual.memory ? std::vector{strict} : std::vector{usual, usual, strict};
}

}  // namespace

int test_dictionary(const Subject& subject, const TestArguments& demands) {
  try {
    const Settings settings = read_settings();
    Campaign campaign(subject, demands, settings, rules_for(demands));
    const auto passes_sequentially = [&] {
      return !demands.sequential_first || Campaign(subject, demands, settings, {Rules()}).run();
    };
    const bool passed = settings.replay ? campaign.replay_only(*settings.replay)
                                        : passes_sequentially() && campaign.run();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
  } catch (const std::exception& error) {
    fmt::print("{}: {}\n", subject.name, error.what());
    return 2;
  }
}

}  // namespace grove::detail::checker

// The scheduled half of `dictionary_test`: what is tried, for how long, and what counts as a pass.

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <stdexcept>
#include <utility>

#include "check/dictionary/generator.h"
#include "check/dictionary/shrink.h"
#include "check/dictionary/stage.h"
#include "check/dictionary/subject.h"
#include "check/report/publish.h"
#include "check/report/settings.h"

namespace grove::detail::checker {
namespace {

using check::Method;

/// A scenario and the way to schedule it.
struct Trial {
  Scenario scenario;
  std::unique_ptr<Policy> policy;
};

/// One kind of trial, and its account.
struct Tactic {
  std::string_view name;
  std::uint64_t share;  ///< Of the steps, relative to the other tactics.
  std::function<Trial()> next;
  bool seeks_blocking = false;  ///< Blocking is no failure here, and ends the tactic.

  std::uint64_t scenarios = 0;
  std::uint64_t cut_short = 0;
  std::uint64_t runs = 0;
  std::uint64_t steps = 0;
};

Methods methods_of(const Subject& subject) {
  Methods methods;
  for (int i = 0; i < kMethods; ++i) {
    if (subject.has(static_cast<Method>(i))) methods.push_back(static_cast<Method>(i));
  }
  if (!subject.has(Method::kFind) || !subject.has(Method::kInsert) ||
      !subject.has(Method::kErase)) {
    throw std::invalid_argument("a dictionary needs find(key), insert(key, value) and erase(key)");
  }
  return methods;
}

Event parse_event(std::string_view text) {
  const auto* const found = std::ranges::find(kEventNames, text);
  if (found == kEventNames.end())
    throw std::invalid_argument(fmt::format("core/events.h has no event \"{}\"", text));
  return static_cast<Event>(found - kEventNames.begin());
}

class Campaign {
 public:
  Campaign(const Subject& subject, const Demands& demands, const Settings& settings)
      : subject_(subject),
        demands_(demands),
        budget_(demands.steps * settings.soak),
        methods_(methods_of(subject)),
        rng_(settings.seed),
        generator_(methods_, demands.keys, rng_.next()),
        stage_(subject, demands.run_steps) {
    for (const std::string_view event : demands.events)
      required_events_.push_back(parse_event(event));
    if (!required_events_.empty() && subject.events == nullptr) {
      throw std::invalid_argument(
          "`events` needs a member events() that returns grove::EventCounts");
    }
    add_generated_tactics();
    add_progress_tactics();
    add_given_scenarios();
  }

  bool run() {
    // The tactics take turns, so that whichever suits a bug finds it early.
    for (std::uint64_t spent = 0; spent < budget_;) {
      Tactic& tactic = *std::ranges::min_element(tactics_, {}, [](const Tactic& each) {
        return each.share == 0 ? UINT64_MAX : each.steps / each.share;
      });
      Trial trial = tactic.next();
      Findings found = search(stage_.program(trial.scenario), *trial.policy, budget_ / 16 + 1);
      ++tactic.scenarios;
      tactic.runs += found.runs;
      tactic.steps += found.steps;
      spent += found.steps;
      if (!found.failed) {
        tactic.cut_short += found.complete ? 0 : 1;
      } else if (tactic.seeks_blocking && found.failed->failure->verdict == Verdict::kBlocked) {
        blocks_ = to_text(trial.scenario);
        tactic.share = 0;
      } else {
        report(shrink(stage_, {std::move(trial.scenario), std::move(*found.failed)}),
               fmt::format("Found by \"{}\" after {} steps, and shrunk.", tactic.name, spent));
        return false;
      }
    }
    print_account();
    const bool progress_as_claimed = check_progress();
    return check_events() && progress_as_claimed;
  }

  bool replay_only(const Settings::Replay& wanted) {
    const Scenario scenario = parse_scenario(wanted.subject);
    const Outcome outcome = replay(stage_.program(scenario), wanted.plan);
    if (outcome.failure) {
      report({scenario, outcome}, "Replayed.");
    } else {
      fmt::print("The replayed run passes. Run the test without GROVE_REPLAY to try all others.\n");
    }
    return !outcome.failure;
  }

 private:
  void add_generated_tactics() {
    tactics_.push_back({"random", 4, [this] {
                          return Trial{generator_.contended(4, 3), random_policy(16, rng_.next())};
                        }});
    tactics_.push_back({"PCT", 6, [this] {
                          const int depth = rng_.between(2, 4);
                          return Trial{generator_.contended(3, 4),
                                       pct_policy(depth, 32, rng_.next())};
                        }});
    tactics_.push_back({"every schedule with 1 preemption", 6, [this] {
                          return Trial{generator_.contended(2, 3), exhaustive_policy(1)};
                        }});
    tactics_.push_back({"every schedule with 2 preemptions", 2, [this] {
                          return Trial{generator_.contended(2, 1), exhaustive_policy(2)};
                        }});
  }

  void add_progress_tactics() {
    Methods lock_free;
    for (const std::string_view name : demands_.lock_free) lock_free.push_back(parse_method(name));
    if (demands_.progress == "lock-free") lock_free = methods_;
    Methods others;
    for (const Method method : methods_) {
      if (std::ranges::count(lock_free, method) == 0) others.push_back(method);
    }
    const auto stopping = [this](const Methods& survivors) {
      return [this, survivors, turn = std::size_t{0}]() mutable {
        // Each method is stopped in turn, and updates more often.
        Method victim = methods_[turn / 2 % methods_.size()];
        if (turn++ % 2 == 0) victim = rng_.one_in(2) ? Method::kInsert : Method::kErase;
        return Trial{generator_.for_progress(victim, survivors), stop_each_policy(1, rng_.next())};
      };
    };
    if (!lock_free.empty())
      tactics_.push_back({"stop a thread: others finish", 3, stopping(lock_free)});
    if (!others.empty())
      tactics_.push_back({"stop a thread: until one blocks", 3, stopping(others), true});
  }

  void add_given_scenarios() {
    std::vector<Scenario> given;
    for (const std::string_view text : demands_.scenarios) {
      generator_.add_final_reads(given.emplace_back(parse_scenario(text)));
    }
    if (given.empty()) return;
    tactics_.push_back({"given scenarios", 8, [this, given, turn = std::size_t{0}]() mutable {
                          const std::size_t round = turn / given.size();
                          const Scenario& scenario = given[turn++ % given.size()];
                          if (round == 0) return Trial{scenario, exhaustive_policy(1)};
                          if (round % 2 == 1)
                            return Trial{scenario, random_policy(64, rng_.next())};
                          const int depth = rng_.between(3, 4);
                          return Trial{scenario, pct_policy(depth, 64, rng_.next())};
                        }});
  }

  void report(const Counterexample& failure, const std::string& found) {
    publish(stage_.program(failure.scenario), failure.outcome,
            {std::string(subject_.name), to_text(failure.scenario), found});
  }

  void print_account() const {
    fmt::print("{}: no failure in", subject_.name);
    for (const Method method : methods_) fmt::print(" {}", name(method));
    constexpr std::string_view kRow = "  {:34} {:>10} {:>10} {:>10} {:>12}\n";
    fmt::print("{}.\n", subject_.broken_invariant != nullptr ? " validate" : "");
    fmt::print(kRow, "", "scenarios", "cut short", "runs", "steps");
    for (const Tactic& t : tactics_)
      fmt::print(kRow, t.name, t.scenarios, t.cut_short, t.runs, t.steps);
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
      const std::uint64_t count = stage_.events()[static_cast<Event>(i)];
      if (count > 0) {
        fmt::print("  {:34} {:>10} times among concurrent threads\n", kEventNames[i], count);
      } else if (std::ranges::count(required_events_, static_cast<Event>(i)) > 0) {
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
  const Demands& demands_;
  std::uint64_t budget_;
  Methods methods_;
  Rng rng_;
  Generator generator_;
  Stage stage_;
  std::vector<Event> required_events_;
  std::vector<Tactic> tactics_;
  std::string blocks_;  // A scenario in which a stopped thread held up another.
};

}  // namespace

int test_dictionary(const Subject& subject, const Demands& demands) {
  try {
    const Settings settings = read_settings();
    Campaign campaign(subject, demands, settings);
    const bool passed = settings.replay ? campaign.replay_only(*settings.replay) : campaign.run();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", subject.name, error.what());
    return 2;
  }
}

}  // namespace grove::detail::checker

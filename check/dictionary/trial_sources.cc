#include "check/dictionary/trial_sources.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "check/dictionary/generator.h"

namespace grove::detail::checker {
namespace {

using check::Method;

Methods methods_of(const Subject& subject) {
  if (!subject.has(Method::kFind) || !subject.has(Method::kInsert) ||
      !subject.has(Method::kErase)) {
    throw std::invalid_argument("a dictionary needs find(key), insert(key, value) and erase(key)");
  }
  Methods methods;
  for (int i = 0; i < kMethods; ++i) {
    if (subject.has(static_cast<Method>(i))) methods.push_back(static_cast<Method>(i));
  }
  return methods;
}

/// Makes the trials of one source.
class TrialMaker {
 public:
  TrialMaker(const Subject& subject, const TestArguments& demands, std::uint64_t seed)
      : methods_(methods_of(subject)), rng_(seed), generator_(methods_, demands.keys, rng_.next()) {
    for (const std::string_view name : demands.lock_free) {
      lock_free_.push_back(parse_method(name));
      if (subject.has(lock_free_.back())) continue;
      throw std::invalid_argument(std::string("the class lacks ").append(name));
    }
    if (demands.progress == "lock-free") lock_free_ = methods_;
    for (const Method method : methods_) {
      if (std::ranges::count(lock_free_, method) == 0) may_block_.push_back(method);
    }
    for (const std::string_view text : demands.scenarios) {
      generator_.add_final_reads(given_.emplace_back(parse_scenario(text)));
    }
  }

  bool has_lock_free() const { return !lock_free_.empty(); }
  bool has_blocking() const { return !may_block_.empty(); }

  Trial random() { return {generator_.contended(4, 3), random_policy(16, rng_.next())}; }
  Trial pct() { return {generator_.contended(3, 4), some_pct(2, 32)}; }
  Trial overtake() { return {generator_.one_against_many(), overtaking_policy()}; }
  Trial one_preemption() { return {generator_.contended(2, 2), exhaustive_policy(1)}; }
  Trial two_preemptions() { return {generator_.contended(2, 1), exhaustive_policy(2)}; }
  Trial stop_before_lock_free() { return stop_before(lock_free_); }
  Trial stop_before_blocking() { return stop_before(may_block_); }

  Trial given() {
    const std::size_t round = trials_ / given_.size();
    const Scenario& scenario = given_[trials_++ % given_.size()];
    if (round == 0) return {scenario, exhaustive_policy(1)};
    return {scenario, round % 3 == 0 ? random_policy(64, rng_.next()) : some_pct(3, 64)};
  }

 private:
  std::unique_ptr<Policy> some_pct(int least_depth, std::uint64_t runs) {
    const int depth = rng_.between(least_depth, 4);
    return pct_policy(depth, runs, rng_.next());
  }

  /// Each method is stopped in turn, and an insert or an erase between any two.
  Trial stop_before(const Methods& survivors) {
    Method victim = methods_[trials_ / 2 % methods_.size()];
    if (trials_++ % 2 == 0) victim = rng_.one_in(2) ? Method::kInsert : Method::kErase;
    return {generator_.for_progress(victim, survivors), stop_each_policy(1, rng_.next())};
  }

  Methods methods_;
  Rng rng_;
  Generator generator_;
  Methods lock_free_;
  Methods may_block_;
  std::vector<Scenario> given_;
  std::size_t trials_ = 0;
};

}  // namespace

void impose(Rules rules, Trial& trial, std::uint64_t seed) {
  trial.scenario.rules = rules;
  // Under strict rules a stale read costs nothing, since its history is judged no more leniently.
  if (rules.strict || scramble(seed) % 3 != 0) {
    trial.policy = with_stale_reads(std::move(trial.policy), seed);
  }
}

std::vector<TrialSource> trial_sources_for(const Subject& subject, const TestArguments& demands,
                                           std::uint64_t seed) {
  Rng seeds(seed);
  const auto from = [&](Trial (TrialMaker::*next)()) {
    return [maker = TrialMaker(subject, demands, seeds.next()), next]() mutable {
      return (maker.*next)();
    };
  };
  std::vector<TrialSource> sources{
      {"random", 4, from(&TrialMaker::random)},
      {"PCT", 5, from(&TrialMaker::pct)},
      {"overtake one call at each step", 5, from(&TrialMaker::overtake)},
      {"every schedule with 1 preemption", 3, from(&TrialMaker::one_preemption)},
      {"every schedule with 2 preemptions", 2, from(&TrialMaker::two_preemptions)},
  };
  const std::size_t every_victim = 2 * std::max<std::size_t>(methods_of(subject).size(), 10);
  const TrialMaker claims(subject, demands, 0);
  if (claims.has_lock_free()) {
    sources.push_back({"stop a thread: the others finish", 3,
                       from(&TrialMaker::stop_before_lock_free), every_victim});
  }
  if (claims.has_blocking()) {
    sources.push_back({"stop a thread: until one blocks", 3,
                       from(&TrialMaker::stop_before_blocking), every_victim, true});
  }
  if (!demands.scenarios.empty()) {
    sources.push_back({"given scenarios", 10, from(&TrialMaker::given), demands.scenarios.size()});
  }
  return sources;
}

}  // namespace grove::detail::checker

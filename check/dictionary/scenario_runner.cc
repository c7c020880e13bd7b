#include "check/dictionary/scenario_runner.h"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "check/dictionary/usual_order.h"
#include "check/linearizability.h"
#include "check/scheduler/scheduler.h"

namespace grove::detail::checker {

Program ScenarioRunner::program(const Scenario& scenario) {
  const auto check_methods = [&](const Calls& calls) {
    for (const check::Call& call : calls) {
      if (subject_.has(call.method)) continue;
      throw std::invalid_argument(fmt::format("the class lacks {}", name(call.method)));
    }
  };
  check_methods(scenario.before);
  std::ranges::for_each(scenario.threads, check_methods);
  check_methods(scenario.after);
  return {[this, &scenario] { perform(scenario); }, run_steps_, scenario.rules.memory,
          [this, &scenario](const Outcome& outcome) { return judge(outcome, scenario.rules); }};
}

void ScenarioRunner::perform(const Scenario& scenario) {
  if (const Pause pause; pause) history_.clear();
  final_size_.reset();
  threads_ = scenario.threads.size() + 1;
  is_strict_ = scenario.rules.strict;
  void* const dictionary = subject_.create();
  // The first call may initialise a static variable, under a lock that C++ supplies. That should
  // not count against a lock-free structure, so it is over before any thread can be stopped.
  subject_.methods[static_cast<int>(check::Method::kFind)](dictionary, {check::Method::kFind, 1});
  perform(dictionary, scenario.before);

  const EventCounts earlier = read_events(dictionary);
  if (const Pause scheduler; scheduler) {
    scheduler->fork_and_join(static_cast<int>(scenario.threads.size()),
                             [&](int thread) { perform(dictionary, scenario.threads[thread]); });
  }
  const EventCounts later = read_events(dictionary);
  for (std::size_t i = 0; i < kEventNames.size(); ++i) {
    const auto event = static_cast<Event>(i);
    events_[event] += later[event] - earlier[event];
  }

  if (subject_.broken_invariant != nullptr) {
    if (const std::string broken = subject_.broken_invariant(dictionary); !broken.empty()) {
      const Pause scheduler;
      scheduler->fail(Verdict::kInvalid, "Afterwards validate() fails: " + broken);
    }
  }
  perform(dictionary, scenario.after);
  if (subject_.size != nullptr) final_size_ = subject_.size(dictionary);
  subject_.destroy(dictionary);
}

void ScenarioRunner::perform(void* dictionary, const Calls& calls) {
  for (const check::Call& call : calls) {
    std::size_t index = 0;
    if (const Pause scheduler; scheduler) {
      scheduler->step(Action::kMark, nullptr, scheduler->tracing() ? describe(call) : "");
      index = history_.size();
      history_.push_back({.thread = scheduler->current(), .call = call, .invoked = ++clock_});
      moments_.resize(std::max(moments_.size(), history_.size() * threads_));
      if (scheduler->is_weak()) {
        if (is_strict_) scheduler->memory().take_last_place(scheduler->current());
        std::copy_n(scheduler->memory().clock_of(scheduler->current()), threads_,
                    &moments_[index * threads_]);
      }
    }
    const check::Result result = subject_.methods[static_cast<int>(call.method)](dictionary, call);
    const Pause scheduler;
    history_[index].result = result;
    history_[index].returned = ++clock_;
    if (scheduler->is_weak())
      moments_[index * threads_] = scheduler->memory().tick(scheduler->current());
    if (scheduler->tracing()) {
      scheduler->note(Trace::Kind::kReturn,
                      fmt::format("{} -> {}", describe(call), describe(call.method, result)));
    }
  }
}

EventCounts ScenarioRunner::read_events(void* dictionary) const {
  const Pause unscheduled;
  return subject_.events != nullptr ? subject_.events(dictionary) : EventCounts();
}

bool ScenarioRunner::happens_before(std::size_t first, std::size_t second) const {
  const check::Operation& a = history_[first];
  const check::Operation& b = history_[second];
  return a.returned < b.invoked &&
         (a.thread == 0 || b.thread == 0 ||
          moments_[first * threads_] <= moments_[second * threads_ + a.thread]);
}

/// By the last `entries()` of the main thread, unless an update came after that.
std::optional<Failure> ScenarioRunner::judge_size() const {
  for (auto last = history_.rbegin(); final_size_ && last != history_.rend(); ++last) {
    if (last->thread != 0 || is_update(last->call.method)) break;
    if (last->call.method != check::Method::kEntries) continue;
    if (last->result.entries.size() == *final_size_) break;
    return Failure{Verdict::kInvalid,
                   fmt::format("Afterwards size() is {}, but there are {} entries.", *final_size_,
                               last->result.entries.size())};
  }
  return std::nullopt;
}

/// A run without deviations is sequentially consistent, and is always judged strictly.
std::optional<Failure> ScenarioRunner::judge(const Outcome& outcome, Rules rules) const {
  check::Linearizability verdict = check::linearizable(history_);
  if (verdict) return judge_size();
  if (!rules.strict && !outcome.plan.deviations.empty()) {
    const auto objection = objection_in_usual_order(
        history_, [this](std::size_t a, std::size_t b) { return happens_before(a, b); });
    if (!objection) return judge_size();
    return Failure{Verdict::kNotLinearizable, *objection};
  }
  return Failure{verdict.answer == check::Linearizability::kNo ? Verdict::kNotLinearizable
                                                               : Verdict::kUndecided,
                 std::move(verdict.explanation)};
}

}  // namespace grove::detail::checker

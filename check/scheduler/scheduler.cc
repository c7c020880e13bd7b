// How threads take turns.

#include "check/scheduler/scheduler.h"

#include <fmt/format.h>

#include <algorithm>

#include "check/random.h"

namespace grove::detail::checker {
namespace {

// A plain spin loop gives no sign that it waits. We take a thread to be waiting once it has read
// the same value at one address kSpinReadings times in a turn, or has run for kQuantum steps. A
// wrong guess costs only a switch that the policy did not ask for.
constexpr int kSpinReadings = 16;
constexpr std::uint64_t kQuantum = 2000;

}  // namespace

void Scheduler::step(Action action, const void* address, std::string_view label) {
  Thread& self = threads_[current_];
  self.site = here();
  blocks_entered = 0;
  if (outcome_.steps >= halfway_ + run_steps_ / 2) fail_out_of_steps();
  const bool waiting = action == Action::kYield || outcome_.steps >= turn_ends_;
  if (waiting) ++waits_;
  const check::Step step{action, address, label, waiting};
  if (current_ != 0) {
    const std::optional<Stop>& stop = outcome_.plan.stop;
    if (stop && stop->thread == current_ && stop->steps == self.steps) {
      outcome_.stopped = true;
      if (tracing()) note(Trace::Kind::kSwitch, "stopped for good", self.site);
      leave();
    }
    const int next = choose(waiting ? RunState::kWaiting : RunState::kRunning, &step);
    if (next != current_) {
      if (tracing()) trace_preemption(step);
      switch_to(next);
    } else if (waiting) {
      begin_turn();
    }
  }
  take(step);
}

void Scheduler::take(const check::Step& step) {
  ++outcome_.steps;
  ++threads_[current_].steps;
  Position& position = positions_[current_];
  ++position.steps;
  if (step.action == Action::kMark) {
    position = {position.marks + 1, 0};
    readings_.clear();  // Two operations that read the same root are no spin loop.
  }
  if (!heap_.may_access(step.address, 1)) fail_at(step.address, "accesses");
  if (tracing()) trace_step(step);
}

void Scheduler::observe(Action action, const void* address, std::uint64_t before,
                        std::uint64_t after) {
  if (before != after) last_change_ = outcome_.steps;
  if (action != Action::kStore && current_ != 0) {
    Reading& reading = readings_[address];
    reading = {before, reading.value == before ? reading.times + 1 : 1};
    if (reading.times == kSpinReadings)
      turn_ends_ = std::min(turn_ends_, outcome_.steps + jitter());
  }
  if (tracing() && action != Action::kLock) trace_values(before, after);
}

void Scheduler::block_on(const void* address) {
  blocked_.push_back({current_, address});
  if (tracing()) note(Trace::Kind::kWait, "blocks", threads_[current_].site);
  leave();
  ++positions_[current_].steps;  // So that the slice in which it wakes is not empty.
}

int Scheduler::wake(const void* address, int count) {
  int woken = 0;
  std::erase_if(blocked_, [&](const Waiter& waiter) {
    if (waiter.address != address || woken == count) return false;
    ready_.insert(std::ranges::upper_bound(ready_, waiter.thread), waiter.thread);
    ++woken;
    return true;
  });
  return woken;
}

/// Takes the current thread off the ready list and runs another.
void Scheduler::leave() {
  std::erase(ready_, current_);
  if (ready_.empty() && !blocked_.empty()) {
    fail_as_stuck(Verdict::kDeadlock, "Every thread that is left is blocked.");
  }
  if (ready_.empty() && outcome_.stopped) end_run();
  switch_to(choose(RunState::kGone, nullptr));
}

/// The next thread to run: the main thread if no other is left.
int Scheduler::choose(RunState state, const check::Step* step) {
  if (!script_.empty()) {
    if (const std::optional<int> next = follow_script(step)) return *next;
  }
  // A policy may starve a thread, but only a fair schedule proves a livelock.
  const bool is_planned = outcome_.steps < halfway_;
  std::span<const int> ready = ready_;
  if (state == RunState::kWaiting && ready_.size() > 1) {
    others_ = ready_;
    std::erase(others_, current_);
    ready = others_;
  }
  int natural = current_;
  if (state != RunState::kRunning) {
    const auto after = std::ranges::upper_bound(ready, current_);
    natural = ready.empty() ? 0 : after == ready.end() ? ready.front() : *after;
  }
  const int next = is_planned && !ready.empty()
                       ? policy_->choose({current_, state, ready, natural, positions_})
                       : natural;
  if (next != current_) {
    std::vector<Slice>& slices = outcome_.plan.slices;
    const bool preempts = state == RunState::kRunning;
    if (current_ != 0) slices.push_back({current_, preempts ? positions_[current_] : kEnd});
    if (next != natural) slices_needed_ = slices.size() + 1;
    if (preempts) ++outcome_.preemptions;
  }
  return next;
}

/// The thread that the script wants, or nothing if it has just ended. `step` is null if the
/// current thread cannot take one.
std::optional<int> Scheduler::follow_script(const check::Step* step) {
  if (current_ != 0) {
    const check::Until& until = script_.front().until;
    if (step != nullptr && !(until && until(*step))) return current_;
    if (step == nullptr && std::ranges::count(blocked_, current_, &Waiter::thread) > 0) {
      fail(Verdict::kOffScript, fmt::format("In its turn, thread {} blocks.", current_));
    }
    if (step == nullptr && until) {
      fail(Verdict::kOffScript,
           fmt::format("Thread {} ends before the script has paused it.", current_));
    }
    script_ = script_.subspan(1);
    if (script_.empty()) return std::nullopt;
  }
  const int next = first_thread_ + script_.front().thread - 1;
  if (std::ranges::count(ready_, next) == 0) {
    fail(Verdict::kOffScript,
         fmt::format("The script gives a turn to thread {}, which has ended or never was.", next));
  }
  return next;
}

void Scheduler::switch_to(int thread) {
  Fiber& from = *threads_[std::exchange(current_, thread)].fiber;
  begin_turn();
  from.switch_to(*threads_[thread].fiber);
}

void Scheduler::begin_turn() {
  readings_.clear();
  turn_ends_ = outcome_.steps + kQuantum + jitter();
}

/// Turns of equal length could end at the same point of a loop each time, such as where it holds
/// the lock that another thread needs.
std::uint64_t Scheduler::jitter() const { return scramble(waits_) % 8; }

}  // namespace grove::detail::checker

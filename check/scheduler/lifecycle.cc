// How runs and their threads begin and end.

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "check/scheduler/hooks/exits.h"
#include "check/scheduler/scheduler.h"
#include "check/scheduler/source.h"

namespace grove::detail::checker {

std::string thread_name(int thread) {
  return thread == 0 ? "the main thread" : fmt::format("thread {}", thread);
}

Scheduler& Scheduler::instance() {
  static Scheduler& scheduler = *new Scheduler();
  return scheduler;
}

Scheduler::Scheduler() : threads_(kMaxFibers) {
  // The first real thread tells the C++ library to count references atomically from now on. The
  // flag is among our static variables, so it has to be set before they are first saved.
  threads_[0].fiber = std::make_unique<Fiber>(0);
  catch_crashes();
  load_sources();
}

Outcome Scheduler::run(const std::function<void()>& program, Policy& policy,
                       std::uint64_t run_steps, check::Memory memory, const Failure* to_trace) {
  program_ = &program;
  policy_ = &policy;
  run_steps_ = run_steps;
  model_ = memory;
  outcome_ = {};
  outcome_.plan.stop = policy.stop();
  if (to_trace != nullptr) outcome_.trace.emplace();
  raced_at_ = to_trace != nullptr ? to_trace->raced_at : 0;
  waits_ = 0;
  blocks_entered = 0;
  slices_needed_ = 0;
  heap_.reset();
  system_.locks.clear();
  system_.observer = nullptr;
  system_.slept = system_.entropy = 0;
  positions_.clear();
  ready_.clear();
  blocked_.clear();
  script_ = {};
  current_ = 0;
  start_thread();
  begin_phase();

  const std::span<std::byte> statics = static_data();
  saved_statics_.assign(statics.begin(), statics.end());
  run_in_progress = true;
  host_.switch_to(*threads_[0].fiber);
  std::memcpy(statics.data(), saved_statics_.data(), statics.size());

  outcome_.plan.slices.resize(slices_needed_);
  if (!outcome_.stopped) outcome_.plan.stop.reset();
  outcome_.threads = static_cast<int>(positions_.size());
  return std::move(outcome_);
}

void Scheduler::start_thread() {
  const int number = static_cast<int>(positions_.size());
  Thread& thread = threads_[number];
  if (!thread.fiber) thread.fiber = std::make_unique<Fiber>(number);
  thread.fiber->restart(thread_main);
  thread.steps = 0;
  thread.site = 0;
  positions_.emplace_back();
  ready_.push_back(number);
}

void Scheduler::begin_phase() {
  halfway_ = outcome_.steps + run_steps_ / 2;
  begin_turn();
}

void Scheduler::fork_and_join(int count, const std::function<void(int)>& body,
                              std::span<const check::Turn> script) {
  if (current_ != 0) fail(Verdict::kUnsupported, "Only the main thread may start threads.");
  first_thread_ = static_cast<int>(positions_.size());
  if (first_thread_ + count > kMaxFibers) {
    fail(Verdict::kUnsupported, fmt::format("A run may start {} threads.", kMaxFibers - 1));
  }
  if (count == 0) return;
  body_ = &body;
  script_ = script;
  for (int i = 0; i < count; ++i) start_thread();
  races_.reset();
  memory_.reset(model_, first_thread_ + count, tracing());
  begin_phase();
  leave();
  ready_.push_back(0);
  begin_phase();
}

void Scheduler::thread_main() {
  Scheduler& self = instance();
  const int thread = self.current_;
  self.take({});
  watching_ = &self;
  // An exception that escapes calls std::terminate() with its stack intact, which fails the run.
  if (thread == 0) {
    (*self.program_)();
  } else {
    (*self.body_)(thread - self.first_thread_);
  }
  destroy_thread_locals();
  if (thread == 0) destroy_statics();
  watching_ = nullptr;
  if (thread != 0) self.leave();
  self.check_for_leaks();
  self.end_run();
}

void Scheduler::charge_for_computing() {
  // Charged as steps, so that every budget also bounds a loop that takes none.
  constexpr std::uint64_t kBlocksInAStep = 256;
  outcome_.steps += std::exchange(blocks_entered, 0) / kBlocksInAStep;
  if (outcome_.steps < halfway_ + run_steps_ / 2) return;
  fail(Verdict::kLivelock,
       fmt::format("With no atomic operation or lock call, {} has computed for longer than a run "
                   "may take. Does it loop on a plain variable, or round a cycle of pointers?",
                   thread_name(current_)));
}

void Scheduler::fail(Verdict verdict, std::string message, std::vector<Evidence> evidence) {
  evidence.insert(evidence.begin(), {thread_name(current_) + " is here", here()});
  outcome_.failure = {verdict, std::move(message), std::move(evidence), current_, raced_at_};
  end_run();
}

void Scheduler::fail_out_of_steps() {
  if (last_change_ < halfway_) {
    fail_as_stuck(
        Verdict::kDeadlock,
        "Every thread that is left spins or is blocked, and nothing in memory changes any more.");
  }
  fail_as_stuck(Verdict::kLivelock,
                fmt::format("The threads keep writing, but have not finished after {} steps, the "
                            "last half of them scheduled fairly.",
                            run_steps_));
}

void Scheduler::fail_as_stuck(Verdict verdict, std::string message) {
  std::vector<Evidence> evidence;
  const auto show = [&](int thread, std::string_view state) {
    evidence.push_back(
        {fmt::format("{} {} here", thread_name(thread), state), threads_[thread].site});
  };
  if (outcome_.stopped) {
    const int victim = outcome_.plan.stop->thread;
    verdict = Verdict::kBlocked;
    message = fmt::format("With thread {} stopped for good, the others cannot finish.", victim);
    show(victim, "was stopped");
  }
  for (const Waiter& waiter : blocked_) show(waiter.thread, "is blocked");
  for (const int thread : ready_) show(thread, "loops");
  outcome_.failure = {verdict, std::move(message), std::move(evidence)};
  end_run();
}

void Scheduler::end_run() {
  if (current_ != 0) outcome_.plan.slices.push_back({current_, kEnd});
  threads_[current_].fiber->switch_to(host_);
  std::abort();  // Nothing switches back.
}

}  // namespace grove::detail::checker

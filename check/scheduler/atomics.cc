// Atomic operations in a weak memory model: the policy chooses among what the model allows, and a
// trace says which orders would have allowed less.

#include <fmt/format.h>

#include <algorithm>

#include "check/scheduler/scheduler.h"
#include "check/scheduler/source.h"

namespace grove::detail::checker {
namespace {

using StoreId = WeakMemory::StoreId;

}  // namespace

AtomicAccess Scheduler::access_to(const Variable& variable, std::memory_order order) const {
  return {current_, variable.address, variable.in_memory, order, threads_[current_].site};
}

/// Which of so many outcomes the current step has. The first is that of sequential consistency.
std::size_t Scheduler::choose_outcome(Action action, const void* address, std::size_t outcomes) {
  if (outcomes == 1 || outcome_.steps >= halfway_) return 0;
  const Position at = positions_[current_];
  const std::size_t chosen =
      std::min(policy_->choose_outcome({current_, at, action, address, outcomes}), outcomes - 1);
  if (chosen != 0) outcome_.plan.deviations.push_back({current_, at, chosen});
  return chosen;
}

Bits Scheduler::read(const Variable& variable, const AtomicAccess& access, StoreId store,
                     StoreId newest) {
  check_for_race(variable.address, variable.bytes, false, true);
  if (tracing() && store != newest) trace_stale(access, store, "reads an older value");
  if (store != newest && system_.observer != nullptr) {
    system_.observer->before_stale_load(static_cast<std::uint64_t>(memory_[store].value));
  }
  return memory_.load(access, store);
}

Bits Scheduler::load(const Variable& variable, std::memory_order order) {
  const AtomicAccess access = access_to(variable, order);
  const auto& stores = memory_.readable(access);
  return read(variable, access,
              stores[choose_outcome(Action::kLoad, access.address, stores.size())], stores[0]);
}

bool Scheduler::store(const Variable& variable, Bits value, std::memory_order order) {
  check_for_race(variable.address, variable.bytes, true, true);
  const AtomicAccess access = access_to(variable, order);
  const auto& places = memory_.places_for(access);
  const std::size_t chosen = choose_outcome(Action::kStore, access.address, places.size());
  if (tracing() && chosen != 0) trace_stale(access, places[chosen], "is overwritten at once");
  memory_.store(access, value, places[chosen]);
  return chosen == 0;
}

void Scheduler::update(const Variable& variable, Bits value, std::memory_order order) {
  // libstdc++'s atomic<shared_ptr> gives back its lock bit with a relaxed order after a load. That
  // is a race by the letter, but not the program's.
  if (order == std::memory_order_relaxed && variable.bytes == sizeof(void*) &&
      variable.in_memory % 8 == 1 && value == variable.in_memory - 1 &&
      is_in_library_file(current_stack(), "/shared_ptr_atomic.h")) {
    order = std::memory_order_release;
  }
  check_for_race(variable.address, variable.bytes, true, true);
  memory_.update(access_to(variable, order), value);
}

std::optional<Bits> Scheduler::fail_compare(const Variable& variable, Bits expected,
                                            std::memory_order order, bool is_weak) {
  const AtomicAccess access = access_to(variable, order);
  memory_.drain(current_);
  // After the newest store come the older ones that it may fail on, and then a spurious failure.
  failures_ = memory_.readable(access);
  const StoreId newest = failures_[0];
  failures_.erase(std::remove_if(failures_.begin() + 1, failures_.end(),
                                 [&](StoreId each) { return memory_[each].value == expected; }),
                  failures_.end());
  const bool matches = variable.in_memory == expected;
  if (matches && is_weak && memory_.model() == check::Memory::kCpp) failures_.push_back(newest);
  const std::size_t chosen =
      choose_outcome(Action::kCompareExchange, access.address, failures_.size());
  if (matches && chosen == 0) return std::nullopt;
  if (tracing() && matches && failures_[chosen] == newest) {
    trace_spurious_failure();
  }
  return read(variable, access, failures_[chosen], newest);
}

// What a trace says.

void Scheduler::trace_spurious_failure() {
  note(Trace::Kind::kDeviation, "its weak CAS fails spuriously", threads_[current_].site);
  outcome_.trace->advice.push_back(
      {fmt::format("A compare_exchange_weak of thread {} fails although the value matches, as it "
                   "always may. Retry it, or use compare_exchange_strong.",
                   current_),
       {{"the CAS is here", threads_[current_].site}}});
}

/// @param older The store that the access reads, or directly follows, though there is a newer one.
void Scheduler::trace_stale(const AtomicAccess& access, StoreId older, std::string_view what) {
  const bool is_load = what.starts_with("reads");
  const WeakMemory::Store old = memory_[older];
  const WeakMemory::Store missed = memory_[memory_.newer_than(access, older)];
  const auto value = [&](Bits bits) { return heap_.describe(static_cast<std::uintptr_t>(bits)); };
  const std::string deed = fmt::format("{} {}", name(access.order), is_load ? "load" : "store");
  note(Trace::Kind::kDeviation, fmt::format("its {} {}", deed, what), access.site);

  WeakMemoryAdvice advice{
      fmt::format("Thread {}'s {} {}, although thread {}'s {} store of {} has already run.",
                  current_, deed,
                  is_load ? "reads the older value " + value(old.value)
                          : "takes an earlier place in the variable's modification order",
                  missed.thread, name(missed.order), value(missed.value)),
      {{fmt::format("the {} is here", deed), access.site}}};
  if (is_load) advice.evidence.push_back({"it reads the store here", old.site});
  advice.evidence.push_back({"it misses the store here", missed.site});
  if (!explain_missed_pair(missed.thread, missed.time, advice)) {
    advice.text += fmt::format(
        " Thread {} has read nothing from after that store, so no release and acquire could forbid "
        "this. Making both seq_cst would, or a seq_cst fence after that store and one before this "
        "{}.",
        current_, is_load ? "load" : "store");
  }
  outcome_.trace->advice.push_back(std::move(advice));
}

/// Adds to the advice a store and a load that would have ordered a moment of `thread` before the
/// present. Returns false if there are none.
bool Scheduler::explain_missed_pair(int thread, Time moment, WeakMemoryAdvice& advice) {
  const auto pair = memory_.missed_pair(thread, moment, current_);
  if (!pair) return false;
  const WeakMemory::Store& store = memory_[pair->store];
  advice.text += fmt::format(
      " Thread {} has read a later store of thread {}, but the store is {} and the load {}, so "
      "they "
      "do not synchronise. A release store and an acquire load there would forbid this.",
      pair->load.thread, store.thread, name(store.order), name(pair->load.order));
  advice.evidence.push_back(
      {releases(store.order) ? "that store is here" : "this store should release", store.site});
  advice.evidence.push_back(
      {acquires(pair->load.order) ? "that load is here" : "this load should acquire",
       pair->load.site});
  return true;
}

}  // namespace grove::detail::checker

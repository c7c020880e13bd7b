// How the replay of a failure is written down.

#include <fmt/format.h>

#include <array>

#include "check/scheduler/scheduler.h"
#include "check/scheduler/source.h"

namespace grove::detail::checker {
namespace {

std::string_view noun(Action action) {
  constexpr std::array kNouns{"start",  "load", "store",  "CAS",   "atomic update", "lock",
                              "unlock", "wait", "notify", "yield", "its next call"};
  static_assert(kNouns.size() == static_cast<int>(Action::kMark) + 1);
  return kNouns[static_cast<int>(action)];
}

}  // namespace

void Scheduler::trace_step(const check::Step& step) {
  if (step.action == Action::kStart) return;
  if (step.action == Action::kMark) return note(Trace::Kind::kCall, std::string(step.label));
  std::string text(noun(step.action));
  if (Heap::holds(step.address)) {
    text += fmt::format(" [{}]", heap_.describe(reinterpret_cast<std::uintptr_t>(step.address)));
  }
  note(Trace::Kind::kStep, std::move(text), threads_[current_].site);
}

void Scheduler::trace_values(std::uint64_t before, std::uint64_t after) {
  std::vector<Trace::Event>& events = outcome_.trace->events;
  std::string& text =
      events[events.size() - (events.back().kind == Trace::Kind::kDeviation ? 2 : 1)].text;
  text += ": " + heap_.describe(before);
  if (before != after) text += " becomes " + heap_.describe(after);
}

void Scheduler::trace_preemption(const check::Step& step) {
  const Site site = threads_[current_].site;
  if (step.waiting) return note(Trace::Kind::kWait, "waits", site);
  note(Trace::Kind::kSwitch, fmt::format("preempted before {}", noun(step.action)), site);
}

Site Scheduler::capture_site() {
  std::vector<Stack>& stacks = outcome_.trace->stacks;
  stacks.push_back(current_stack());
  return static_cast<Site>(stacks.size() - 1);
}

void Scheduler::note(Trace::Kind kind, std::string text, Site site) {
  outcome_.trace->events.push_back({kind, current_, std::move(text), site});
}

}  // namespace grove::detail::checker

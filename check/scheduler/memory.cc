// What the scheduler checks about memory.

#include <fmt/format.h>

#include "check/scheduler/scheduler.h"

namespace grove::detail::checker {
namespace {

std::string_view verb_for(bool is_write) { return is_write ? "writes" : "reads"; }

Evidence evidence(std::string_view verb, Heap::Attribution deed) {
  return {fmt::format("{} {} it here", thread_name(deed.thread), verb), deed.site};
}

}  // namespace

void Scheduler::touch(const void* address, std::size_t bytes, bool is_write) {
  if (!heap_.may_access(address, bytes)) fail_at(address, verb_for(is_write));
  if (current_ != 0) check_for_race(address, bytes, is_write, false);
}

[[gnu::noinline]] void Scheduler::check_for_race(const void* address, std::size_t bytes,
                                                 bool is_write, bool is_atomic) {
  if (!is_program_memory(address)) return;
  // A stack for every plain access would make tracing a thousand times slower.
  const bool matters = raced_at_ - reinterpret_cast<std::uintptr_t>(address) < bytes;
  RaceDetector::Access access{current_, is_write, matters ? here() : 0, is_atomic};
  // A store that a fence has made a release is over for whoever acquires it, so that thread may
  // free the variable.
  if (is_atomic && is_write &&
      memory_.fenced_at(current_) + 1 == memory_.clock_of(current_)[current_]) {
    access.time = memory_.fenced_at(current_);
  }
  const auto race = races_.record(access, memory_.clock_of(current_), address, bytes);
  if (race.earlier != nullptr) fail_in(race, is_write, is_atomic);
}

void Scheduler::explain_race(const RaceDetector::Access& earlier) {
  WeakMemoryAdvice advice{"The orders are too weak."};
  if (tracing() && explain_missed_pair(earlier.thread, earlier.time, advice)) {
    outcome_.trace->advice.push_back(std::move(advice));
  }
}

void Scheduler::fail_in(RaceDetector::Race race, bool is_write, bool is_atomic) {
  const RaceDetector::Access& earlier = *race.earlier;
  explain_race(earlier);
  raced_at_ = race.address;
  fail(Verdict::kDataRace,
       fmt::format("Thread {} {} {} that thread {} {}, and no lock or atomic orders the two.",
                   current_, verb_for(is_write),
                   is_atomic || earlier.is_atomic ? "an atomic variable" : "a plain variable",
                   earlier.thread, verb_for(earlier.is_write)) +
           (is_atomic || earlier.is_atomic
                ? " One of them does so as plain code, as a constructor does."
                : ""),
       {evidence(verb_for(earlier.is_write), {earlier.thread, earlier.site})});
}

void* Scheduler::allocate(std::size_t bytes, std::size_t alignment) {
  void* const block = heap_.allocate(bytes, alignment, {current_, here()});
  if (block == nullptr) {
    fail(Verdict::kUnsupported, fmt::format("A run may allocate {} MB in all, and this one asks "
                                            "for {} bytes more.",
                                            kHeapBytes >> 20, bytes));
  }
  return block;
}

void Scheduler::deallocate(const void* address) {
  const Heap::Block* const block = heap_.release(address, {current_, here()});
  if (block == nullptr) fail_at(address, "frees");
  if (current_ == 0) return;
  // No thread is preempted between loading a pointer and reading plain fields through it. That it
  // could have been shows here: nothing makes the free wait for those reads.
  const auto [earlier, at] =
      races_.record({current_, true, 0}, memory_.clock_of(current_), address, block->bytes);
  if (earlier == nullptr) return;
  explain_race(*earlier);
  raced_at_ = at;
  fail(Verdict::kUseAfterFree,
       fmt::format(
           "Thread {} frees {}, and nothing makes it wait until thread {} is done with that.",
           current_, heap_.describe(reinterpret_cast<std::uintptr_t>(address)), earlier->thread),
       {evidence(verb_for(earlier->is_write), {earlier->thread, earlier->site}),
        evidence("allocated", block->allocation)});
}

void Scheduler::fail_at(const void* address, std::string_view verb) {
  const std::string deed = fmt::format("Memory error: {} {} {}", thread_name(current_), verb,
                                       heap_.describe(reinterpret_cast<std::uintptr_t>(address)));
  const Heap::Block* const block = heap_.block_near(address);
  if (block == nullptr) fail(Verdict::kOutOfBounds, deed + ", which was never allocated.");
  if (block->release) {
    fail(Verdict::kUseAfterFree, deed + ", which has been freed.",
         {evidence("freed", *block->release), evidence("allocated", block->allocation)});
  }
  fail(Verdict::kOutOfBounds,
       fmt::format("{}, in or near a block of {} bytes.", deed, block->bytes),
       {evidence("allocated", block->allocation)});
}

void Scheduler::check_for_leaks() {
  const auto leaks = heap_.leaks({static_data(), threads_[0].fiber->thread_local_data()});
  if (leaks.empty()) return;
  std::size_t bytes = 0;
  for (const Heap::Block* block : leaks) bytes += block->bytes;
  outcome_.failure = {
      Verdict::kLeak,
      fmt::format("Everything is destroyed, but {} bytes in {} block{} were never freed.", bytes,
                  leaks.size(), leaks.size() == 1 ? "" : "s"),
      {{fmt::format("{} allocated the first here", thread_name(leaks[0]->allocation.thread)),
        leaks[0]->allocation.site}}};
}

}  // namespace grove::detail::checker

// What the scheduler checks about memory, and how it says where something happened.

#include <fmt/core.h>

#include "check/scheduler/scheduler.h"
#include "check/scheduler/source.h"

namespace grove::detail::checker {
namespace {

Evidence evidence(std::string_view verb, Heap::Deed deed) {
  return {fmt::format("{} {} it here", thread_name(deed.thread), verb), deed.site};
}

}  // namespace

void Scheduler::touch(const void* address, std::size_t bytes, bool is_write) {
  const auto verb = [](bool writes) { return writes ? "writes" : "reads"; };
  if (!heap_.may_access(address, bytes)) fail_at(address, verb(is_write));
  if (current_ == 0 || !is_program_memory(address)) return;
  // A stack for every plain access would make tracing a thousand times slower.
  const bool matters = raced_at_ - reinterpret_cast<std::uintptr_t>(address) < bytes;
  const auto [earlier, at] =
      races_.record({current_, is_write, matters ? here() : 0}, address, bytes);
  if (earlier != nullptr) {
    raced_at_ = at;
    fail(Verdict::kDataRace,
         fmt::format("Thread {} {} a plain variable that thread {} {}, and no lock or atomic "
                     "orders the two.",
                     current_, verb(is_write), earlier->thread, verb(earlier->is_write)),
         {evidence(verb(earlier->is_write), {earlier->thread, earlier->site})});
  }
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
  if (!heap_.release(address, {current_, here()})) fail_at(address, "frees");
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

Site Scheduler::capture_site() {
  std::vector<Stack>& stacks = outcome_.trace->stacks;
  stacks.push_back(current_stack());
  return static_cast<Site>(stacks.size() - 1);
}

void Scheduler::note(Trace::Kind kind, std::string text, Site site) {
  outcome_.trace->events.push_back({kind, current_, std::move(text), site});
}

}  // namespace grove::detail::checker

/// @file
/// What a lab's programs use to watch and judge the code under test. None of it takes a step.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>

#include "check/program.h"

namespace lab {

using grove::check::concurrently;
using grove::check::mark;
using grove::check::require;

/// Like require(), but the report shows both numbers.
void require_equal(std::string_view what, std::int64_t actual, std::int64_t expected);
void require_at_most(std::string_view what, std::int64_t actual, std::int64_t limit);

/// Limits a cost, such as steps, bytes or cache traffic. The report has no table of steps. It says
/// what was counted, what was allowed, and the likely `cause`, which is a sentence.
void require_count(std::string_view what, std::int64_t count, std::int64_t limit,
                   std::string_view cause);

/// The running thread. The main thread is 0.
int this_thread();

/// How many steps all threads have taken in this run.
std::int64_t steps();

/// Whether every load so far has read the latest store. Only then may a check demand that a call
/// sees another which merely returned earlier: see "usual" in docs/weak-memory.md.
bool all_is_fresh();

/// How much of the run's heap is in use.
std::int64_t live_bytes();

/// Gives the other threads enough turns to get as far as they can.
void let_others_run();

void run_unobserved(void (*function)(const void*), const void* argument);

/// Calls `action` out of the scheduler's sight, for a test's own records. It is atomic, races with
/// nothing and orders nothing. It must not call require(), nor free what the run allocated.
template <class Action>
void unobserved(const Action& action) {
  run_unobserved([](const void* any) { (*static_cast<const Action*>(any))(); }, &action);
}

/// While one of these lives, nothing that is passed to retire() is deleted.
class Operation {
 public:
  Operation();
  Operation(const Operation&) = delete;
  Operation& operator=(const Operation&) = delete;
  ~Operation();
};

/// A read or a write, atomic or not. A compare-and-swap or an exchange is a read and then a write,
/// even if it changes nothing.
struct Access {
  const void* address;
  std::size_t bytes;
  bool is_write;

  bool within(const void* start, std::size_t size) const {
    return reinterpret_cast<std::uintptr_t>(address) - reinterpret_cast<std::uintptr_t>(start) <
           size;
  }
};

/// Calls `watcher`, unobserved, just before each access from now on. It replaces the last one.
void watch(const std::function<void(Access)>& watcher);
inline void stop_watching() { watch(nullptr); }

/// Runs `action` as if each thread had a cache of 64-byte lines that never overflows. Returns how
/// many copies of a line were taken from one cache because another thread wrote to it.
std::int64_t count_invalidations(const std::function<void()>& action);

}  // namespace lab

/// @file
/// Schedules for the tests of the constructions, among them one that tries to starve a thread.

#pragma once

#include <atomic>
#include <functional>
#include <vector>

#include "check/explore.h"

namespace grove::detail {

/// Returns whether `program` passes every schedule with one preemption and many with more.
inline bool survives_schedules(const char* name, const std::function<void()>& program) {
  return check::explore(name, program, check::Exhaustive{1, 1}, {}, check::Memory::kCpp) &&
         check::explore(name, program, check::Pct{.depth = 4, .runs = 500}, {},
                        check::Memory::kCpp) &&
         check::explore(name, program, check::Random{.runs = 500}, {}, check::Memory::kCpp);
}

/// Returns whether one call of `victim` ends within `bound` of its own steps, while two other
/// threads call `rival` again and again. It belongs in a program that explore() runs.
///
/// After each single step of the victim, each rival runs until it has finished a call, reaches a
/// check::mark(), has to wait, or has taken `rival_steps` steps.
inline bool ends_within(int bound, const std::function<void()>& victim,
                        const std::function<void()>& rival, int rival_steps = 1000) {
  std::atomic<bool> ended = false;
  bool in_time = false;
  std::vector<check::Turn> script;
  for (int step = 0; step <= bound; ++step) {  // The first step only starts the thread.
    script.push_back({1, [&](const check::Step& /*next*/) {
                        in_time = ended;
                        return true;
                      }});
    for (const int thread : {2, 3}) {
      script.push_back({thread, [left = rival_steps](const check::Step& next) mutable {
                          return next.action == check::Action::kMark || next.waiting || --left == 0;
                        }});
    }
  }
  // No thread may end before the script does.
  const auto idle = [&] {
    for (int step = 0; step <= bound; ++step) check::mark("idle");
  };
  const auto suffer = [&] {
    victim();
    ended = true;
    idle();
  };
  const auto compete = [&] {
    // The calls are counted so that a victim that starves can end after the script.
    for (int calls = 0; calls <= bound && !ended; ++calls) {
      rival();
      check::mark("finished a call");
    }
    idle();
  };
  check::concurrently({suffer, compete, compete}, script);
  return in_time;
}

}  // namespace grove::detail

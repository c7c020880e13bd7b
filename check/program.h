/// @file
/// What a program that runs under explore() may call: to start threads, to steer them, and to say
/// what must hold.

#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

namespace grove::check {

/// What a thread does in one step. The scheduler may switch threads before each.
enum class Action {
  kStart,            ///< The thread begins.
  kLoad,             ///< An atomic load.
  kStore,            ///< An atomic store.
  kCompareExchange,  ///< A compare-and-swap (CAS).
  kReadModifyWrite,  ///< `exchange`, `fetch_add` and the like.
  kLock,             ///< Takes a lock.
  kUnlock,           ///< Releases a lock.
  kWait,             ///< Waits to be notified.
  kNotify,           ///< Wakes those that wait.
  kYield,            ///< Also a sleep.
  kMark,             ///< A call of mark().
};

/// The step that a thread is about to take, as a script sees it.
struct Step {
  Action action = Action::kStart;  ///< What the step does.
  const void* address = nullptr;   ///< Of the atomic, the mutex or the condition variable.
  std::string_view label = {};     ///< Of a mark().
  bool waiting = false;            ///< The thread yields, or keeps reading what it has just read.

  /// Returns whether a function of this name, such as `help` or `Scx::help`, is on the thread's
  /// stack. Inlined functions count. Template arguments are left out of the name.
  bool inside(std::string_view function) const;
};

/// Says whether to pause a thread before a step. It runs outside the schedule, so it may look at
/// the program's atomics freely.
using Until = std::function<bool(const Step&)>;

/// Pauses before the turn's `nth` step inside `function`, counting only `action` if one is given.
Until before(std::string_view function, std::optional<Action> action = {}, int nth = 1);

/// Pauses before `mark(label)`.
Until at_mark(std::string_view label);

/// One line of a script: a thread runs alone, for at least one step, until it is told to pause.
struct Turn {
  int thread = 1;    ///< The first of the threads given to concurrently() is 1.
  Until until = {};  ///< By default the thread runs to its end.
};

/// Runs each function on a thread of its own and returns when all have ended.
///
/// The script decides who runs first, and then the strategy takes over. A thread that blocks in its
/// turn, or ends before it was to pause, fails the run as kOffScript: a script that no longer
/// fits the code cannot pass unnoticed.
void concurrently(const std::vector<std::function<void()>>& threads,
                  const std::vector<Turn>& script = {});

/// Fails the run as kInvalid unless `condition` holds. Use it in place of GoogleTest's assertions.
void require(bool condition, std::string_view what);

/// A step that only appears in reports, and where a script can pause.
void mark(std::string_view label);

/// Adds one to the count of `label` in the Report. Use it to learn which outcomes the runs had.
void tally(std::string_view label);

}  // namespace grove::check

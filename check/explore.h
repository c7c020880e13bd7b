/// @file
/// Runs a small concurrent program under many schedules. Build it with `scheduled_test`.

#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <variant>

#include "check/memory.h"
#include "check/program.h"
#include "check/verdict.h"

namespace grove::check {

/// Switches threads at random, more often in some runs than in others.
struct Random {
  std::uint64_t runs = 1000;  ///< How many schedules to try.
  std::uint64_t seed = 1;     ///< The same seed gives the same runs.
};

/// Probabilistic concurrency testing (Burckhardt, Kothari, Musuvathi and Nagarakatte 2010). With n
/// threads and k steps, a run finds a bug that needs `depth` pairs of steps to run in a certain
/// order, with probability at least 1 / (n k^(depth-1)).
struct Pct {
  int depth = 3;              ///< How many orderings of steps the bug may need.
  std::uint64_t runs = 1000;  ///< How many schedules to try.
  std::uint64_t seed = 1;     ///< The same seed gives the same runs.
};

/// Every schedule with at most this many preemptions (Musuvathi and Qadeer 2007).
struct Exhaustive {
  int preemptions = 2;  ///< How often a run may switch away from a thread that could go on.
  /// In a weak memory model, how many steps of a run may depart from sequential consistency, such
  /// as by reading an older store.
  int deviations = 2;
};

/// The test of lock freedom: stops each thread for good before each of its steps, and fails as
/// kBlocked unless the others finish. A run with a stopped thread ends when they have.
struct StopEach {
  std::uint64_t seed = 1;  ///< The same seed gives the same runs.
};

/// How explore() chooses the schedules that it runs.
using Strategy = std::variant<Random, Pct, Exhaustive, StopEach>;

/// Limits on the work of explore(). They count steps, so they do not depend on the machine.
struct Budget {
  /// For all runs together. A strategy that needs more ends as kUndecided.
  std::uint64_t steps = 50'000'000;
  /// For one call of concurrently(), and for the code between two calls. A run that needs more
  /// fails as a livelock.
  std::uint64_t run_steps = 50'000;
};

/// What explore() found. Tests true if every run passed.
struct [[nodiscard]] Report {
  Verdict verdict = Verdict::kPassed;            ///< How the failing run ended, or kPassed.
  std::string text;                              ///< The failure as it was printed.
  std::uint64_t runs = 0;                        ///< Up to the failure; shrinking is not counted.
  std::uint64_t steps = 0;                       ///< Likewise.
  std::map<std::string, std::uint64_t> tallies;  ///< How often tally() was called with each label.

  /// Returns whether every run passed.
  explicit operator bool() const noexcept { return verdict == Verdict::kPassed; }
};

/// Runs `program` again and again, until the strategy is done or a run fails. A failure is shrunk,
/// printed and written as an HTML timeline, both under `name`.
///
/// Each run is like a new process: it starts with the same static variables, fresh thread-local
/// ones and an empty heap. So the program must create what it tests, and keep nothing that it
/// allocates for afterwards.
Report explore(std::string_view name, const std::function<void()>& program,
               const Strategy& strategy, const Budget& budget = {});

/// Explores `program` in a chosen memory model, where the strategy also decides which store each
/// load reads. The other overload is sequentially consistent.
Report explore(std::string_view name, const std::function<void()>& program,
               const Strategy& strategy, const Budget& budget, Memory memory);

}  // namespace grove::check

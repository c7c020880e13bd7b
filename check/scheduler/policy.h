/// @file
/// Who runs next, and what a load reads. A policy decides those for each run of a search.

#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

/// The state of the running thread at a choice.
enum class RunState {
  kRunning,  ///< It can go on. To choose another is to preempt it.
  kWaiting,  ///< It spins or yields, so it is `ready` only if no other thread is.
  kGone,     ///< It is blocked, stopped or finished.
};

struct Choice {
  int current;
  RunState state;
  std::span<const int> ready;  ///< Ascending, and never empty.
  int natural;                 ///< The current thread if it is ready, or else the next in turn.
  std::span<const Position> positions;  ///< By thread.
};

/// A step of which the memory model allows several outcomes: see Deviation.
struct WeakChoice {
  int thread;
  Position at;
  Action action;
  const void* address;
  std::size_t outcomes;  ///< At least 2. For a load they go from the newest store to the oldest.
};

class Policy {
 public:
  virtual ~Policy() = default;

  /// Prepares for a run, given the previous one or null. False if no more are needed.
  virtual bool begin_run(const Outcome* previous) = 0;

  /// One of `choice.ready`.
  virtual int choose(const Choice& choice) = 0;

  /// A number below `doubt.outcomes`. Sequential consistency always gives 0.
  virtual std::size_t choose_outcome(const WeakChoice& /*doubt*/) { return 0; }

  /// Whether the policy relies on each run repeating the last one, up to the point where it makes a
  /// different choice. An exhaustive search does, and a random one does not.
  virtual bool is_systematic() const { return true; }

  /// The thread to stop for good in this run, if any.
  virtual std::optional<Stop> stop() const { return std::nullopt; }
};

// The strategies of explore.h.
std::unique_ptr<Policy> random_policy(std::uint64_t runs, std::uint64_t seed);
std::unique_ptr<Policy> pct_policy(int depth, std::uint64_t runs, std::uint64_t seed);
std::unique_ptr<Policy> exhaustive_policy(int preemptions, int deviations = 0);
/// Stops threads 1 to `last_victim`, or as many as there are.
std::unique_ptr<Policy> stop_each_policy(int last_victim, std::uint64_t seed);

/// For two threads. Run n preempts thread 1 n steps after its first mark, and lets thread 2 run. So
/// thread 2 overtakes thread 1's operation at each of its steps in turn.
std::unique_ptr<Policy> overtaking_policy();

/// Takes turns as `turns` does, and makes some loads read older stores. Which ones is drawn from
/// the seed: for each run, or once for all if `turns` is systematic.
std::unique_ptr<Policy> with_stale_reads(std::unique_ptr<Policy> turns, std::uint64_t seed);

/// One run that follows the plan as far as it fits.
std::unique_ptr<Policy> replay_policy(Plan plan);

}  // namespace grove::detail::checker

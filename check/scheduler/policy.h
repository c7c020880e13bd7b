/// @file
/// Who runs next. A policy decides that for each run of a search.

#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

/// The state of the running thread at a choice.
enum class Standing {
  kRunning,  ///< It can go on. To choose another is to preempt it.
  kWaiting,  ///< It spins or yields, so it is `ready` only if no other thread is.
  kGone,     ///< It is blocked, stopped or finished.
};

struct Choice {
  int current;
  Standing standing;
  std::span<const int> ready;  ///< Ascending, and never empty.
  int natural;                 ///< The current thread if it is ready, or else the next in turn.
  std::span<const Position> positions;  ///< By thread.
};

class Policy {
 public:
  virtual ~Policy() = default;

  /// Prepares for a run, given the previous one or null. False if no more are needed.
  virtual bool begin_run(const Outcome* previous) = 0;

  /// One of `choice.ready`.
  virtual int choose(const Choice& choice) = 0;

  /// The thread to stop for good in this run, if any.
  virtual std::optional<Stop> stop() const { return std::nullopt; }
};

// The strategies of explore.h.
std::unique_ptr<Policy> random_policy(std::uint64_t runs, std::uint64_t seed);
std::unique_ptr<Policy> pct_policy(int depth, std::uint64_t runs, std::uint64_t seed);
std::unique_ptr<Policy> exhaustive_policy(int preemptions);
/// Stops threads 1 to `last_victim`, or as many as there are.
std::unique_ptr<Policy> stop_each_policy(int last_victim, std::uint64_t seed);

/// For two threads: preempts the first after each step that follows its first mark.
std::unique_ptr<Policy> overtaking_policy();

/// One run that follows the plan as far as it fits.
std::unique_ptr<Policy> replay_policy(Plan plan);

}  // namespace grove::detail::checker

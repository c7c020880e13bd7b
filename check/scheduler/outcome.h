/// @file
/// The record of one run: how it was scheduled, what happened, and how it ended.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "check/program.h"
#include "check/scheduler/plan.h"
#include "check/scheduler/source.h"
#include "check/verdict.h"

namespace grove::detail::checker {

using check::Action;
using check::Verdict;

/// A place in the program: an index into Trace::stacks. Always 0, the empty stack, unless tracing.
using Site = std::uint32_t;

/// A place that has a part in a failure.
struct Evidence {
  std::string what;
  Site site;
};

/// What weak memory had to do with a failure.
struct WeakMemoryAdvice {
  std::string text;
  std::vector<Evidence> evidence = {};
};

/// Everything that a run did. Only the replay of a failure pays for one.
struct Trace {
  enum class Kind {
    kStep,
    kCall,       ///< An operation begins.
    kReturn,     ///< It ends.
    kWait,       ///< The thread gives way until another has done something.
    kSwitch,     ///< It is made to give way.
    kDeviation,  ///< Its step departs from sequential consistency.
  };

  struct Event {
    Kind kind;
    int thread;
    std::string text;
    Site site = 0;
  };

  std::vector<Event> events;
  std::vector<Stack> stacks{Stack()};
  std::vector<WeakMemoryAdvice> advice;
};

struct Failure {
  Verdict verdict;
  std::string message;
  std::vector<Evidence> evidence = {};
  std::optional<int> thread = {};  ///< The one that ran into it, if one did.
  std::uintptr_t raced_at = 0;     ///< The variable of a kDataRace.
};

struct Outcome {
  std::optional<Failure> failure;
  Plan plan;  ///< Repeats the run.
  std::uint64_t steps = 0;
  int preemptions = 0;
  int threads = 1;       ///< The main thread is 0. The others are numbered as they start.
  bool stopped = false;  ///< The plan's Stop was reached.
  std::vector<std::string> tallies;
  std::optional<Trace> trace;
};

}  // namespace grove::detail::checker

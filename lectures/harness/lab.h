/// @file
/// How a lab's tests.cc lists its checks.

#pragma once

#include <functional>
#include <string>
#include <vector>

#include "check/history.h"
#include "lectures/harness/support.h"

namespace lab {

enum Stage { kSequential, kScheduled, kProgress, kMemory };

/// Under which schedules a program runs.
enum Schedules {
  kOnce,      ///< One: threads take turns, and each runs until it waits or ends.
  kFew,       ///< All with one preemption, for a program whose runs are slow.
  kMany,      ///< All with few preemptions, as far as a budget of steps goes, and random ones.
  kAll,       ///< All with two preemptions, for a short program whose bug no seed may miss.
  kAllStale,  ///< The same, each also with up to two stale reads.
  kStopEach,  ///< Each thread is stopped for good at each of its steps, and the others must end.
};

/// A lab's dictionary, as the ready-made checks see it.
struct Subject {
  Dictionary* (*create)();
  /// The first invariant that does not hold at rest, or an empty string.
  std::string (*broken_invariant)(Dictionary&);
  int keys = 8;  ///< Generated scenarios use the keys from 1 to at most this.
};

/// A lab's checks. Those of a stage run in the order in which they were added, so put the smallest
/// first. Each `claim` is a sentence that holds of a right answer, and differs from the others.
///
/// The scheduled stage has C++'s weak memory, and the others are sequentially consistent.
/// Memory that is never freed fails only the memory stage. Any other verdict fails any stage.
class Lab {
 public:
  struct Check {
    Stage stage;
    std::string claim;
    /// Prints a failure and returns false. With GROVE_REPLAY, repeats only that run.
    std::function<bool(const Check&)> run;
  };

  /// Runs a program of check/program.h.
  void program(Stage stage, Schedules schedules, std::string claim, std::function<void()> body);

  /// A change to a program that must make it fail, and what to say if it does not.
  struct Variant {
    std::string complaint;
    std::function<void()> body;
  };

  /// Runs a program under kMany and with weak memory, whatever the stage. Then each variant must
  /// fail in some run with at most two preemptions and two stale reads.
  void weak_program(Stage stage, std::string claim, std::function<void()> body,
                    std::vector<Variant> variants = {});

  // These three generate scenarios of a dictionary, and shrink the one that fails.

  /// With one thread it behaves like std::map.
  void like_a_map(Subject subject);
  /// Its histories are linearizable, in the given scenarios (docs/checking.md) and in others.
  void linearizable(Stage stage, std::string claim, Subject subject,
                    std::vector<std::string> scenarios = {});
  /// These methods return although another thread is stopped in the middle of an update.
  void lock_free(std::string claim, Subject subject, std::vector<grove::check::Method> methods);

  /// Inserting and erasing the same keys over and over takes no more and more memory.
  void stays_small(Subject subject);

  const std::vector<Check>& checks() const { return checks_; }

 private:
  std::vector<Check> checks_;
};

/// Each lab's tests.cc defines this.
void add_checks(Lab& lab);

}  // namespace lab

/// @file
/// A filled structure that can be timed, with a ledger of what it must contain.

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "experiments/measurement/engine/rows.h"
#include "experiments/measurement/engine/structure.h"
#include "experiments/measurement/engine/think.h"
#include "experiments/measurement/engine/thread_group.h"
#include "experiments/workload/random.h"
#include "experiments/workload/workload.h"

namespace grove::detail::experiments {

/// The result of one *trial*: a single timed run of a workload.
struct Trial {
  std::uint64_t initial_size;
  std::uint64_t operations;
  double seconds;
  Counts per_operation = {};  ///< Of the counters that worked.
  std::string counter_note = {};

  double mops() const { return static_cast<double>(operations) / seconds / 1e6; }
};

/// Who runs a trial: real threads, or an instrument's stand-in for them.
struct ThreadGroup {
  unsigned threads;
  /// Whether a step is a whole batch. If not, it is as little as the workload allows.
  bool whole_batches;
  std::function<RunCost(const Step&)> run;
  /// Passes some nanoseconds as a thread's other work.
  void (*think)(double) = experiments::think;

  /// Real threads, for this long.
  static ThreadGroup real(unsigned threads, double seconds);
};

class PrefilledStructure {
 public:
  /// Inserts `universe->initial_size` random keys in random order, on this thread. Instances with
  /// the same seed get the same keys, and then the same operations.
  PrefilledStructure(const Structure& structure, std::shared_ptr<const Universe> universe,
                     std::uint64_t seed);

  /// What filling took from the allocator, if it can say.
  std::optional<double> bytes_per_key() const { return bytes_per_key_; }

  /// The memory to allow for each key: bytes_per_key(), or a generous guess if that is unknown,
  /// with room for garbage and fragmentation.
  double memory_per_key() const { return 1.25 * bytes_per_key_.value_or(200); }

  /// Whether the instance is as good as a new one for this workload.
  bool suits(const Workload& workload) const {
    return workload.universe == universe_ && appended_ == 0 && failure_.empty() &&
           (workload.has_accounts || !transferred_);
  }

  /// Brings the size back to the initial one, and times the workload, which it must suit. A growing
  /// workload stops early rather than exhaust memory.
  Trial run(const Workload& workload, const ThreadGroup& thread_group);
  Trial run(const Workload& workload, unsigned threads, double seconds) {
    return run(workload, ThreadGroup::real(threads, seconds));
  }

  const Subject& subject() const { return *subject_; }

  /// The first thing found wrong since the instance was made, or nothing.
  ///
  /// Looks up every key of the universe. The count and the sum of those present must equal the
  /// ledger's, to which each successful insert added its key and from which each erase took it.
  std::string audit();

 private:
  /// Executes `operation` on the keys numbered `number(0)` to `number(count - 1)`.
  template <class Number>
  Tally apply(Operation operation, std::uint64_t count, Number number);

  void fill();
  void fill_by_zipf();
  void restore_size();
  void audit_accounts();
  void record(const Tally& tally);
  void fail(std::string failure);

  std::shared_ptr<const Universe> universe_;
  std::unique_ptr<Subject> subject_;
  Random fill_random_;
  Random trial_seeds_;  ///< Apart, since the draws that restore the size vary between instances.
  KeySum ledger_;
  std::optional<Rows> rows_;  ///< Made for the first workload that has them.
  std::uint64_t rows_written_ = 0;
  std::optional<std::uint64_t> transferred_;  ///< Set once its keys have been used as accounts.
  std::uint64_t appended_ = 0;
  std::optional<double> bytes_per_key_;
  std::string failure_;
};

}  // namespace grove::detail::experiments

/// @file
/// Rebalancing or rebuilding after an update that has already taken effect.

#pragma once

#include <atomic>

#include "cancellation.h"
#include "exceptions.h"

namespace grove::detail {

/// Runs the repairs of one tree. The update must not fail now, so an exception ends the repair and
/// goes no further. The tree is then correct but out of shape, and the next repair on the same path
/// goes on.
class Repairs {
 public:
  /// Calls `step()` until it returns false.
  template <class Step>
  [[gnu::noinline]] void run(const Step& step) noexcept {
    const NoCancellation until_done;
    const auto run_all = [&] {
      while (step()) {
      }
    };
    if (!succeeds(run_all)) abandoned_.store(true, std::memory_order_relaxed);
  }

  /// If a repair was abandoned, calls `mend_everything()`. If that throws, the repair still counts
  /// as abandoned.
  template <class Mend>
  void catch_up(const Mend& mend_everything) {
    if (!abandoned_.exchange(false)) return;
    or_undo(mend_everything, [this] { abandoned_.store(true); });
  }

  /// Whether a repair was abandoned, so that the tree may be out of shape even with no update
  /// running.
  bool abandoned() const noexcept { return abandoned_.load(std::memory_order_relaxed); }

 private:
  std::atomic<bool> abandoned_ = false;
};

}  // namespace grove::detail

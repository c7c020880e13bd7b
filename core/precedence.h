/// @file
/// How an unfair lock keeps its waiters from starving.

#pragma once

#include <atomic>

#include "backoff.h"

namespace grove::detail {

/// A flag that keeps all but *overdue* waiters from a lock: those that have waited for a
/// millisecond or two (see Backoff). Such a waiter raises it.
///
/// An unfair lock is fast because a running thread never waits for a sleeping one. But a thread
/// that takes the lock again as soon as it has released it can then keep it for ever. With this
/// flag it has to wait until it is overdue itself, and by then the other has had its turn.
///
/// The flag only decides who wins. It orders nothing, so all its accesses are relaxed.
class Precedence {
 public:
  /// Whether an overdue thread is waiting, to which a newcomer should give way.
  bool is_claimed() const noexcept { return claimed_.load(std::memory_order_relaxed); }

  /// Calls `take()`, which tries for the lock, until it returns true.
  template <class Take>
  void wait_to(const Take& take) noexcept {
    Backoff backoff;
    for (; !backoff.overdue(); backoff.wait()) {
      if (!is_claimed() && take()) return;
    }
    // Raised again each time, since another overdue thread may have won and lowered it.
    for (; !take(); backoff.wait()) claimed_.store(true, std::memory_order_relaxed);
    claimed_.store(false, std::memory_order_relaxed);
  }

 private:
  std::atomic<bool> claimed_ = false;
};

}  // namespace grove::detail

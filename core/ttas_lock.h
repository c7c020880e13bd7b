/// @file
/// The test-and-test-and-set lock.

#pragma once

#include <atomic>
#include <cstdint>

#include "backoff.h"

namespace grove {

/// A one-byte mutex for short critical sections. Not for those who need first come, first served:
/// the last thread to hold it tends to win it again, which is also why it is fast.
///
/// No waiter starves, though. After a millisecond or two it *claims* the lock, and from then on
/// only threads that have waited as long may take it. Works with std::lock_guard and
/// std::unique_lock.
///
///     grove::TtasLock lock;
///     const std::lock_guard guard(lock);  // Held until the end of the scope.
class TtasLock {
 public:
  // [ttas]
  /// Takes the lock, and waits while another thread holds it. Blocking.
  void lock() noexcept {
    if (!try_lock()) lock_contended();
  }

  /// Tries to take the lock without waiting, and returns whether it did.
  bool try_lock() noexcept {
    // Waiters only read, so they share the cache line until the holder's release takes it away.
    return peek() == kFree && change(kFree, kHeld);
  }

  /// Releases the lock, which the caller must hold.
  void unlock() noexcept {
    // A claim made between this load and the store is lost, and its maker makes it again.
    state_.store(peek() & kClaimed, std::memory_order_release);  // To change().
  }
  // [ttas]

 private:
  // The claim works as the flag in core/precedence.h does. It shares the lock's byte, which is all
  // that the node of a durable tree has room for.
  using State = std::uint8_t;
  static constexpr State kFree = 0;
  static constexpr State kHeld = 1;
  static constexpr State kClaimed = 2;

  State peek() const noexcept { return state_.load(std::memory_order_relaxed); }

  bool change(State from, State to) noexcept {
    return state_.compare_exchange_strong(from, to, std::memory_order_acquire);  // From unlock().
  }

  [[gnu::noinline]] void lock_contended() noexcept {
    detail::Backoff backoff;
    while (!backoff.overdue()) {
      backoff.wait();
      if (try_lock()) return;
    }
    for (;; backoff.wait()) {
      const State seen = peek();
      if (seen == kHeld) change(seen, kHeld | kClaimed);
      if ((seen & kHeld) == 0 && change(seen, kHeld)) return;
    }
  }

  std::atomic<State> state_ = kFree;
};

}  // namespace grove

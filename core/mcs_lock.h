/// @file
/// The queue lock of Mellor-Crummey and Scott (1991), made safe for more threads than cores.

#pragma once

#include <atomic>

#include "backoff.h"
#include "cache_line.h"

namespace grove {

/// A mutex whose waiters form a queue, each spinning on its own cache line. With few cores a
/// TtasLock is smaller and faster.
///
///     held_ <-watches- head --next--> waiter --next--> waiter <-- tail_
///
/// The published lock hands itself to the next waiter. If that thread is descheduled, all wait for
/// it, and each critical section then costs a context switch. So here the queue hands on only the
/// right to *watch* the lock. While the head is spinning it reserves the lock, and service is first
/// come, first served. Before it gives up its core it drops the reservation, and threads that are
/// running may overtake. If they go on doing so, it reserves the lock again, so it cannot starve.
///
/// A waiter leaves the queue as it takes the lock, so its node lives on the stack of lock() and the
/// interface is that of std::mutex. Deadlock-free.
///
///     grove::McsLock lock;
///     const std::lock_guard guard(lock);  // Held until the end of the scope.
class McsLock {
 public:
  /// Takes the lock, and waits while another thread holds it. Blocking.
  void lock() noexcept {
    if (!try_lock()) lock_contended();
  }

  /// Tries to take the lock without waiting, and returns whether it did.
  bool try_lock() noexcept { return !reserved_.load(std::memory_order_relaxed) && take(); }

  /// Releases the lock, which the caller must hold.
  void unlock() noexcept {
    held_.store(false, std::memory_order_release);  // To take().
  }

 private:
  struct alignas(detail::kCacheLine) Waiter {
    std::atomic<Waiter*> next = nullptr;
    std::atomic<bool> is_head = false;
  };

  bool take() noexcept {
    return !held_.load(std::memory_order_relaxed) &&
           !held_.exchange(true, std::memory_order_acquire);  // From unlock().
  }

  [[gnu::noinline]] void lock_contended() noexcept {
    Waiter me;
    join_queue(me);
    take_as_head();
    leave_queue(me);
  }

  // [queue]
  void join_queue(Waiter& me) noexcept {
    // Releases `me` to the next to join, and acquires the node of the last.
    Waiter* ahead = tail_.exchange(&me, std::memory_order_acq_rel);
    if (ahead == nullptr) return;
    ahead->next.store(&me, std::memory_order_release);  // To leave_queue().
    const auto is_head = [&] {
      // From leave_queue(), so that our reservation comes after the last was dropped.
      return me.is_head.load(std::memory_order_acquire);
    };
    detail::wait_until(is_head, detail::Backoff::sleepless());
  }

  void take_as_head() noexcept {
    for (auto backoff = detail::Backoff::sleepless(); !take(); backoff.wait()) {
      reserve(backoff.spinning() || backoff.overdue());
    }
    reserve(false);
  }

  /// Only the head writes the reservation. It orders nothing: exclusion rests on `held_` alone.
  void reserve(bool wanted) noexcept {
    if (reserved_.load(std::memory_order_relaxed) != wanted) {
      reserved_.store(wanted, std::memory_order_relaxed);
    }
  }

  void leave_queue(Waiter& me) noexcept {
    Waiter* last = &me;
    // To the next join_queue(), or our dropping of the reservation could undo the next head's.
    if (tail_.compare_exchange_strong(last, nullptr, std::memory_order_acq_rel)) return;
    // Someone has swapped the tail, and has linked itself behind us or is about to.
    Waiter* behind = nullptr;
    const auto has_linked = [&] {
      behind = me.next.load(std::memory_order_acquire);  // From join_queue().
      return behind != nullptr;
    };
    detail::wait_until(has_linked, detail::Backoff::sleepless());
    // To join_queue(), so that the next head's reservation comes after ours was dropped.
    behind->is_head.store(true, std::memory_order_release);
  }
  // [queue]

  std::atomic<Waiter*> tail_ = nullptr;
  std::atomic<bool> held_ = false;
  std::atomic<bool> reserved_ = false;
};

}  // namespace grove

/// @file
/// The two spin locks as they were published, for judging the claims of papers that used them.
///
/// Do not choose these for a program. TtasLock and McsLock are faster with few cores, and keep
/// their speed when threads outnumber cores. They get there by backing off and by letting threads
/// overtake, which are just the effects that an experiment on locks wants to see.

#pragma once

#include <atomic>
#include <thread>

#include "backoff.h"
#include "cache_line.h"

namespace grove {
namespace detail {

/// Spins until `done()` is true, without backing off. The papers assume that each thread has a
/// processor. In case one has not, this yields now and then, but only in a wait of many
/// microseconds.
template <class Condition>
void spin_until(Condition done) noexcept {
  constexpr unsigned kSpinsPerYield = 1024;
  for (unsigned spins = 1; !done(); ++spins) {
    cpu_relax();
    if (spins % kSpinsPerYield == 0) std::this_thread::yield();
  }
}

}  // namespace detail

/// The test-and-test-and-set lock of Rudolph and Segall (1984), which does not back off. A waiter
/// can starve.
///
/// It is for reproducing published results. In a program, use TtasLock.
///
///     grove::TextbookTtasLock lock;
///     const std::lock_guard guard(lock);  // Held until the end of the scope.
class TextbookTtasLock {
 public:
  /// Takes the lock, and waits while another thread holds it. Blocking.
  void lock() noexcept {
    detail::spin_until([this] { return try_lock(); });
  }

  /// Tries to take the lock without waiting, and returns whether it did.
  bool try_lock() noexcept {
    return !held_.load(std::memory_order_relaxed) &&
           !held_.exchange(true, std::memory_order_acquire);  // From unlock().
  }

  /// Releases the lock, which the caller must hold.
  void unlock() noexcept {
    held_.store(false, std::memory_order_release);  // To try_lock().
  }

 private:
  std::atomic<bool> held_ = false;
};

/// The queue lock of Mellor-Crummey and Scott (1991). Unlocking hands it to the next waiter, so
/// service is strictly first come, first served.
///
///     holder_ --next--> waiter --next--> waiter <-- tail_
///
/// In the paper the caller supplies a queue node, and keeps it until it unlocks. Here a thread that
/// has got the lock moves from its own node to one inside the lock, as in the K42 operating system,
/// which gives the lock the interface of std::mutex.
///
/// It is for reproducing published results. It is not for more threads than cores, where all wait
/// for a successor that is not running: McsLock avoids that.
///
///     grove::TextbookMcsLock lock;
///     const std::lock_guard guard(lock);  // Held until the end of the scope.
class TextbookMcsLock {
 public:
  /// Takes the lock, and waits while another thread holds it. Blocking.
  void lock() noexcept {
    if (!try_lock()) lock_contended();
  }

  /// Takes the lock if the queue is empty, and returns whether it did. So it overtakes nobody.
  bool try_lock() noexcept {
    Link* nobody = nullptr;
    // Acquires from unlock(), and releases the holder's empty link to the next lock_contended().
    return tail_.load(std::memory_order_relaxed) == nullptr &&
           tail_.compare_exchange_strong(nobody, &holder_, std::memory_order_acq_rel);
  }

  /// Releases the lock, which the caller must hold.
  void unlock() noexcept {
    if (Waiter* behind = leave(holder_, nullptr)) {
      behind->granted.store(true, std::memory_order_release);  // To lock_contended().
    }
  }

 private:
  struct Waiter;
  struct Link {
    std::atomic<Waiter*> next = nullptr;
  };
  struct alignas(detail::kCacheLine) Waiter : Link {
    std::atomic<bool> granted = false;
  };

  [[gnu::noinline]] void lock_contended() noexcept {
    Waiter me;
    // Releases `me` to the next to join, and acquires from the last to join or to leave().
    if (Link* ahead = tail_.exchange(&me, std::memory_order_acq_rel)) {
      ahead->next.store(&me, std::memory_order_release);  // To leave().
      detail::spin_until([&] {
        return me.granted.load(std::memory_order_acquire);  // From unlock().
      });
    }
    holder_.next.store(nullptr, std::memory_order_relaxed);
    if (Waiter* behind = leave(me, &holder_)) holder_.next.store(behind, std::memory_order_relaxed);
  }

  /// Returns the waiter behind `first`. If there is none, `heir` becomes the end of the queue.
  Waiter* leave(Link& first, Link* heir) noexcept {
    Waiter* behind = nullptr;
    const auto has_linked = [&] {
      behind = first.next.load(std::memory_order_acquire);  // From lock_contended().
      return behind != nullptr;
    };
    if (has_linked()) return behind;
    Link* last = &first;
    // To try_lock() and lock_contended().
    if (tail_.compare_exchange_strong(last, heir, std::memory_order_release)) return nullptr;
    detail::spin_until(has_linked);  // Someone has swapped the tail, and is about to link itself.
    return behind;
  }

  std::atomic<Link*> tail_ = nullptr;
  Link holder_;
};

}  // namespace grove

/// @file
/// The readers-writer lock.

#pragma once

#include <atomic>
#include <cstdint>

#include "backoff.h"
#include "precedence.h"

namespace grove {

/// A one-word lock for many readers or one writer. Not for very short reads on many cores: each
/// reader writes the word, so they take turns at its cache line. SeqLock has no such cost.
///
/// A writer first shuts new readers out and then waits for those inside, so readers cannot starve
/// it. It follows that a thread must not take the read lock twice. Nor can writers starve anyone:
/// they give way to a thread that has waited for a millisecond or two. Works with std::shared_lock
/// and std::unique_lock.
///
///     grove::RwLock lock;
///     { const std::shared_lock reading(lock); }  // Together with other readers.
///     { const std::unique_lock writing(lock); }  // Alone.
class RwLock {
 public:
  /// Takes the lock for writing. Blocking.
  void lock() noexcept {
    precedence_.wait_to([this] {
      return (state_.load(std::memory_order_relaxed) & kWriter) == 0 &&
             (state_.fetch_or(kWriter, std::memory_order_relaxed) & kWriter) == 0;
    });
    detail::wait_until([this] {
      return state_.load(std::memory_order_acquire) == kWriter;  // From both kinds of unlock.
    });
  }

  /// Tries to take the lock for writing without waiting, and returns whether it did.
  bool try_lock() noexcept {
    std::uint32_t free = 0;
    // From unlock() and unlock_shared().
    return !precedence_.is_claimed() &&
           state_.compare_exchange_strong(free, kWriter, std::memory_order_acquire);
  }

  /// Ends a write. Wait-free.
  void unlock() noexcept {
    state_.store(0, std::memory_order_release);  // To whoever locks next, in either mode.
  }

  /// Takes the lock for reading. Blocking.
  void lock_shared() noexcept {
    if (!try_lock_shared()) precedence_.wait_to([this] { return try_lock_shared(); });
  }

  /// Takes the lock for reading unless a writer holds or awaits it, and returns whether it did.
  bool try_lock_shared() noexcept {
    std::uint32_t state = state_.load(std::memory_order_relaxed);
    while ((state & kWriter) == 0) {
      // From unlock().
      if (state_.compare_exchange_weak(state, state + kReader, std::memory_order_acquire)) {
        return true;
      }
    }
    return false;
  }

  /// Ends a read. Wait-free.
  void unlock_shared() noexcept {
    state_.fetch_sub(kReader, std::memory_order_release);  // To lock() and try_lock().
  }

 private:
  static constexpr std::uint32_t kWriter = 1;  ///< A writer is inside, or waits for readers.
  static constexpr std::uint32_t kReader = 2;  ///< The other bits count the readers inside.

  std::atomic<std::uint32_t> state_ = 0;
  detail::Precedence precedence_;
};

}  // namespace grove

/// @file
/// The sequence lock, and the version number at its heart.

#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "backoff.h"
#include "precedence.h"

namespace grove {
namespace detail {

/// A number that is odd while a write is in progress. Writers exclude each other by other means.
///
/// The data that it guards must be atomics, stored with release and loaded with acquire. A reader
/// that sees a new datum then also sees the odd number stored before it. Fences around relaxed
/// accesses would do too, but cost the same on x86 and are invisible to ThreadSanitizer.
class Version {
 public:
  static bool is_stable(std::uint64_t number) noexcept { return number % 2 == 0; }

  std::uint64_t read() const noexcept {
    return number_.load(std::memory_order_acquire);  // From end_write().
  }

  /// Waits for any write in progress to end.
  std::uint64_t read_stable() const noexcept {
    std::uint64_t number = 0;
    wait_until([&] { return is_stable(number = read()); });
    return number;
  }

  /// Whether all that was loaded since read() gave `number` belongs to one state.
  bool validate(std::uint64_t number) const noexcept {
    return is_stable(number) && read() == number;
  }

  /// For a writer that excludes the others by some other lock.
  void begin_write() noexcept { number_.store(next(), std::memory_order_relaxed); }

  /// As begin_write(), for writers that compete. Sequentially consistent: see end_write().
  bool try_begin_write() noexcept {
    std::uint64_t number = number_.load(std::memory_order_relaxed);
    // From end_write().
    return is_stable(number) && number_.compare_exchange_strong(number, number + 1);
  }

  /// With release order, the even number can still be in this core's store buffer after the
  /// writer's operation has returned. That is enough after try_begin_write(), provided that a
  /// reader who finds the odd number only waits. It is not enough if the odd number may be unseen
  /// too, or if a reader takes it as proof that the writer's operation has not returned.
  template <std::memory_order Order>
  void end_write() noexcept {
    number_.store(next(), Order);  // To read() and try_begin_write().
  }

 private:
  std::uint64_t next() const noexcept { return number_.load(std::memory_order_relaxed) + 1; }

  std::atomic<std::uint64_t> number_ = 0;
};

}  // namespace detail

/// A mutex whose readers write nothing: they read optimistically, then ask whether a writer
/// interfered. Not for data that is unsafe to read half-written, and writers can starve readers.
///
///     grove::SeqLock lock;
///     std::atomic<int> datum = 0;
///     std::uint64_t ticket;
///     int copy;
///     do {
///       ticket = lock.begin_read();
///       copy = datum.load(std::memory_order_acquire);
///     } while (!lock.validate(ticket));
///
/// The guarded data must be atomics, stored with release and loaded with acquire. No writer
/// starves: the others give way to one that has waited for a millisecond or two.
class SeqLock {
 public:
  /// Takes the lock, and waits while another thread holds it. Blocking.
  void lock() noexcept {
    precedence_.wait_to([this] { return version_.try_begin_write(); });
  }
  /// Tries to take the lock without waiting, and returns whether it did.
  bool try_lock() noexcept { return !precedence_.is_claimed() && version_.try_begin_write(); }
  /// Releases the lock, which the caller must hold.
  void unlock() noexcept { version_.end_write<std::memory_order_release>(); }

  /// Waits until no writer is inside, and returns a ticket for validate().
  std::uint64_t begin_read() const noexcept { return version_.read_stable(); }

  /// Returns a ticket for validate() without waiting, or nothing if a writer is inside.
  std::optional<std::uint64_t> try_begin_read() const noexcept {
    const std::uint64_t ticket = version_.read();
    return detail::Version::is_stable(ticket) ? std::optional(ticket) : std::nullopt;
  }

  /// Returns whether no writer has entered since begin_read() gave the ticket.
  bool validate(std::uint64_t ticket) const noexcept { return version_.validate(ticket); }

 private:
  detail::Version version_;
  detail::Precedence precedence_;
};

}  // namespace grove

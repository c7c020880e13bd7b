/// @file
/// A readers-writer lock whose readers write no shared cache line.
///
/// RwLock counts its readers in one word, so even readers take turns at a cache line. Here each
/// thread has a *reader indicator* on a line of its own, and a writer reads them all:
///
///     phase         7                  Odd: a writer is inside, or waits for readers to leave.
///     thread 0      idle               It is not reading, or it has stepped back to try again.
///     thread 1      reading            It came before the writer, which waits for it.
///     thread 2      behind 7           It is overdue, and waits for just this writer.
///     thread 3      behind 5           It waited for the last writer, so this one waits for it.
///
/// **A reader** sets its indicator to *reading* and then loads the phase. If that is even, it is
/// inside. Otherwise it goes back to *idle*, and tries again once it sees an even phase.
///
/// **A writer** excludes other writers with a mutex, makes the phase odd, and then waits until each
/// indicator is idle or behind its own phase. To unlock, it makes the phase even.
///
/// **Exclusion.** Each side stores first and loads second, with a fence between, as in Dekker's
/// algorithm. So a writer sees a reader's indicator, or the reader sees that writer's phase or a
/// later one.
///
/// **Nobody starves.** A writer that has the mutex waits for at most one read of each thread, and
/// the mutex starves no writer. A reader that has tried for a millisecond or two is *overdue*. It
/// then no longer steps back, but sets its indicator to *behind* the phase that it saw. That holds
/// up all later writers, so the reader is inside as soon as the phase changes. If every reader did
/// this at once, the lock would be fairer, but with more threads than cores each write would wait
/// for the operating system to run every waiting reader.

#pragma once

#include <atomic>
#include <cstdint>

#include "backoff.h"
#include "fence.h"
#include "per_thread.h"
#include "ttas_lock.h"

namespace grove {

/// A lock for many readers or one writer, whose reads scale with the cores. Not for frequent
/// writes, each of which reads a cache line of every thread, nor for one lock in each of many small
/// objects: it takes 128 bytes for every thread. RwLock suits those.
///
/// A thread must not take the read lock twice, and must release it itself. The lock must
/// outlive every call of unlock(), which lets readers in before it returns. Works with
/// std::shared_lock and std::unique_lock.
///
///     grove::DistributedRwLock lock;
///     { const std::shared_lock reading(lock); }  // Together with other readers.
///     { const std::unique_lock writing(lock); }  // Alone.
class DistributedRwLock {
 public:
  /// Takes the lock for writing. Blocking and starvation-free.
  void lock() noexcept {
    writers_.lock();
    const Phase mine = shut_out_readers();
    indicators_.for_each([mine](const Indicator& reader) {
      detail::wait_until([&] { return gives_way(reader, mine); });
    });
  }

  /// Takes the lock for writing if nobody holds or awaits it, and returns whether it did.
  /// Wait-free.
  bool try_lock() noexcept {
    if (!writers_.try_lock()) return false;
    const Phase mine = shut_out_readers();
    bool alone = true;
    indicators_.for_each([&](const Indicator& reader) { alone &= gives_way(reader, mine); });
    if (!alone) unlock();
    return alone;
  }

  /// Ends a write. Wait-free.
  void unlock() noexcept {
    next_phase();
    writers_.unlock();
  }

  /// Takes the lock for reading. Blocking and starvation-free.
  /// @throws std::bad_alloc or std::length_error, only from a thread's first read: see kMaxThreads.
  void lock_shared() {
    if (!try_lock_shared()) [[unlikely]]
      lock_shared_contended();
  }

  /// Takes the lock for reading unless a writer holds or awaits it, and returns whether it did.
  /// Wait-free. It throws as lock_shared() does.
  bool try_lock_shared() {
    if (has_writer(phase())) return false;  // Or a reader that polls would keep the writer waiting.
    if (!has_writer(arrive(indicators_.local()))) return true;
    unlock_shared();
    return false;
  }

  /// Ends the calling thread's read. Wait-free.
  void unlock_shared() noexcept {
    indicators_.local().store(kIdle, std::memory_order_release);  // To gives_way().
  }

 private:
  using Phase = std::uint64_t;
  /// One of the two even numbers below, or the odd phase that its thread is behind.
  using Indicator = std::atomic<Phase>;
  static constexpr Phase kIdle = 0;
  static constexpr Phase kReading = 2;

  static bool has_writer(Phase phase) noexcept { return phase % 2 == 1; }

  Phase phase() const noexcept {
    return phase_.load(std::memory_order_acquire);  // From next_phase().
  }

  /// Advances the phase, and returns the new one. The caller holds the writers' mutex.
  Phase next_phase() noexcept {
    const Phase next = phase_.load(std::memory_order_relaxed) + 1;
    phase_.store(next, std::memory_order_release);  // To phase().
    return next;
  }

  // [dekker]
  Phase arrive(Indicator& me) noexcept {
    me.store(kReading, std::memory_order_relaxed);
    detail::fence<std::memory_order_seq_cst>();  // With shut_out_readers().
    return phase();
  }

  Phase shut_out_readers() noexcept {
    const Phase mine = next_phase();
    detail::fence<std::memory_order_seq_cst>();  // With arrive().
    return mine;
  }

  static bool gives_way(const Indicator& reader, Phase writer) noexcept {
    // From unlock_shared() and wait_behind().
    const Phase state = reader.load(std::memory_order_acquire);
    return state == kIdle || state == writer;
  }
  // [dekker]

  [[gnu::noinline]] void lock_shared_contended() {
    for (detail::Backoff backoff; !backoff.overdue(); backoff.wait()) {
      if (try_lock_shared()) return;
    }
    Indicator& me = indicators_.local();
    if (const Phase seen = arrive(me); has_writer(seen)) wait_behind(me, seen);
  }

  /// The next writer waits for this thread, which therefore must not sleep through its turn.
  void wait_behind(Indicator& me, Phase writer) noexcept {
    // To gives_way(), for this thread's last read. The fence in arrive() would do, but
    // ThreadSanitizer does not see fences.
    me.store(writer, std::memory_order_release);
    detail::wait_until([&] { return phase() != writer; }, detail::Backoff::sleepless());
  }

  TtasLock writers_;
  std::atomic<Phase> phase_ = 0;
  detail::PerThread<Indicator> indicators_;
};

}  // namespace grove

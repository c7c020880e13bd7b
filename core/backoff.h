/// @file
/// Exponential backoff: what a thread does between two looks at something that it waits for.

#pragma once

#include <chrono>
#include <thread>

#include "cancellation.h"

namespace grove::detail {

/// Tells the processor that this is a spin loop.
inline void cpu_relax() noexcept {
#if defined(GROVE_ON_SPIN)
  GROVE_ON_SPIN();  // For the multicore model, which charges for the pause.
#elif defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

/// Waits a little longer at each call: it spins, then yields, then sleeps.
///
/// Spinning is right while the awaited thread runs on another core. If the wait outlasts a few
/// microseconds, that thread has probably been descheduled, and spinning only keeps it from a core.
///
/// A waiter that only looks now and then can miss every moment at which a lock is free. So after a
/// millisecond or two it is *overdue*, and the locks then let it go first.
class Backoff {
 public:
  Backoff() = default;

  /// Returns a backoff that never sleeps, for a thread that others queue behind. If that thread
  /// slept through its turn, they would wait so long that they slept too, and the queue would never
  /// recover.
  static Backoff sleepless() noexcept { return Backoff(false); }

  /// Spins, yields or sleeps once. It is not inlined, so that it takes no registers from the
  /// caller's fast path, which does not wait.
  [[gnu::noinline]] void wait() noexcept {
    if (round_ < kSpins) {
      for (unsigned i = 0; i < 1U << round_; ++i) cpu_relax();
    } else if (round_ < kSpins + kYields || !may_sleep_) {
      std::this_thread::yield();
    } else {
      const NoCancellation asleep;
      std::this_thread::sleep_for(overdue() ? kOverdueSleep
                                            : kShortestSleep * (1U << (round_ - kSpins - kYields)));
    }
    if (!overdue()) ++round_;
  }

  /// Whether the next wait() will spin, and not give up the core by yielding or sleeping.
  bool spinning() const noexcept { return round_ < kSpins; }

  /// Whether the wait has lasted so long that this thread may be starving.
  bool overdue() const noexcept { return round_ == kSpins + kYields + kSleeps; }

 private:
  static constexpr unsigned kSpins = 8;
  static constexpr unsigned kYields = 32;
  static constexpr unsigned kSleeps = 5;
  static constexpr std::chrono::microseconds kShortestSleep{50};
  /// How long an overdue thread sleeps. Other threads give way to it meanwhile (core/precedence.h).
  /// This is far less than it takes to become overdue, so it wakes before they become overdue too.
  static constexpr std::chrono::microseconds kOverdueSleep{200};

  explicit Backoff(bool may_sleep) noexcept : may_sleep_(may_sleep) {}

  unsigned round_ = 0;
  bool may_sleep_ = true;
};

/// Returns once `done()` is true.
template <class Condition>
void wait_until(Condition done, Backoff backoff = {}) {
  while (!done()) backoff.wait();
}

}  // namespace grove::detail

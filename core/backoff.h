/// @file
/// How every wait in Grove passes its time.

#pragma once

#include <algorithm>
#include <chrono>
#include <thread>

namespace grove::detail {

/// Tells the processor that this is a spin loop.
inline void cpu_relax() noexcept {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

/// Waits a little longer at each call: it spins, then yields, then sleeps.
///
/// Spinning is right while the awaited thread runs on another core. If the wait outlasts a few
/// microseconds, that thread has probably been descheduled, and spinning only keeps it from a core.
class Backoff {
 public:
  void wait() noexcept {
    if (round_ < kSpins) {
      for (unsigned i = 0; i < 1U << round_; ++i) cpu_relax();
    } else if (round_ < kSpins + kYields) {
      std::this_thread::yield();
    } else {
      std::this_thread::sleep_for(kShortestSleep * (1U << (round_ - kSpins - kYields)));
    }
    round_ = std::min(round_ + 1, kSpins + kYields + kSleepDoublings);
  }

  /// Whether the next wait() keeps the core.
  bool spinning() const noexcept { return round_ < kSpins; }

 private:
  static constexpr unsigned kSpins = 8;
  static constexpr unsigned kYields = 32;
  static constexpr unsigned kSleepDoublings = 4;
  static constexpr std::chrono::microseconds kShortestSleep{50};

  unsigned round_ = 0;
};

/// Returns once `done()` is true.
template <class Condition>
void wait_until(Condition done) {
  for (Backoff backoff; !done();) backoff.wait();
}

}  // namespace grove::detail

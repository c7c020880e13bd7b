#include "experiments/measurement/engine/think.h"

#include <algorithm>
#include <chrono>
#include <cstdint>

namespace grove::detail::experiments {
namespace {

/// Each multiplication needs the one before, also from one call to the next, so the processor
/// cannot overlap them.
void multiply(std::uint64_t times) {
  thread_local std::uint64_t product = 3;
  std::uint64_t value = product;
  for (; times > 0; --times) {
    value *= value;
    asm volatile("" : "+r"(value));
  }
  product = value;
}

/// The best of several tries, since an interruption only makes one slower.
double multiplications_a_nanosecond() {
  constexpr std::uint64_t kTimes = 200'000;
  double best = 0;
  for (int i = 0; i < 20; ++i) {
    const auto start = std::chrono::steady_clock::now();
    multiply(kTimes);
    const std::chrono::duration<double, std::nano> took = std::chrono::steady_clock::now() - start;
    best = std::max(best, kTimes / took.count());
  }
  return best;
}

}  // namespace

void think(double nanoseconds) {
  static const double speed = multiplications_a_nanosecond();
  multiply(static_cast<std::uint64_t>(nanoseconds * speed));
}

}  // namespace grove::detail::experiments

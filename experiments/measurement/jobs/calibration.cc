#include "experiments/measurement/jobs/calibration.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <vector>

#include "core/backoff.h"
#include "core/cache_line.h"
#include "core/huge_page.h"
#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/engine/plan.h"
#include "experiments/measurement/engine/thread_group.h"
#include "experiments/measurement/model/parameters.h"
#include "experiments/workload/random.h"
#include "persistent/cache_flush.h"

namespace grove::detail::experiments {
namespace {

/// Makes the compiler compute a value, and then forget what it is.
void hide(std::uint64_t& value) { asm volatile("" : "+r"(value)); }

/// The nanoseconds of one call of `step`, as the median of several rounds of `count` calls.
template <class Step>
double nanoseconds(std::size_t count, Step step) {
  std::vector<double> rounds(9);
  for (double& each : rounds) {
    const auto start = std::chrono::steady_clock::now();
    for (std::size_t i = 0; i < count; ++i) step();
    const std::chrono::duration<double, std::nano> took = std::chrono::steady_clock::now() - start;
    each = took.count() / static_cast<double>(count);
  }
  return median(rounds);
}

/// Each of these instructions takes one cycle, and needs the result of the one before.
double gigahertz() {
  constexpr int kPairs = 16;
  std::uint64_t step = 3;
  hide(step);
  return 2 * kPairs / nanoseconds(200'000, [step, value = step]() mutable {
#pragma GCC unroll 16
           for (int i = 0; i < kPairs; ++i) {
             hide(value += step);
             hide(value ^= step);
           }
         });
}

/// Additions that do not depend on each other are limited only by the width of the core.
double instruction_time() {
  constexpr int kRounds = 8;
  constexpr int kSums = 8;
  std::uint64_t step = 3;
  hide(step);
  return nanoseconds(200'000,
                     [step, sums = std::array<std::uint64_t, kSums>()]() mutable {
#pragma GCC unroll 64
                       for (int i = 0; i < kRounds * kSums; ++i) hide(sums[i % kSums] += step);
                     }) /
         (kRounds * kSums);
}

/// Memory on huge pages, so that the TLB has no part in the times of its loads.
class Lines {
 public:
  explicit Lines(std::size_t bytes)
      : memory_(static_cast<Line*>(::operator new(bytes, std::align_val_t{kHugePageBytes}))) {
    advise(memory_.get(), bytes, Advice::kHugePage);
    std::memset(memory_.get(), 0, bytes);
  }

  /// The time of a load from a random one of the first `bytes`, in one of `Chains` independent
  /// chains. In a chain, each load needs the result of the last for its address.
  template <std::size_t Chains = 1>
  double latency(std::size_t bytes) {
    const std::size_t lines = bytes / kCacheLine;
    const Line* const first = memory_.get();
    for (std::size_t i = 0; i < 2 * lines; ++i) {
      static_cast<void>(*static_cast<const volatile std::uint64_t*>(first[i % lines].data()));
    }
    const auto round = [&, random = Random(++seed_),
                        zeros = std::array<std::uint64_t, Chains>()]() mutable {
#pragma GCC unroll 32
      for (std::uint64_t& zero : zeros) {
        auto place = reinterpret_cast<std::uint64_t>(first + random.below(lines));
        hide(place);
        // NOLINTNEXTLINE(performance-no-int-to-ptr): this way the address takes no extra step.
        zero = *reinterpret_cast<const volatile std::uint64_t*>(place + zero);
      }
    };
    return nanoseconds(100'000 / Chains, round) / Chains;
  }

 private:
  using Line = std::array<std::uint64_t, kCacheLine / sizeof(std::uint64_t)>;
  struct Free {
    void operator()(Line* memory) const {
      ::operator delete(memory, std::align_val_t{kHugePageBytes});
    }
  };

  std::unique_ptr<Line, Free> memory_;
  std::uint64_t seed_ = 0;
};

/// A random branch is mispredicted half of the time, and one that is always taken never is.
double misprediction() {
  const auto branch_on = [](std::uint64_t mask) {
    std::vector<std::uint8_t> outcomes(1 << 20);
    Random random(1);
    for (std::uint8_t& each : outcomes) each = random.next() & mask;
    return nanoseconds(outcomes.size(), [&, next = std::uint64_t{0}]() mutable {
      if (outcomes[next++ % (1 << 20)] == 0) hide(next);
    });
  };
  return 2 * (branch_on(1) - branch_on(0));
}

/// Two threads take turns to add to one counter, so its line changes hands for each addition.
double transfer() {
  constexpr std::uint64_t kTurns = 40'000;
  std::vector<double> rounds(9);
  for (double& each : rounds) {
    alignas(2 * kCacheLine) std::atomic<std::uint64_t> turn = 0;
    const RunCost cost = run_threads(2, 1, [&](unsigned thread) {
      for (std::uint64_t mine = thread; mine < kTurns; mine += 2) {
        for (std::uint64_t seen = mine; !turn.compare_exchange_weak(seen, mine + 1);) seen = mine;
      }
      return false;
    });
    each = cost.seconds * 1e9 / kTurns;
  }
  return median(rounds);
}

}  // namespace

std::size_t effective_capacity(const std::function<double(std::size_t)>& latency, double hit,
                               double miss, std::size_t least, std::size_t most) {
  // Random loads from W bytes hit a cache of C bytes with probability C / W. That is solved for C
  // at the first W where a third of them miss, since there an error in the time matters least.
  for (std::size_t bytes = least; bytes <= 2 * most; bytes *= 2) {
    const double hits = (miss - latency(bytes)) / (miss - hit);
    if (hits > 2.0 / 3) continue;
    const double capacity = std::max(hits, 1.0 / 3) * static_cast<double>(bytes);
    return std::clamp(static_cast<std::size_t>(capacity), least, most);
  }
  return most;
}

Arguments calibrate() {
  const model::Parameters xeon;
  const auto size_of = [](unsigned level, model::Geometry otherwise) {
    return std::max<std::size_t>(cache_bytes(level).value_or(otherwise.bytes), 16 << 10);
  };
  const std::size_t first = size_of(1, xeon.first);
  const std::size_t second = size_of(2, xeon.second);
  const std::size_t shared = std::max(size_of(3, xeon.shared), 2 * second);
  const std::size_t all = std::min<std::size_t>(16 * shared, available_memory() / 2);

  Lines lines(all);
  // A level's time is what is left of the mean once the loads that the level above served are out.
  const auto beyond = [&](std::size_t above, double its_time, std::size_t times) {
    const auto parts = static_cast<double>(times);
    return (parts * lines.latency(times * above) - its_time) / (parts - 1);
  };
  const double first_hit = lines.latency(first / 2);
  const double second_hit = beyond(first, first_hit, 4);
  const double shared_hit = std::max(beyond(second, second_hit, 2), second_hit);
  const double memory = std::max(lines.latency(all), 2 * shared_hit);
  const std::size_t capacity =
      effective_capacity([&](std::size_t bytes) { return lines.latency(std::min(bytes, all)); },
                         shared_hit, memory, 2 * second, shared);

  const double speed = gigahertz();
  Arguments figures = {
      {"gigahertz", speed},
      {"width", std::max(std::round(1 / (instruction_time() * speed)), 1.0)},
      {"first_bytes", first},
      {"second_bytes", second},
      {"shared_bytes", capacity},
      {"outstanding_misses", std::round(memory / lines.latency<model::kMostMisses>(all))}};
  const auto add = [&](const char* name, double time) {
    figures[name] = std::max(std::round(time * speed), 1.0);
  };
  add("first_hit", first_hit);
  add("second_hit", second_hit);
  add("shared_hit", shared_hit);
  add("memory", memory);
  add("misprediction", misprediction());
  add("pause", nanoseconds(20'000, cpu_relax));
  if (usable_cpus() > 1) add("transfer", transfer());

  alignas(kCacheLine) std::atomic<std::uint64_t> word = 0;
  add("locked", nanoseconds(100'000, [&] { ++word; }));
  if (const pool::CacheFlusher flusher; pool::CacheFlusher::kWritesBack) {
    add("write_back", nanoseconds(10'000, [&] {
          word.store(1, std::memory_order_relaxed);
          flusher.flush(&word, sizeof word);
          flusher.fence();
        }));
  }
  return figures;
}

}  // namespace grove::detail::experiments

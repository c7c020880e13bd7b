/// @file
/// Where the interpolation tree's rebuilding spends its effort.

#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>

#include "../../core/cache_line.h"

namespace grove {

/// What `rebuild_costs()` returns: totals over all threads since construction.
struct RebuildCosts {
  /// The work of one phase of rebuilding.
  struct Phase {
    std::uint64_t keys = 0;            ///< How many keys the phase went over, counting each time.
    std::chrono::nanoseconds time{0};  ///< How long it took.
  };

  Phase marking;    ///< Freezing and counting old subtrees.
  Phase building;   ///< Building new subtrees that were used.
  Phase discarded;  ///< Building those that were not, because another thread's came first.
};

namespace detail::ist {

enum Phase : std::size_t { kMarking, kBuilding, kDiscarded, kPhases };

/// Switched off, it is empty and reads no clock.
template <bool Enabled>
class CostMeter {
 public:
  struct Start {};
  static Start start() noexcept { return {}; }
  void add(Phase /*phase*/, std::size_t /*keys*/, Start /*start*/) noexcept {}
};

/// On a line of its own, so that counting does not slow the searches down.
template <>
class alignas(kCacheLine) CostMeter<true> {
 public:
  using Start = std::chrono::steady_clock::time_point;
  static Start start() noexcept { return std::chrono::steady_clock::now(); }

  void add(Phase phase, std::size_t keys, Start since) noexcept {
    keys_[phase].fetch_add(keys, std::memory_order_relaxed);
    nanoseconds_[phase].fetch_add(std::chrono::nanoseconds(start() - since).count(),
                                  std::memory_order_relaxed);
  }

  RebuildCosts read() const noexcept { return {read(kMarking), read(kBuilding), read(kDiscarded)}; }

 private:
  RebuildCosts::Phase read(Phase phase) const noexcept {
    return {keys_[phase].load(), std::chrono::nanoseconds(nanoseconds_[phase].load())};
  }

  std::atomic<std::uint64_t> keys_[kPhases]{};
  std::atomic<std::int64_t> nanoseconds_[kPhases]{};
};

}  // namespace detail::ist
}  // namespace grove

/// @file
/// The approximate counter of Alistarh, Brown, Kopinsky, Li and Nadiradze (2018).

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "cache_line.h"

namespace grove::detail {

/// A counter that many threads can increment without all writing one cache line. Not for anything
/// that must be exact.
///
/// An increment picks two cells at random and adds one to the smaller. That keeps the m cells
/// within O(log m) of each other, so any one of them, times m, is a good estimate of their sum.
class MultiCounter {
 public:
  explicit MultiCounter(std::size_t cells) : cells_(cells) {}

  // [increment]
  /// Adds one, and returns an estimate of the new count. Wait-free.
  /// @param random Fresh random bits.
  std::uint64_t increment(std::uint64_t random) noexcept {
    std::atomic<std::uint64_t>& first = cell(random);
    std::atomic<std::uint64_t>& second = cell(random >> 32);
    auto& smaller = second.load(kRelaxed) < first.load(kRelaxed) ? second : first;
    return (smaller.fetch_add(1, kRelaxed) + 1) * cells_.size();
  }
  // [increment]

  std::uint64_t estimate() const noexcept { return cells_[0].count.load(kRelaxed) * cells_.size(); }

  std::size_t bytes() const noexcept { return sizeof(*this) + cells_.size() * sizeof(Cell); }

 private:
  static constexpr auto kRelaxed = std::memory_order_relaxed;  // The count orders nothing.

  struct alignas(kCacheLine) Cell {
    std::atomic<std::uint64_t> count = 0;
  };

  std::atomic<std::uint64_t>& cell(std::uint64_t random) noexcept {
    return cells_[(random & UINT32_MAX) * cells_.size() >> 32].count;
  }

  std::vector<Cell> cells_;
};

}  // namespace grove::detail

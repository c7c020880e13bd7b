/// @file
/// Random numbers that are the same everywhere, unlike those of the distributions in `<random>`,
/// which differ between standard libraries.

#pragma once

#include <cstdint>

#include "core/mix.h"

namespace grove::detail::checker {

/// SplitMix64 (Steele, Lea and Flood 2014).
class Rng {
 public:
  explicit Rng(std::uint64_t seed) : state_(scramble(seed)) {}

  std::uint64_t next() { return scramble(state_ += 0x9e3779b97f4a7c15); }

  /// In [0, bound).
  template <class Integer>
  Integer below(Integer bound) {
    return static_cast<Integer>(((next() >> 32) * static_cast<std::uint64_t>(bound)) >> 32);
  }

  /// In [low, high].
  int between(int low, int high) { return low + below(high - low + 1); }

  bool one_in(int n) { return below(n) == 0; }

  template <class Range>
  auto pick(const Range& range) {
    return range[below(range.size())];
  }

 private:
  std::uint64_t state_;
};

}  // namespace grove::detail::checker

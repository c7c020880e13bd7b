/// @file
/// Random-looking bits from a counter.

#pragma once

#include <cstdint>

namespace grove::detail {

/// The `index`-th output of SplitMix64 (Steele, Lea and Flood 2014).
constexpr std::uint64_t mix(std::uint64_t index) noexcept {
  std::uint64_t bits = index * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

}  // namespace grove::detail

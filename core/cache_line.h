/// @file
/// The unit in which processors share and fetch memory.

#pragma once

#include <algorithm>
#include <cstddef>

namespace grove::detail {

/// The bytes of a cache line. It is fixed, unlike std::hardware_destructive_interference_size, so
/// that no layout depends on compiler flags.
inline constexpr std::size_t kCacheLine = 64;

/// The alignment that starts an object on a cache line, unless what it holds needs more.
template <class... Members>
inline constexpr std::size_t kLineAligned = std::max({kCacheLine, alignof(Members)...});

// [prefetch]
/// Starts loading every line of an object, so that its cache misses overlap instead of queueing.
template <std::size_t Bytes>
[[gnu::always_inline]] inline void prefetch(const void* object) noexcept {
#pragma GCC unroll 16
  for (std::size_t offset = 0; offset < Bytes; offset += kCacheLine) {
    __builtin_prefetch(static_cast<const char*>(object) + offset);
  }
}
// [prefetch]

}  // namespace grove::detail

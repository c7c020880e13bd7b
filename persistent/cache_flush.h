/// @file
/// The write-back instructions of persistent memory, for use on any mapping.
///
/// libpmem2 gives these only for DAX, unless a variable in the environment forces them on every
/// pool of the process.

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

#include "core/cache_line.h"

namespace grove::detail::pool {

#if defined(__x86_64__)

/// With `clwb`, which leaves the line cached, where the processor has it.
inline void flush_cache_lines(const void* address, std::size_t bytes) noexcept {
  static const bool has_clwb = [] {
    unsigned registers[4] = {};
    __get_cpuid_count(7, 0, &registers[0], &registers[1], &registers[2], &registers[3]);
    return (registers[1] & bit_CLWB) != 0;
  }();
  const auto first = reinterpret_cast<std::uintptr_t>(address);
  for (auto line = first / kCacheLine * kCacheLine; line < first + bytes; line += kCacheLine) {
    if (has_clwb) {
      asm volatile("clwb (%0)" : : "r"(line) : "memory");
    } else {
      asm volatile("clflush (%0)" : : "r"(line) : "memory");
    }
  }
}

inline void fence_cache_flushes() noexcept { asm volatile("sfence" : : : "memory"); }

#else

// A process that crashes loses no store, so keeping their order is enough.
inline void flush_cache_lines(const void* /*address*/, std::size_t /*bytes*/) noexcept {}
inline void fence_cache_flushes() noexcept { std::atomic_thread_fence(std::memory_order_seq_cst); }

#endif

}  // namespace grove::detail::pool

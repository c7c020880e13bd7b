/// @file
/// The instructions that write cache lines back to persistent memory. They work on any mapping.

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

#include "../core/cache_line.h"

namespace grove::detail::pool {

#if defined(__x86_64__)

/// Uses the best instruction that the processor has: `clwb` leaves the line cached, `clflushopt`
/// evicts it, and `clflush` also waits for the flush before it.
class CacheFlusher {
 public:
  /// Whether a flush and a fence really reach the memory.
  static constexpr bool kWritesBack = true;

  CacheFlusher() noexcept {
    unsigned unused = 0;
    __get_cpuid_count(7, 0, &unused, &features_, &unused, &unused);
  }

  void flush(const void* address, std::size_t bytes) const noexcept {
    const auto first = reinterpret_cast<std::uintptr_t>(address);
    for (auto line = first / kCacheLine * kCacheLine; line < first + bytes; line += kCacheLine) {
      // NOLINTNEXTLINE(bugprone-branch-clone): it does not compare the instructions.
      if ((features_ & bit_CLWB) != 0) {
        asm volatile("clwb (%0)" : : "r"(line) : "memory");
      } else if ((features_ & bit_CLFLUSHOPT) != 0) {
        asm volatile("clflushopt (%0)" : : "r"(line) : "memory");
      } else {
        asm volatile("clflush (%0)" : : "r"(line) : "memory");
      }
    }
  }

  void fence() const noexcept { asm volatile("sfence" : : : "memory"); }

 private:
  unsigned features_ = 0;
};

#else

/// On other processors nothing is written back, and the fence only keeps stores in order. That is
/// enough to survive a crash of the process, whose stores still reach the kernel's page cache.
class CacheFlusher {
 public:
  static constexpr bool kWritesBack = false;

  void flush(const void* /*address*/, std::size_t /*bytes*/) const noexcept {}
  void fence() const noexcept { std::atomic_thread_fence(std::memory_order_seq_cst); }
};

#endif

}  // namespace grove::detail::pool

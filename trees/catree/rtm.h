/// @file
/// Intel's restricted transactional memory.

#pragma once

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace grove {

/// Intel's hardware transactions (Restricted Transactional Memory), for CaVariant::kElided. It
/// needs no compiler flag: whether the processor has RTM is found out at run time.
struct Rtm {
#if defined(__x86_64__)
  /// Returns whether transactions can be used. It is false also where microcode has switched RTM
  /// off by making every transaction abort.
  static bool available() noexcept {
    constexpr unsigned kHasRtm = 1U << 11;        // In EBX of leaf 7.
    constexpr unsigned kAlwaysAborts = 1U << 11;  // In EDX.
    unsigned eax = 0;
    unsigned ebx = 0;
    unsigned ecx = 0;
    unsigned edx = 0;
    return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) != 0 && (ebx & kHasRtm) != 0 &&
           (edx & kAlwaysAborts) == 0;
  }

  /// Returns true inside a new transaction. If that aborts, at any time, all its effects are undone
  /// and this call returns again, with false.
  [[gnu::always_inline]] static bool begin() noexcept {
    constexpr unsigned kStarted = ~0U;
    unsigned status = kStarted;
    asm volatile("xbegin 1f\n1:" : "+a"(status) : : "memory");
    return status == kStarted;
  }

  /// Ends the transaction, and makes its effects visible at one instant.
  static void commit() noexcept { asm volatile("xend" : : : "memory"); }
#else
  /// Returns whether transactions can be used, which they cannot on this architecture.
  static bool available() noexcept { return false; }
  /// Returns whether a transaction has begun, which it never has on this architecture.
  static bool begin() noexcept { return false; }
  /// Does nothing on this architecture.
  static void commit() noexcept {}
#endif
};

}  // namespace grove

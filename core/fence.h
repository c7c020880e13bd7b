/// @file
/// Memory fences: one that compiles without a warning under ThreadSanitizer, and one that x86 can
/// omit.

#pragma once

#include <atomic>

namespace grove::detail {

/// Whether ThreadSanitizer or the scheduler watches this build. Both judge by C++'s memory model,
/// so the code must then not rely on the stronger promises of its processor.
#if defined(__SANITIZE_THREAD__)
inline constexpr bool kOrdersAreChecked = true;
#elif defined(__has_feature)
inline constexpr bool kOrdersAreChecked = __has_feature(thread_sanitizer);
#else
inline constexpr bool kOrdersAreChecked = false;
#endif

// ThreadSanitizer does not model fences, and g++ warns of that at each one, which would break a
// user's build with -Werror. No fence in Grove orders an access that ThreadSanitizer checks: those
// are all ordered by releases and acquires, so it reports no false race.
#pragma GCC diagnostic push
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 11
#pragma GCC diagnostic ignored "-Wtsan"
#endif

/// The same as `std::atomic_thread_fence(Order)`.
template <std::memory_order Order>
[[gnu::always_inline]] inline void fence() noexcept {
  __atomic_thread_fence(static_cast<int>(Order));
}

#pragma GCC diagnostic pop

/// The order for a store that must be sequentially consistent by the time of its thread's next CAS,
/// and not before. On x86 each CAS is a full fence, so such a store needs none of its own.
#if defined(__x86_64__)
inline constexpr std::memory_order kSeqCstByNextCas =
    kOrdersAreChecked ? std::memory_order_seq_cst : std::memory_order_release;
#else
inline constexpr std::memory_order kSeqCstByNextCas = std::memory_order_seq_cst;
#endif

}  // namespace grove::detail

/// @file
/// The seam: the functions that `-fsanitize=thread` makes a program call, in place of the
/// sanitizer's runtime. One source file of a program includes this, and defines the four hooks.
///
/// The hooks are inlined, so in them `__builtin_return_address(0)` is the place of the access.

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "check/program.h"

namespace grove::detail::seam {

using check::Action;

/// Called before a plain access.
[[gnu::always_inline]] inline void plain(const void* address, std::size_t bytes, bool is_write);

/// Replaces `*word` by `change(*word)`, and returns the value before.
template <class Word, class Change>
[[gnu::always_inline]] inline Word atomic(Action action, std::memory_order order, Word* word,
                                          Change change);

[[gnu::always_inline]] inline void fence(std::memory_order order);

/// The orders of a CAS, and whether it may fail although the value matches.
struct Comparison {
  std::memory_order success;
  std::memory_order failure;
  bool is_weak;
};

/// As that of std::atomic.
template <class Word>
[[gnu::always_inline]] inline bool compare_exchange(Word* word, Word* expected, Word desired,
                                                    Comparison how);

// NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-*, misc-definitions-in-headers)

#define GROVE_UPDATE_HOOK(bits, Word, name, action, result)                              \
  Word __tsan_atomic##bits##_##name(Word* word, Word operand, std::memory_order order) { \
    return atomic(Action::action, order, word,                                           \
                  [&]([[maybe_unused]] Word old) { return static_cast<Word>(result); }); \
  }

#define GROVE_COMPARE_HOOK(bits, Word, strength, is_weak)                                          \
  bool __tsan_atomic##bits##_compare_exchange_##strength(                                          \
      Word* word, Word* expected, Word to, std::memory_order success, std::memory_order failure) { \
    return compare_exchange(word, expected, to, {success, failure, is_weak});                      \
  }

// What clang calls for any CAS. It does not say which are weak, so none of them fails spuriously.
#define GROVE_COMPARE_VALUE_HOOK(bits, Word)                                                      \
  Word __tsan_atomic##bits##_compare_exchange_val(                                                \
      Word* word, Word expected, Word to, std::memory_order success, std::memory_order failure) { \
    compare_exchange(word, &expected, to, {success, failure, false});                             \
    return expected;                                                                              \
  }

#define GROVE_HOOKS(bytes, bits, Word)                                               \
  void __tsan_read##bytes(void* address) { plain(address, bytes, false); }           \
  void __tsan_write##bytes(void* address) { plain(address, bytes, true); }           \
  void __tsan_unaligned_read##bytes(void* address) { plain(address, bytes, false); } \
  void __tsan_unaligned_write##bytes(void* address) { plain(address, bytes, true); } \
  Word __tsan_atomic##bits##_load(Word* word, std::memory_order order) {             \
    return atomic(Action::kLoad, order, word, [](Word old) { return old; });         \
  }                                                                                  \
  GROVE_UPDATE_HOOK(bits, Word, store, kStore, operand)                              \
  GROVE_UPDATE_HOOK(bits, Word, exchange, kReadModifyWrite, operand)                 \
  GROVE_UPDATE_HOOK(bits, Word, fetch_add, kReadModifyWrite, old + operand)          \
  GROVE_UPDATE_HOOK(bits, Word, fetch_sub, kReadModifyWrite, old - operand)          \
  GROVE_UPDATE_HOOK(bits, Word, fetch_and, kReadModifyWrite, old& operand)           \
  GROVE_UPDATE_HOOK(bits, Word, fetch_or, kReadModifyWrite, old | operand)           \
  GROVE_UPDATE_HOOK(bits, Word, fetch_xor, kReadModifyWrite, old ^ operand)          \
  GROVE_UPDATE_HOOK(bits, Word, fetch_nand, kReadModifyWrite, ~(old & operand))      \
  GROVE_COMPARE_VALUE_HOOK(bits, Word)                                               \
  GROVE_COMPARE_HOOK(bits, Word, strong, false)                                      \
  GROVE_COMPARE_HOOK(bits, Word, weak, true)

extern "C" {

GROVE_HOOKS(1, 8, std::uint8_t)
GROVE_HOOKS(2, 16, std::uint16_t)
GROVE_HOOKS(4, 32, std::uint32_t)
GROVE_HOOKS(8, 64, std::uint64_t)
GROVE_HOOKS(16, 128, __uint128_t)

void __tsan_read_range(void* address, std::size_t bytes) { plain(address, bytes, false); }
void __tsan_write_range(void* address, std::size_t bytes) { plain(address, bytes, true); }
void __tsan_vptr_read(void** address) { plain(static_cast<void*>(address), sizeof(void*), false); }
void __tsan_vptr_update(void** address, void* table) {
  plain(static_cast<void*>(address), sizeof(table), *address != table);
}

void __tsan_atomic_thread_fence(std::memory_order order) { fence(order); }
void __tsan_atomic_signal_fence(std::memory_order /*order*/) {}
void __tsan_init() {}

// The C++ library describes its own atomic<shared_ptr> to the sanitizer. We see its atomics.
void __tsan_mutex_destroy() {}
void __tsan_mutex_pre_lock() {}
void __tsan_mutex_post_lock() {}
void __tsan_mutex_pre_unlock() {}
void __tsan_mutex_post_unlock() {}
void __tsan_mutex_pre_signal() {}
void __tsan_mutex_post_signal() {}

// The compiler does not instrument these three, so the linker diverts them: see `--wrap`.
void* __real_memmove(void* to, const void* from, std::size_t bytes);
void* __real_memset(void* to, int value, std::size_t bytes);

void* __wrap_memmove(void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return to;
  plain(from, bytes, false);
  plain(to, bytes, true);
  return __real_memmove(to, from, bytes);
}

[[gnu::alias("__wrap_memmove")]] void* __wrap_memcpy(void* to, const void* from, std::size_t bytes);

void* __wrap_memset(void* to, int value, std::size_t bytes) {
  if (bytes > 0) plain(to, bytes, true);
  return __real_memset(to, value, bytes);
}

// Clang has names of its own for the copies that it generates.
[[gnu::alias("__wrap_memmove")]] void* __tsan_memcpy(void* to, const void* from, std::size_t bytes);
[[gnu::alias("__wrap_memmove")]] void* __tsan_memmove(void* to, const void* from,
                                                      std::size_t bytes);
[[gnu::alias("__wrap_memset")]] void* __tsan_memset(void* to, int value, std::size_t bytes);

}  // extern "C"

// NOLINTEND(bugprone-reserved-identifier, bugprone-macro-*, misc-definitions-in-headers)

}  // namespace grove::detail::seam

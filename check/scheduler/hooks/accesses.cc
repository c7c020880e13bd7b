// The calls that `-fsanitize=thread` and `-fsanitize-coverage=trace-pc` put into the program.

#include <cstddef>
#include <cstdint>

#include "check/scheduler/scheduler.h"

namespace grove::detail::checker {
namespace {

void tell_observer(const Pause& scheduler, const void* address, std::size_t bytes, bool is_write) {
  if (Observer* observer = scheduler->system().observer)
    observer->before_access(address, bytes, is_write);
}

void plain(const void* address, std::size_t bytes, bool is_write) {
  const Pause scheduler;
  if (!scheduler) return;
  scheduler->touch(address, bytes, is_write);
  tell_observer(scheduler, address, bytes, is_write);
}

template <class Word>
std::uint64_t fold(Word word) {
  if constexpr (sizeof(Word) > sizeof(std::uint64_t)) word ^= word >> 64;
  return static_cast<std::uint64_t>(word);
}

/// Takes a step, and in it replaces `*word` by `change(*word)`. Returns the value before. There is
/// one real thread, so ordinary instructions are atomic enough.
template <class Word, class Change>
Word atomic(Action action, Word* word, Change change) {
  const Pause scheduler;
  if (scheduler) {
    scheduler->step(action, word);
    if (action != Action::kStore) tell_observer(scheduler, word, sizeof(Word), false);
    if (action != Action::kLoad) tell_observer(scheduler, word, sizeof(Word), true);
  }
  const Word before = *word;
  const Word after = change(before);
  if (after != before) *word = after;
  if (scheduler) {
    if (action != Action::kStore) scheduler->acquire(word);
    // A CAS that fails publishes nothing, but to say that it does can only hide a race.
    if (action != Action::kLoad) scheduler->release(word);
    scheduler->observe(action, word, fold(before), fold(after));
  }
  return before;
}

template <class Word>
bool compare_exchange(Word* word, Word* expected, Word desired) {
  const Word wanted = *expected;
  const Word found = atomic(Action::kCompareExchange, word,
                            [&](Word old) { return old == wanted ? desired : old; });
  if (found != wanted) *expected = found;
  return found == wanted;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses): the compiler's names.

#define GROVE_UPDATE_HOOK(bits, Word, name, action, result)                              \
  Word __tsan_atomic##bits##_##name(Word* word, Word operand, int /*order*/) {           \
    return atomic(Action::action, word,                                                  \
                  [&]([[maybe_unused]] Word old) { return static_cast<Word>(result); }); \
  }

#define GROVE_HOOKS(bytes, bits, Word)                                                      \
  void __tsan_read##bytes(void* address) { plain(address, bytes, false); }                  \
  void __tsan_write##bytes(void* address) { plain(address, bytes, true); }                  \
  Word __tsan_atomic##bits##_load(Word* word, int /*order*/) {                              \
    return atomic(Action::kLoad, word, [](Word old) { return old; });                       \
  }                                                                                         \
  GROVE_UPDATE_HOOK(bits, Word, store, kStore, operand)                                     \
  GROVE_UPDATE_HOOK(bits, Word, exchange, kReadModifyWrite, operand)                        \
  GROVE_UPDATE_HOOK(bits, Word, fetch_add, kReadModifyWrite, old + operand)                 \
  GROVE_UPDATE_HOOK(bits, Word, fetch_sub, kReadModifyWrite, old - operand)                 \
  GROVE_UPDATE_HOOK(bits, Word, fetch_and, kReadModifyWrite, old& operand)                  \
  GROVE_UPDATE_HOOK(bits, Word, fetch_or, kReadModifyWrite, old | operand)                  \
  GROVE_UPDATE_HOOK(bits, Word, fetch_xor, kReadModifyWrite, old ^ operand)                 \
  GROVE_UPDATE_HOOK(bits, Word, fetch_nand, kReadModifyWrite, ~(old & operand))             \
  bool __tsan_atomic##bits##_compare_exchange_strong(Word* word, Word* expected, Word to) { \
    return compare_exchange(word, expected, to);                                            \
  }                                                                                         \
  bool __tsan_atomic##bits##_compare_exchange_weak(Word* word, Word* expected, Word to) {   \
    return compare_exchange(word, expected, to);                                            \
  }

extern "C" {

GROVE_HOOKS(1, 8, std::uint8_t)
GROVE_HOOKS(2, 16, std::uint16_t)
GROVE_HOOKS(4, 32, std::uint32_t)
GROVE_HOOKS(8, 64, std::uint64_t)
GROVE_HOOKS(16, 128, __uint128_t)

void __tsan_read_range(void* address, std::size_t bytes) { plain(address, bytes, false); }
void __tsan_write_range(void* address, std::size_t bytes) { plain(address, bytes, true); }
void __tsan_vptr_update(void** address, void* table) {
  plain(static_cast<void*>(address), sizeof(table), *address != table);
}

// Under sequential consistency a fence changes nothing.
void __tsan_atomic_thread_fence(int /*order*/) {}
void __tsan_atomic_signal_fence(int /*order*/) {}
void __tsan_init() {}

// The C++ library describes its own atomic<shared_ptr> to the sanitizer. We see its atomics.
void __tsan_mutex_destroy() {}
void __tsan_mutex_pre_lock() {}
void __tsan_mutex_post_lock() {}
void __tsan_mutex_pre_unlock() {}
void __tsan_mutex_post_unlock() {}
void __tsan_mutex_pre_signal() {}
void __tsan_mutex_post_signal() {}

/// Called in every basic block, so that even `while (true) {}` uses up a budget.
void __sanitizer_cov_trace_pc() {
  if (++blocks_entered < (1U << 16)) return;
  if (const Pause scheduler; scheduler) scheduler->charge_for_computing();
}

// The compiler does not instrument these three, so the linker diverts them: see `--wrap`.
void* __real_memmove(void* to, const void* from, std::size_t bytes);
void* __real_memset(void* to, int value, std::size_t bytes);

void* __wrap_memmove(void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return to;
  plain(from, bytes, false);
  plain(to, bytes, true);
  return __real_memmove(to, from, bytes);
}

void* __wrap_memcpy(void* to, const void* from, std::size_t bytes) {
  return __wrap_memmove(to, from, bytes);
}

void* __wrap_memset(void* to, int value, std::size_t bytes) {
  if (bytes > 0) plain(to, bytes, true);
  return __real_memset(to, value, bytes);
}

}  // extern "C"

// NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses)

}  // namespace grove::detail::checker

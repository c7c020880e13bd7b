/// @file
/// Gives each live thread a small number, so that users need not.

#pragma once

#include <pthread.h>

#include <array>
#include <atomic>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <system_error>

namespace grove {

/// How many threads that have used a dictionary may be alive at once. An operation by one more
/// throws std::length_error.
inline constexpr std::size_t kMaxThreads = 4096;

namespace detail {

/// Which indices are in use. Whoever holds an index owns that element of every PerThread.
///
/// This and `held_index` are exported, so that shared libraries built with hidden visibility share
/// them.
class [[gnu::visibility("default")]] ThreadIndices {
 public:
  static bool try_claim(std::size_t index) noexcept {
    // Acquires from release(): the new holder sees all that the last one wrote.
    return !taken_[index].load(std::memory_order_relaxed) &&
           !taken_[index].exchange(true, std::memory_order_acquire);
  }

  /// Takes the lowest free index, which keeps the tables that it indexes short. Wait-free.
  static std::size_t claim() {
    for (std::size_t index = 0; index < kMaxThreads; ++index) {
      if (try_claim(index)) return index;
    }
    throw std::length_error("grove: more than " + std::to_string(kMaxThreads) +
                            " live threads have used a dictionary");
  }

  static void release(std::size_t index) noexcept {
    taken_[index].store(false, std::memory_order_release);  // To try_claim().
  }

 private:
  static inline std::array<std::atomic<bool>, kMaxThreads> taken_{};
};

/// Grove's only thread-local variable: the thread's index, or kMaxThreads if it has none.
[[gnu::visibility("default")]] inline thread_local constinit std::size_t held_index = kMaxThreads;

/// Claims an index for this thread until it exits.
///
/// A pthread key gives the index back, because its destructor runs after those of all
/// `thread_local` objects, which may still use a dictionary.
[[gnu::noinline]] inline void claim_thread_index() {
  static const pthread_key_t exit_hook = [] {
    pthread_key_t key{};
    const int error = pthread_key_create(&key, [](void* /*unused*/) {
      ThreadIndices::release(held_index);
      held_index = kMaxThreads;
    });
    if (error != 0) throw std::system_error(error, std::generic_category(), "pthread_key_create");
    return key;
  }();
  const std::size_t index = ThreadIndices::claim();
  if (const int error = pthread_setspecific(exit_hook, &held_index); error != 0) {
    ThreadIndices::release(index);
    throw std::system_error(error, std::generic_category(), "pthread_setspecific");
  }
  held_index = index;
}

/// The calling thread's index, below kMaxThreads. No two live threads have the same.
inline std::size_t thread_index() {
  if (held_index == kMaxThreads) [[unlikely]] {
    claim_thread_index();
  }
  return held_index;
}

}  // namespace detail
}  // namespace grove

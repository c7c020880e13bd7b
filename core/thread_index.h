/// @file
/// Gives each live thread a small number, so that users need not.
///
/// A program and each of its shared libraries, together its *modules*, may each have a copy of a
/// header's variables, and whether the linker merges them depends on how they were built. So Grove
/// does not count on it. Every module has a table of indices of its own, and a structure keeps to
/// the table of the module that constructed it, whichever module's code then uses it.

#pragma once

#include <pthread.h>

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <system_error>

#include "exceptions.h"
#include "resident.h"

namespace grove {

/// How many threads that have used a dictionary may be alive at once. An operation by one more
/// throws std::length_error.
inline constexpr std::size_t kMaxThreads = 4096;

namespace detail {

/// A thread index, and where its element lies in a PerThread, whose segments have 4, 4, 8, 16...
/// elements. A thread works that out once, and not in each operation.
struct ThreadPlace {
  static constexpr std::size_t kFirstSegment = 4;

  static constexpr std::size_t start_of(std::size_t segment) noexcept {
    return (kFirstSegment / 2 << segment) & ~(kFirstSegment - 1);
  }

  static constexpr ThreadPlace of(std::size_t index) noexcept {
    const auto segment = static_cast<std::size_t>(std::bit_width(index / kFirstSegment));
    return {index, segment, index - start_of(segment)};
  }

  std::size_t index;
  std::size_t segment;
  std::size_t offset;  ///< Within the segment.
};

/// Which indices are in use. Whoever holds an index owns that element of every PerThread that keeps
/// to this table.
class ThreadIndices {
 public:
  /// The table of the module that this call is compiled into.
  [[gnu::always_inline]] static constexpr ThreadIndices& of_this_module() noexcept {
    return local_;
  }

  /// The calling thread's place. Its index is kMaxThreads if it has none yet.
  [[gnu::always_inline]] const ThreadPlace& find() const noexcept {
    if (this == &local_) [[likely]]
      return held_;
    return held_in_owner_();
  }

  /// The calling thread's index, below kMaxThreads, which it holds until it exits. No two live
  /// threads have the same.
  std::size_t get() {
    if (find().index == kMaxThreads) [[unlikely]] {
      claim_until_exit_();
    }
    return find().index;
  }

  /// Whether a thread holds the index. It is only a hint, since a thread may start or exit at any
  /// time.
  bool is_taken(std::size_t index) const noexcept {
    return taken_[index].load(std::memory_order_relaxed);
  }

  bool try_claim(std::size_t index) noexcept {
    // Acquires from release(): the new holder sees all that the last one wrote.
    return !is_taken(index) && !taken_[index].exchange(true, std::memory_order_acquire);
  }

  void release(std::size_t index) noexcept {
    taken_[index].store(false, std::memory_order_release);  // To try_claim().
  }

 private:
  /// Takes the lowest free index, which keeps the tables that it indexes short. Wait-free.
  std::size_t claim() {
    for (std::size_t index = 0; index < kMaxThreads; ++index) {
      if (try_claim(index)) return index;
    }
    throw_error<std::length_error>("grove: more than " + std::to_string(kMaxThreads) +
                                   " live threads have used a dictionary");
  }

  // What is hidden belongs to one module, however that is linked. Other modules reach these
  // functions only through the pointers below.

  [[gnu::visibility("hidden")]] static ThreadIndices local_;
  /// Grove's only thread-local variable: the thread's index in `local_`, or kMaxThreads.
  [[gnu::visibility("hidden")]] static inline thread_local constinit ThreadPlace held_ =
      ThreadPlace::of(kMaxThreads);

  [[gnu::visibility("hidden")]] static const ThreadPlace& held_here() noexcept { return held_; }

  [[gnu::visibility("hidden")]] static void release_here(void* /*unused*/) noexcept {
    local_.release(held_.index);
    held_ = ThreadPlace::of(kMaxThreads);
  }

  /// A pthread key gives the index back, because its destructor runs after those of all
  /// `thread_local` objects, which may still use a dictionary.
  [[gnu::visibility("hidden")]] static void claim_here() {
    static const pthread_key_t exit_hook = make_key(release_here);
    const std::size_t index = local_.claim();
    if (const int error = pthread_setspecific(exit_hook, &held_); error != 0) {
      local_.release(index);
      throw_error<std::system_error>(error, std::generic_category(), "pthread_setspecific");
    }
    held_ = ThreadPlace::of(index);
  }

  static pthread_key_t make_key(void (*at_exit)(void*)) {
    pthread_key_t key{};
    if (const int error = pthread_key_create(&key, at_exit); error != 0) {
      throw_error<std::system_error>(error, std::generic_category(), "pthread_key_create");
    }
    return key;
  }

  const ThreadPlace& (*const held_in_owner_)() noexcept = held_here;
  void (*const claim_until_exit_)() = claim_here;
  std::array<std::atomic<bool>, kMaxThreads> taken_{};
};

inline constinit ThreadIndices ThreadIndices::local_;

}  // namespace detail
}  // namespace grove

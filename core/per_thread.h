/// @file
/// Thread-local storage that belongs to an object and can be read by other threads.

#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>

#include "cache_line.h"
#include "thread_index.h"

namespace grove::detail {

/// One `T` for each thread index, each on cache lines of its own.
///
/// An element outlives its thread and passes, as it is, to the next thread with that index.
/// Elements never move: they sit in segments of 4, 4, 8, 16... that are allocated on first use.
template <class T>
class PerThread {
 public:
  PerThread() = default;
  PerThread(const PerThread&) = delete;
  PerThread& operator=(const PerThread&) = delete;

  ~PerThread() {
    for (auto& segment : segments_) delete[] segment.load(std::memory_order_relaxed);
  }

  /// The calling thread's index, which no other live thread has. Wait-free.
  std::size_t index() const { return indices_->get(); }

  /// The table that gives out the indices of this object.
  ThreadIndices& indices() const noexcept { return *indices_; }

  /// The calling thread's element. Wait-free.
  [[gnu::always_inline]] T& local() {
    T* element = find_local();
    return element != nullptr ? *element : first_local();
  }

  /// The same if the thread has an index and the element exists, and otherwise null.
  [[gnu::always_inline]] T* find_local() const noexcept {
    const ThreadPlace& place = indices_->find();
    Padded* elements = load(place.segment);
    if (elements == nullptr) [[unlikely]]
      return nullptr;
    return &elements[place.offset].element;
  }

  /// Allocates the element if it does not exist yet.
  T& at(std::size_t index) {
    const ThreadPlace place = ThreadPlace::of(index);
    Padded* elements = load(place.segment);
    if (elements == nullptr) [[unlikely]] {
      elements = allocate(place.segment);
    }
    return elements[place.offset].element;
  }

  /// The least index from `index` on whose element exists, or kMaxThreads.
  std::size_t next(std::size_t index) const noexcept {
    while (index < kMaxThreads && load(ThreadPlace::of(index).segment) == nullptr) {
      index = ThreadPlace::start_of(ThreadPlace::of(index).segment + 1);
    }
    return index < kMaxThreads ? index : kMaxThreads;
  }

  /// Calls `visit` with each element that exists.
  template <class Visitor>
  void for_each(Visitor visit) {
    for (std::size_t index = next(0); index < kMaxThreads; index = next(index + 1)) {
      visit(at(index));
    }
  }

 private:
  // [padding]
  // Padding prevents false sharing. It is two cache lines, because processors fetch them in pairs.
  struct alignas(2 * kCacheLine) Padded {
    T element{};
  };
  // [padding]

  Padded* load(std::size_t segment) const noexcept {
    return segments_[segment].load(std::memory_order_acquire);  // From allocate().
  }

  [[gnu::noinline]] T& first_local() { return at(index()); }

  [[gnu::noinline]] Padded* allocate(std::size_t segment) {
    Padded* installed = nullptr;
    auto* fresh = new Padded[ThreadPlace::start_of(segment + 1) - ThreadPlace::start_of(segment)];
    if (segments_[segment].compare_exchange_strong(installed, fresh)) return fresh;  // To load().
    delete[] fresh;
    return installed;
  }

  ThreadIndices* const indices_ = &ThreadIndices::of_this_module();
  /// The last segment stays null. A thread without an index has kMaxThreads in place of one, which
  /// leads there, so find_local() needs no separate check for it.
  std::array<std::atomic<Padded*>, ThreadPlace::of(kMaxThreads).segment + 1> segments_{};
  static_assert(std::has_single_bit(kMaxThreads));
};

}  // namespace grove::detail

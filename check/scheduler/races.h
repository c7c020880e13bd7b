/// @file
/// Finds data races with vector clocks.
///
/// The scheduler switches threads only at atomic operations and locks. That shows every behaviour
/// of a program without data races, and would hide those of a program with one, such as a lookup
/// that forgets to lock. So races are failures in their own right.

#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "check/scheduler/address_table.h"
#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

/// Takes every atomic load for an acquire and every store for a release, whatever its memory
/// order. That subsumes fences, and means that each race it reports is real.
class RaceDetector {
 public:
  struct Access {
    int thread;
    bool is_write;
    Site site;
    std::uint8_t bytes = 0;  ///< A mask over an aligned word.
    std::uint32_t time = 0;  ///< On its thread's clock.
    std::uint32_t next = 0;  ///< The word's list goes on at this index; 0 ends it.
  };

  struct Race {
    const Access* earlier = nullptr;  ///< Null if there is no race.
    std::uintptr_t address = 0;       ///< A byte that both accesses cover.
  };

  /// Forgets the past, which happened before all that threads below `threads` do from now on.
  void reset(int threads) {
    width_ = threads;
    clocks_.assign(width_ * width_, 0);
    for (int thread = 0; thread < threads; ++thread) ++clocks_[row(thread) + thread];
    released_.clear();
    words_.clear();
    accesses_.resize(1);
  }

  void acquire(int thread, const void* address) {
    if (const std::size_t clock = released_[word_of(address)]) merge(row(thread), clock);
  }

  void release(int thread, const void* address) {
    std::size_t& clock = released_[word_of(address)];
    if (clock == 0) {
      clock = clocks_.size();
      clocks_.resize(clock + width_);
    }
    merge(clock, row(thread));
    ++clocks_[row(thread) + thread];
  }

  /// Records a plain access, and looks for an earlier one that it races with.
  Race record(Access access, const void* address, std::size_t bytes) {
    access.time = clocks_[row(access.thread) + access.thread];
    auto at = reinterpret_cast<std::uintptr_t>(address);
    for (const std::uintptr_t end = at + bytes; at < end; at = (at | 7) + 1) {
      const std::size_t count = std::min(end - at, 8 - at % 8);
      access.bytes = static_cast<std::uint8_t>(((1U << count) - 1) << (at % 8));
      if (const Access* earlier = record_in_word(access, words_[at / 8])) {
        const int byte = std::countr_zero(static_cast<unsigned>(earlier->bytes & access.bytes));
        return {earlier, at / 8 * 8 + byte};
      }
    }
    return {};
  }

 private:
  static std::uintptr_t word_of(const void* address) {
    return reinterpret_cast<std::uintptr_t>(address) / 8;
  }

  std::size_t row(int thread) const { return thread * width_; }

  void merge(std::size_t into, std::size_t from) {
    for (std::size_t i = 0; i < width_; ++i) {
      clocks_[into + i] = std::max(clocks_[into + i], clocks_[from + i]);
    }
  }

  const Access* record_in_word(Access access, std::uint32_t& head) {
    bool replaced = false;
    for (std::uint32_t i = head; i != 0; i = accesses_[i].next) {
      Access& earlier = accesses_[i];
      if (earlier.thread == access.thread) {
        if (earlier.bytes != access.bytes || earlier.is_write != access.is_write) continue;
        earlier.time = access.time;
        earlier.site = access.site;
        replaced = true;
      } else if ((earlier.is_write || access.is_write) && (earlier.bytes & access.bytes) != 0 &&
                 earlier.time > clocks_[row(access.thread) + earlier.thread]) {
        return &earlier;
      }
    }
    if (!replaced) {
      access.next = std::exchange(head, static_cast<std::uint32_t>(accesses_.size()));
      accesses_.push_back(access);
    }
    return nullptr;
  }

  std::size_t width_ = 0;
  std::vector<std::uint32_t> clocks_;   // One for each thread, then one for each released word.
  AddressTable<std::size_t> released_;  // Where in clocks_ a word's clock starts.
  AddressTable<std::uint32_t> words_;   // The head of each word's list in accesses_.
  std::vector<Access> accesses_;        // The latest of each thread, kind and mask.
};

}  // namespace grove::detail::checker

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
#include <utility>
#include <vector>

#include "check/scheduler/address_table.h"
#include "check/scheduler/clocks.h"
#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

/// Two accesses race if one is a write, one is not atomic, and neither happens before the other.
class RaceDetector {
 public:
  struct Access {
    int thread;
    bool is_write;
    Site site;
    bool is_atomic = false;
    std::uint8_t bytes = 0;  ///< A mask over an aligned word.
    Time time = 0;           ///< On its thread's clock.
    std::uint32_t next = 0;  ///< The word's list goes on at this index; 0 ends it.
  };

  struct Race {
    const Access* earlier = nullptr;  ///< Null if there is no race.
    std::uintptr_t address = 0;       ///< A byte that both accesses cover.
  };

  /// Forgets all accesses. Call it when they happen before all that any thread will do.
  void reset() {
    words_.clear();
    accesses_.resize(1);
  }

  /// Records an access by a thread with this vector clock, and looks for an earlier one that it
  /// races with. If `access.time` is 0, the thread's present time is used.
  Race record(Access access, const Time* clock, const void* address, std::size_t bytes) {
    if (access.time == 0) access.time = clock[access.thread];
    auto at = reinterpret_cast<std::uintptr_t>(address);
    for (const std::uintptr_t end = at + bytes; at < end; at = (at | 7) + 1) {
      const std::size_t count = std::min(end - at, 8 - at % 8);
      access.bytes = static_cast<std::uint8_t>(((1U << count) - 1) << (at % 8));
      if (const Access* earlier = record_in_word(access, clock, words_[at / 8])) {
        const int byte = std::countr_zero(static_cast<unsigned>(earlier->bytes & access.bytes));
        return {earlier, at / 8 * 8 + byte};
      }
    }
    return {};
  }

 private:
  const Access* record_in_word(Access access, const Time* clock, std::uint32_t& head) {
    bool replaced = false;
    for (std::uint32_t i = head; i != 0; i = accesses_[i].next) {
      Access& earlier = accesses_[i];
      if (earlier.thread == access.thread) {
        if (earlier.bytes != access.bytes || earlier.is_write != access.is_write ||
            earlier.is_atomic != access.is_atomic) {
          continue;
        }
        earlier.time = access.time;
        earlier.site = access.site;
        replaced = true;
      } else if ((earlier.is_write || access.is_write) && (earlier.bytes & access.bytes) != 0 &&
                 !(earlier.is_atomic && access.is_atomic) && earlier.time > clock[earlier.thread]) {
        return &earlier;
      }
    }
    if (!replaced) {
      access.next = std::exchange(head, static_cast<std::uint32_t>(accesses_.size()));
      accesses_.push_back(access);
    }
    return nullptr;
  }

  AddressTable<std::uint32_t> words_;  // The head of each word's list in accesses_.
  std::vector<Access> accesses_;       // The latest of each thread, kind and mask.
};

}  // namespace grove::detail::checker

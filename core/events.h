/// @file
/// Counts of what happened inside a structure, for tests and experiments.

#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "cache_line.h"

namespace grove {

/// Something that happens inside a structure, and that `events()` counts. Each structure counts
/// those that can happen to it.
enum class Event {
  kRetry,           ///< An update or a rebalancing step lost a race and started again.
  kScanRetry,       ///< A query over several keys was disturbed and started again.
  kScanLocked,      ///< Such a query gave up on optimism, and took locks or used the journal.
  kReclaim,         ///< A retired object was freed.
  kLeafSplit,       ///< An insert split a full leaf.
  kAbsorb,          ///< A tagged node was absorbed into its parent.
  kInnerSplit,      ///< A tagged node did not fit into its parent, which was split.
  kMerge,           ///< An underfull node was merged with its sibling.
  kDistribute,      ///< An underfull node took keys from its sibling.
  kElimination,     ///< An update was linearized beside another and changed nothing.
  kHelp,            ///< A thread worked on another thread's operation.
  kAbort,           ///< An SCX failed because one of its records had changed.
  kRebalance,       ///< A binary tree took one rebalancing step.
  kRebuild,         ///< A subtree was replaced by an ideal one.
  kOvertaken,       ///< A thread found that its rebuild had become part of a higher one.
  kDiscard,         ///< A thread built part of a subtree, and another's was used.
  kBaseSplit,       ///< A contended base node was split.
  kBaseJoin,        ///< Two quiet base nodes were joined.
  kEnterLockFree,   ///< A contended base node that could not be split became lock-free.
  kLeaveLockFree,   ///< It went back to locking.
  kLockFreeUpdate,  ///< An update on such a node took no lock.
  kFlush,           ///< A thread wrote cache lines back and waited for them.
  kPrune,           ///< An empty base node, or the empty slots of a node, were removed.
};

/// The name of each Event, in order.
inline constexpr auto kEventNames = std::to_array<std::string_view>({
    "retry",
    "scan-retry",
    "scan-locked",
    "reclaim",
    "leaf-split",
    "absorb",
    "inner-split",
    "merge",
    "distribute",
    "elimination",
    "help",
    "abort",
    "rebalance",
    "rebuild",
    "overtaken",
    "discard",
    "base-split",
    "base-join",
    "enter-lock-free",
    "leave-lock-free",
    "lock-free-update",
    "flush",
    "prune",
});

/// What `events()` returns: how often each Event has happened since construction.
class EventCounts {
 public:
  /// Returns the event's count, to change it.
  std::uint64_t& operator[](Event event) { return counts_[static_cast<std::size_t>(event)]; }
  /// Returns the event's count.
  std::uint64_t operator[](Event event) const { return counts_[static_cast<std::size_t>(event)]; }

 private:
  std::array<std::uint64_t, kEventNames.size()> counts_{};
};

namespace detail {

/// A structure's counters. Switched off, they are empty and do nothing.
template <bool Enabled>
class EventCounter {
 public:
  void count(Event /*event*/) const noexcept {}
};

template <>
class alignas(kCacheLine) EventCounter<true> {
 public:
  void count(Event event) const noexcept {
    counts_[static_cast<std::size_t>(event)].fetch_add(1, std::memory_order_relaxed);
  }

  /// @param reclaimed The figure for Event::kReclaim, which the EpochDomain keeps.
  EventCounts read(std::uint64_t reclaimed) const noexcept {
    EventCounts result;
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      result[static_cast<Event>(i)] = counts_[i].load(std::memory_order_relaxed);
    }
    result[Event::kReclaim] = reclaimed;
    return result;
  }

 private:
  mutable std::array<std::atomic<std::uint64_t>, kEventNames.size()> counts_{};
};

}  // namespace detail
}  // namespace grove

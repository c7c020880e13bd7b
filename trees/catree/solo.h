/// @file
/// The lock-free state of a base node that cannot be split any further (Section V-C of the paper).

#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "core/backoff.h"
#include "core/cache_line.h"
#include "core/dictionary.h"
#include "core/epoch.h"
#include "core/thread_index.h"

namespace grove::detail::catree {

/// The non-zero indicator: says whether any thread is inside. Threads write different cache lines.
class Indicator {
  using Count = std::atomic<std::uint64_t>;

 public:
  /// Keeps the calling thread inside.
  class Visit {
   public:
    explicit Visit(Indicator& indicator)
        : count_(indicator.cells_[thread_index() % kCells].count),
          number_(count_.fetch_add(kVisit + 1) / kVisit + 1) {
      // With wait_until_empty(): either it sees this visit, or the visitor sees its lock.
      std::atomic_thread_fence(std::memory_order_seq_cst);
    }
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() { count_.fetch_sub(1, std::memory_order_release); }  // To wait_until_empty().

    /// Counts from 1 the visits to this thread's cell.
    std::uint64_t number() const noexcept { return number_; }

   private:
    Count& count_;
    const std::uint64_t number_;
  };

  /// The caller has just taken the lock that visitors check.
  void wait_until_empty() const noexcept {
    std::atomic_thread_fence(std::memory_order_seq_cst);  // With Visit().
    for (const Cell& cell : cells_) {
      wait_until([&] { return cell.count.load(std::memory_order_acquire) % kVisit == 0; });
    }
  }

 private:
  static constexpr std::size_t kCells = 16;
  static constexpr std::uint64_t kVisit = 1 << 16;  ///< Below it, the threads inside.

  struct alignas(kCacheLine) Cell {
    Count count = 0;
  };

  std::array<Cell, kCells> cells_;
};

/// A dictionary of at most one entry, which is replaced by CAS.
template <class Key, class Value>
struct Solo {
  using Entry = std::pair<Key, Value>;

  Solo() = default;
  Solo(const Solo&) = delete;
  Solo& operator=(const Solo&) = delete;
  ~Solo() { delete entry.load(); }

  std::atomic<const Entry*> entry = nullptr;
  Indicator updaters;
};

/// The operations of a thread on a Solo. An update that would need a second entry returns nothing.
template <class Key, class Value, class Compare>
class SoloAccess {
  using Entry = std::pair<Key, Value>;
  using Old = std::optional<Value>;

 public:
  SoloAccess(Solo<Key, Value>& solo, const Compare& less, EpochDomain::Guard& guard) noexcept
      : entry_(solo.entry), less_(less), guard_(guard) {}

  const Value* find(const Key& key) const {
    const Entry* seen = entry_.load();
    return has(seen, key) ? std::addressof(seen->second) : nullptr;
  }

  std::optional<InsertResult<Value>> insert(const Key& key, const Value& value) {
    for (;;) {
      const Entry* seen = entry_.load();
      if (has(seen, key)) return InsertResult<Value>{false, seen->second};
      if (seen != nullptr) return std::nullopt;
      InsertResult<Value> result{true, value};
      if (replace(seen, std::make_unique<Entry>(key, value))) return result;
    }
  }

  std::optional<Old> insert_or_assign(const Key& key, const Value& value) {
    for (;;) {
      const Entry* seen = entry_.load();
      if (seen != nullptr && !has(seen, key)) return std::nullopt;
      std::optional<Old> result(seen ? Old(std::in_place, seen->second) : Old());
      if (replace(seen, std::make_unique<Entry>(seen ? seen->first : key, value))) return result;
    }
  }

  std::optional<Old> erase(const Key& key) {
    for (;;) {
      const Entry* seen = entry_.load();
      if (!has(seen, key)) return std::optional<Old>(std::in_place);
      std::optional<Old> result(std::in_place, std::in_place, seen->second);
      if (replace(seen, nullptr)) return result;
    }
  }

 private:
  bool has(const Entry* entry, const Key& key) const {
    return entry != nullptr && !less_(key, entry->first) && !less_(entry->first, key);
  }

  bool replace(const Entry* seen, std::unique_ptr<Entry> fresh) {
    guard_.reserve(1);
    if (!entry_.compare_exchange_strong(seen, fresh.get())) return false;
    static_cast<void>(fresh.release());  // NOLINT(bugprone-unused-return-value): the Solo owns it.
    if (seen != nullptr) guard_.retire(seen);
    return true;
  }

  std::atomic<const Entry*>& entry_;
  const Compare& less_;
  EpochDomain::Guard& guard_;
};

}  // namespace grove::detail::catree

/// @file
/// A pool: equal-sized nodes on a medium that grows.
///
/// The allocator stores nothing durably, so a crash cannot corrupt it or make it leak. A node is in
/// use if the tree reaches it, and opening the pool finds the rest free.
///
/// The free nodes are in one *common list* under a lock, and in a small *cache* for each thread,
/// which moves them to and from the list in batches. A cache has a lock too, but only its owner
/// takes that, until the pool cannot grow. Then the caches are emptied and go unused until there is
/// room again, so the last free node can be had by any thread. The nodes that growing adds are only
/// counted: listing them would keep all other threads waiting for a time that grows with the pool.

#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "../core/cache_line.h"
#include "../core/per_thread.h"
#include "../core/ttas_lock.h"
#include "format.h"
#include "medium.h"
#include "survey.h"

namespace grove::detail::pool {

class Pool {
 public:
  /// Runs a Surveyor with the tree's order of keys.
  using Surveying = std::function<Survey(std::span<const std::byte>, const Header&)>;

  /// Creates the pool, or checks it and then undoes what only made sense before a crash: locks,
  /// marks, odd versions and dirty bits. Throws a PoolError, having changed nothing, if it is not
  /// sound.
  /// @param reserve How many free nodes ensure_reserve() demands.
  Pool(std::unique_ptr<Medium> medium, const Layout& layout, std::size_t reserve,
       const Surveying& survey);

  std::byte* base() const noexcept { return base_; }
  Medium& medium() const noexcept { return *medium_; }
  /// Whether the tree had tagged or underfull nodes.
  bool had_violations() const noexcept { return had_violations_; }
  /// How many entries it had.
  std::uint64_t had_entries() const noexcept { return had_entries_; }

  /// Whether this process is a forked child of the one that opened the pool.
  bool is_inherited() const noexcept { return inherited_; }

  /// Each throws a PoolError unless this process may begin such an operation.
  void admit_read() const {
    if (inherited_) [[unlikely]] {
      refuse();
    }
  }
  void admit_update() const {
    if (inherited_ || read_only_) [[unlikely]] {
      refuse();
    }
  }

  /// Room for one node. Throws PoolFull.
  void* allocate();
  /// The node's unlinking must be durable, and no thread may be able to reach it.
  void free(void* node) noexcept;
  /// Throws PoolFull unless the reserve of nodes is free, or can be had by growing.
  void ensure_reserve();

  /// Whether the pool could not grow, and has had little room since.
  bool is_tight() const noexcept { return tight_.load(std::memory_order_relaxed); }

  struct Usage {
    std::uint64_t pool_bytes;
    std::uint64_t used_bytes;  ///< The header, the tree, and nodes that await reclamation.
  };
  Usage usage();

 private:
  static constexpr std::size_t kLargestBatch = 32;

  /// Its lock is taken before that of the common list.
  struct Cache {
    TtasLock lock;
    std::size_t batch = 1;  ///< Less than the largest in a small pool. It holds under two of them.
    std::size_t count = 0;
    std::array<std::uint64_t, 2 * kLargestBatch> offsets{};
  };

  [[noreturn]] void refuse() const;
  void create();
  void recover(const Survey& survey);
  void settle(std::byte* node) const noexcept;
  void grow();
  template <class Attempt>
  auto with_all_free_nodes(const Attempt& attempt);

  // These need the lock of the common list, and that of the cache if they are given one.
  std::size_t room() const noexcept { return free_.size() + unlisted_; }
  std::uint64_t take() noexcept;
  void refill(Cache& cache);
  void give_back(Cache& cache, std::size_t count) noexcept;
  std::size_t batch() const noexcept;
  void note_room() noexcept;

  const std::unique_ptr<Medium> medium_;
  const Layout layout_;
  const std::size_t reserve_;
  const bool& inherited_;
  const bool read_only_;
  std::byte* base_ = nullptr;
  bool had_violations_ = false;
  std::uint64_t had_entries_ = 0;
  // Every split reads these two, so they are written only when they change.
  std::atomic<bool> tight_ = false;
  std::atomic<bool> has_reserve_ = false;  ///< The common list holds it.
  PerThread<Cache> caches_;

  alignas(kCacheLine) TtasLock lock_;  ///< Guards the rest.
  std::uint64_t bytes_ = 0;
  std::vector<std::uint64_t> free_;  ///< The common list. It has the capacity for every node.
  std::size_t unlisted_ = 0;         ///< So many nodes at the pool's end count as being in it too.
};

}  // namespace grove::detail::pool

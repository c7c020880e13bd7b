/// @file
/// Memory for the nodes of one tree, which goes on huge pages once the tree is large.
///
/// With 4 KiB pages, nearly every cache miss in a large tree is also a miss in the TLB, the
/// processor's cache of address translations. Walking the page tables can then double its cost. A 2
/// MiB page holds thousands of nodes under one TLB entry.
///
/// A pool grows up in three stages, so that a small tree stays small:
///
///     up to 64 KiB    Each block is *loose*: it comes from `operator new` and goes back at once.
///     up to 2 MiB     Each thread also keeps a cache of the blocks that it has freed.
///     beyond          Caches are refilled from Slabs, on huge pages.
///
/// The slabs have a lock, but threads only try it and never wait, so a lock-free tree stays
/// lock-free. A thread that fails to get it while giving blocks back keeps them in its cache. If
/// that is full, it pushes them on a shared lock-free stack, where they are called *strays*. A
/// thread that fails to get it while refilling its cache takes the strays, or else allocates loose
/// blocks. So the busier the lock is, the more blocks are reused without it.

#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "cache_line.h"
#include "exceptions.h"
#include "free_block.h"
#include "per_thread.h"
#include "slabs.h"
#include "thread_index.h"
#include "ttas_lock.h"

namespace grove::detail {

/// Whether `Options` asks for huge pages. It is false for options that have no `kHugePages`.
template <class Options>
inline constexpr bool kWantsHugePages = requires { requires Options::kHugePages; };

class NodePool {
 public:
  /// A pool that is not enabled passes every request to `operator new`.
  constexpr explicit NodePool(bool enabled) noexcept : enabled_(enabled) {}
  NodePool(const NodePool&) = delete;
  NodePool& operator=(const NodePool&) = delete;

  /// All blocks must have been returned.
  ~NodePool() {
    caches_.for_each([this](Cache& cache) { empty(cache); });
    take_back_strays();
  }

  /// Whether the tree has ever outgrown 2 MiB, and so no longer fits the processor's nearer caches.
  bool is_large() const noexcept { return enabled_ && has_slabs_.load(std::memory_order_relaxed); }

  /// Returns a new node, as `new` would. A class with an `operator new` or `delete` of its own
  /// bypasses the pool.
  template <class Node, class... Arguments>
  [[gnu::always_inline]] Node* make(Arguments&&... arguments) {
    if constexpr (kAllocatesItself<Node>) return new Node(std::forward<Arguments>(arguments)...);
    void* memory = allocate(sizeof(Node), alignof(Node));
    return or_undo([&] { return ::new (memory) Node(std::forward<Arguments>(arguments)...); },
                   [&] { deallocate(memory, sizeof(Node), alignof(Node)); });
  }

  /// Destroys and frees a node, as `delete` would. The pointer must have the type that was made. It
  /// may also point to the base class of several kinds of node, if that names itself `CommonBase`
  /// and has `downcast(visit)`.
  template <class Node>
  void dispose(const Node* node) noexcept {
    if constexpr (requires { requires std::is_same_v<typename Node::CommonBase, Node>; }) {
      return node->downcast([this](const auto* made) { this->dispose(made); });
    }
    if constexpr (kAllocatesItself<Node>) return delete node;
    node->~Node();
    deallocate(const_cast<Node*>(node), sizeof(Node), alignof(Node));
  }

  [[gnu::always_inline]] void* allocate(std::size_t bytes, std::size_t alignment) {
    if (!serves(bytes, alignment)) return plain_new(bytes, alignment);
    const std::size_t size_class = SizeClasses::of(bytes);
    Cache* cache = caches_.find_local();
    if (cache == nullptr || cache->ready[size_class] == nullptr) return allocate_slowly(size_class);
    return cache->pop(size_class);
  }

  /// Frees a block. `bytes` and `alignment` must be those that the block was allocated with.
  [[gnu::always_inline]] void deallocate(void* block, std::size_t bytes,
                                         std::size_t alignment) noexcept {
    if (!serves(bytes, alignment)) return plain_delete(block, alignment);
    const std::size_t size_class = SizeClasses::of(bytes);
    Cache* cache = caches_.find_local();
    if (cache == nullptr || cache->bytes >= limit_.load(std::memory_order_relaxed)) {
      return deallocate_slowly(block, size_class, cache);
    }
    cache->push(block, size_class);
  }

 private:
  static constexpr std::size_t kCachingFrom = 64 << 10;
  static constexpr std::size_t kLargestCache = 512 << 10;
  static constexpr std::size_t kRefillBytes = 2 * SizeClasses::kLargest;
  static constexpr std::size_t kBatch = 32;
  static constexpr std::size_t kSettlingsPerSweep = 32;

  friend class PoolLockHolder;  // A test's stand-in for a thread that stops with the lock.

  template <class Node>
  static constexpr bool kAllocatesItself =
      requires(std::size_t bytes) { Node::operator new(bytes); } ||
      requires(std::size_t bytes, std::align_val_t alignment) {
        Node::operator new(bytes, alignment);
      } || requires(void* memory) { Node::operator delete(memory); } ||
      requires(void* memory, std::size_t bytes) { Node::operator delete(memory, bytes); } ||
      requires(void* memory, std::align_val_t alignment) {
        Node::operator delete(memory, alignment);
      };

  /// One thread's free blocks. Those that are `ready` will be reused, and those that are `leaving`
  /// go back to the slabs in a batch. The cache passes to the next thread with the same index.
  struct Cache {
    void push(void* block, std::size_t size_class) noexcept {
      ready[size_class] = FreeBlock::make(block, ready[size_class], size_class);
      bytes += SizeClasses::bytes(size_class);
    }

    void* pop(std::size_t size_class) noexcept {
      bytes -= SizeClasses::bytes(size_class);
      return std::exchange(ready[size_class], ready[size_class]->next)->reuse();
    }

    std::size_t bytes = 0;  ///< Of the ready blocks.
    FreeBlock* leaving = nullptr;
    std::size_t leaving_count = 0;
    std::array<FreeBlock*, SizeClasses::kCount> ready{};
  };

  [[gnu::always_inline]] bool serves(std::size_t bytes, std::size_t alignment) const noexcept {
    return enabled_ && bytes <= SizeClasses::kLargest &&
           alignment <= SizeClasses::alignment(SizeClasses::of(bytes));
  }

  static void* plain_new(std::size_t bytes, std::size_t alignment) {
    return alignment <= __STDCPP_DEFAULT_NEW_ALIGNMENT__
               ? ::operator new(bytes)
               : ::operator new(bytes, std::align_val_t{alignment});
  }

  static void plain_delete(void* block, std::size_t alignment) noexcept {
    if (alignment <= __STDCPP_DEFAULT_NEW_ALIGNMENT__) return ::operator delete(block);
    ::operator delete(block, std::align_val_t{alignment});
  }

  [[gnu::noinline]] void* allocate_slowly(std::size_t size_class) {
    const std::size_t size = rough_size();
    Cache* cache = size >= kCachingFrom ? make_cache() : nullptr;
    if (cache == nullptr) return make_loose(size_class);
    const std::size_t wanted = kRefillBytes / SizeClasses::bytes(size_class);
    if (size >= Slabs::kChunkBytes && !try_refill(*cache, size_class, wanted)) adopt_strays(*cache);
    if (cache->ready[size_class] == nullptr) {
      for (std::size_t i = 0; i < std::min(wanted, kBatch); ++i) {
        cache->push(make_loose(size_class), size_class);
      }
    }
    return cache->pop(size_class);
  }

  /// Returns the calling thread's cache, or null if more than kMaxThreads threads are alive. That
  /// must not be an error here, because a LockedMap has no limit on its threads.
  Cache* make_cache() {
    return catching<std::length_error>([this] { return &caches_.local(); },
                                       [](const auto& /*error*/) { return nullptr; });
  }

  bool try_refill(Cache& cache, std::size_t size_class, std::size_t wanted) {
    const std::unique_lock held(lock_, std::try_to_lock);
    if (!held) return false;
    if (slabs_ == nullptr) {
      slabs_ = std::make_unique<Slabs>();
      has_slabs_.store(true, std::memory_order_relaxed);  // Published with their first block.
    }
    take_back_strays();
    const std::size_t count = slabs_->take(size_class, wanted, cache.ready[size_class]);
    cache.bytes += count * SizeClasses::bytes(size_class);
    return true;
  }

  [[gnu::noinline]] void deallocate_slowly(void* block, std::size_t size_class,
                                           Cache* cache) noexcept {
    FreeBlock* freed = FreeBlock::make(block, nullptr, size_class);
    if (cache != nullptr) {
      freed->next = std::exchange(cache->leaving, freed);
      if (++cache->leaving_count < kBatch) return;
      cache->leaving_count = 0;
    } else if (is_large()) {
      push_stray(freed);
    } else {
      return free_loose(freed);
    }
    if (const std::unique_lock held(lock_, std::try_to_lock); held) return return_blocks(cache);
    while (cache != nullptr && cache->leaving != nullptr) {
      FreeBlock* kept = std::exchange(cache->leaving, cache->leaving->next);
      if (cache->bytes < 2 * kLargestCache) {
        cache->push(kept, kept->size_class);
      } else {
        push_stray(kept);
      }
    }
  }

  /// Strays are taken off their stack only all at once, so this CAS has no ABA problem.
  void push_stray(FreeBlock* block) noexcept {
    block->next = strays_.load(std::memory_order_relaxed);
    // To take_strays().
    while (!strays_.compare_exchange_weak(block->next, block, std::memory_order_release,
                                          std::memory_order_relaxed)) {
    }
  }

  FreeBlock* take_strays() noexcept {
    // From push_stray(), for each block's link and the last use of its memory.
    return strays_.exchange(nullptr, std::memory_order_acquire);
  }

  void adopt_strays(Cache& cache) noexcept {
    for (FreeBlock* list = take_strays(); list != nullptr;) {
      FreeBlock* block = std::exchange(list, list->next);
      cache.push(block, block->size_class);
    }
  }

  // These five need the lock.

  /// Gives the strays and the cache's leaving blocks back, and sets how much a cache may hold.
  /// While the slabs are over half empty that is nothing. Every freed block then goes back, new
  /// nodes come from the lowest chunks, and the higher chunks can empty.
  void return_blocks(Cache* cache) noexcept {
    take_back_strays();
    if (cache != nullptr) {
      take_back(cache->leaving);
      if (cache->bytes > 2 * kRefillBytes) empty(*cache);
    }
    const bool sparse = slabs_ != nullptr && !slabs_->fuller_than(2);
    // Rounded, so that it is seldom written.
    const std::size_t limit =
        sparse ? 0 : std::min(std::bit_floor(rough_size() / 4), kLargestCache);
    if (limit != limit_.load(std::memory_order_relaxed)) {
      limit_.store(limit, std::memory_order_relaxed);
      sparse_settlings_ = 0;
    }
    if (sparse && sparse_settlings_++ % kSettlingsPerSweep == 0) empty_caches_of_exited_threads();
  }

  void empty_caches_of_exited_threads() noexcept {
    for (std::size_t index = caches_.next(0); index < kMaxThreads;
         index = caches_.next(index + 1)) {
      if (!caches_.indices().try_claim(index)) continue;
      empty(caches_.at(index));
      caches_.indices().release(index);
    }
  }

  void empty(Cache& cache) noexcept {
    take_back(cache.leaving);
    for (FreeBlock*& list : cache.ready) take_back(list);
    cache.bytes = cache.leaving_count = 0;
  }

  void take_back_strays() noexcept {
    FreeBlock* list = take_strays();
    take_back(list);
  }

  void take_back(FreeBlock*& list) noexcept {
    while (list != nullptr) {
      FreeBlock* block = std::exchange(list, list->next);
      if (slabs_ == nullptr || !slabs_->put_back(block)) free_loose(block);
    }
  }

  // Loose blocks are counted only until the pool is large.

  void* make_loose(std::size_t size_class) {
    const std::size_t bytes = SizeClasses::bytes(size_class);
    void* block = plain_new(bytes, SizeClasses::alignment(size_class));
    if (!is_large()) loose_bytes_.fetch_add(bytes, std::memory_order_relaxed);
    return block;
  }

  void free_loose(FreeBlock* block) noexcept {
    const std::size_t size_class = block->size_class;
    if (!is_large())
      loose_bytes_.fetch_sub(SizeClasses::bytes(size_class), std::memory_order_relaxed);
    plain_delete(block, SizeClasses::alignment(size_class));
  }

  /// The pool's size in bytes, only as exact as is needed to tell which of the three stages it is
  /// in.
  std::size_t rough_size() const noexcept {
    return is_large() ? Slabs::kChunkBytes : loose_bytes_.load(std::memory_order_relaxed);
  }

  const bool enabled_;
  std::atomic<bool> has_slabs_ = false;
  /// A block that is freed into a cache of this many bytes is not reused, but leaves.
  std::atomic<std::size_t> limit_ = 0;
  PerThread<Cache> caches_;
  alignas(kCacheLine) std::atomic<std::size_t> loose_bytes_ = 0;
  std::atomic<FreeBlock*> strays_ = nullptr;  ///< Freed by threads with no room in a cache.
  TtasLock lock_;                             ///< Guards the rest.
  std::unique_ptr<Slabs> slabs_;
  std::size_t sparse_settlings_ = 0;
};

}  // namespace grove::detail

/// @file
/// Memory for the nodes of a large tree, on huge pages.
///
/// With 4 KiB pages, nearly every cache miss in a large tree is a TLB miss too, and the walk of the
/// page tables can cost as much again. A 2 MiB page holds four thousand nodes under one TLB entry.

#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "core/cache_line.h"
#include "core/ttas_lock.h"

namespace grove::detail {

/// Blocks of one size, aligned to a cache line. Blocking, so not for lock-free structures.
///
/// The first 2 MiB of them are *loose*: allocated one by one, so that a small tree stays small. The
/// rest are cut from *chunks* of one huge page. The oldest chunk with room is used first, so that
/// as a tree shrinks and its nodes are replaced, the others empty and are given back.
///
/// A block's address tells which it is. Loose ones start on an even cache line. A chunk's header
/// takes one line and its blocks an even number each, so they start on odd ones.
class alignas(kCacheLine) NodePool {
 public:
  NodePool() = default;
  NodePool(const NodePool&) = delete;
  NodePool& operator=(const NodePool&) = delete;

  /// All blocks must have been returned.
  ~NodePool() { release(spare_); }

  /// `bytes` must be the same at each call, and a small part of a chunk.
  void* allocate(std::size_t bytes) {
    if (loose_.load(std::memory_order_relaxed) * bytes >= kChunkBytes) return cut(bytes);
    void* block = ::operator new(bytes, std::align_val_t{kPair});
    loose_.fetch_add(1, std::memory_order_relaxed);
    return block;
  }

  void deallocate(void* block) noexcept {
    const auto address = reinterpret_cast<std::uintptr_t>(block);
    if (address % kPair == 0) {
      loose_.fetch_sub(1, std::memory_order_relaxed);
      ::operator delete(block, std::align_val_t{kPair});
    } else {
      release(put_back(
          *reinterpret_cast<Chunk*>(static_cast<std::byte*>(block) - address % kChunkBytes),
          block));
    }
  }

 private:
  static constexpr std::size_t kChunkBytes = std::size_t{2} << 20;
  static constexpr std::size_t kPair = 2 * kCacheLine;

  struct FreeBlock {
    FreeBlock* next;
  };

  struct Chunk {
    std::size_t index;  ///< In `chunks_`.
    std::size_t live = 0;
    std::size_t untouched = kCacheLine;  ///< The offset from which no block was ever cut.
    FreeBlock* free = nullptr;
  };

  void* cut(std::size_t bytes) {
    const std::size_t stride = (bytes + kPair - 1) / kPair * kPair;
    const auto has_room = [&](const Chunk* chunk) {
      return chunk != nullptr &&
             (chunk->free != nullptr || chunk->untouched + stride <= kChunkBytes);
    };
    const std::lock_guard held(lock_);
    while (first_with_room_ < chunks_.size() && !has_room(chunks_[first_with_room_]))
      ++first_with_room_;
    if (first_with_room_ == chunks_.size()) first_with_room_ = add_chunk();
    Chunk& chunk = *chunks_[first_with_room_];
    ++chunk.live;
    if (chunk.free != nullptr) return std::exchange(chunk.free, chunk.free->next);
    return reinterpret_cast<std::byte*>(&chunk) +
           std::exchange(chunk.untouched, chunk.untouched + stride);
  }

  /// Returns its index.
  std::size_t add_chunk() {
    const auto index =
        static_cast<std::size_t>(std::ranges::find(chunks_, nullptr) - chunks_.begin());
    if (index == chunks_.size()) chunks_.push_back(nullptr);
    void* memory = std::exchange(spare_, nullptr);
    if (memory == nullptr) {
      memory = ::operator new(kChunkBytes, std::align_val_t{kChunkBytes});
#if defined(__linux__)
      madvise(memory, kChunkBytes, MADV_HUGEPAGE);  // Only advice: small pages work too.
#endif
    }
    chunks_[index] = new (memory) Chunk{index};
    return index;
  }

  /// Returns a chunk to release, or null. One is kept, in case the tree's size hovers at a
  /// boundary.
  void* put_back(Chunk& chunk, void* block) noexcept {
    const std::lock_guard held(lock_);
    if (--chunk.live == 0) {
      chunks_[chunk.index] = nullptr;
      return std::exchange(spare_, &chunk);
    }
    chunk.free = new (block) FreeBlock{chunk.free};
    first_with_room_ = std::min(first_with_room_, chunk.index);
    return nullptr;
  }

  static void release(void* chunk) noexcept {
    ::operator delete(chunk, std::align_val_t{kChunkBytes});
  }

  std::atomic<std::size_t> loose_ = 0;
  TtasLock lock_;                    ///< Guards the rest, and the chunks' headers.
  std::vector<Chunk*> chunks_;       ///< Null where one was given back.
  std::size_t first_with_room_ = 0;  ///< No chunk before this one has any.
  void* spare_ = nullptr;
};

}  // namespace grove::detail

/// @file
/// Cuts huge pages into blocks of many sizes. This is the sequential half of a NodePool.
///
///     chunk, 2 MiB:   | slab | slab | vacant | slab | ... |      32 slabs
///     slab, 64 KiB:   | live | free | live | untouched    |      blocks of one size class
///
/// The lowest chunk with room is used first, so that as a tree shrinks and its nodes are replaced,
/// the others empty and are given back.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "free_block.h"
#include "huge_page.h"
#include "node_search.h"

namespace grove::detail {

class Slabs {
 public:
  static constexpr std::size_t kChunkBytes = kHugePageBytes;

  /// Adds to `list` at least one block and at most `wanted`, and returns how many.
  std::size_t take(std::size_t size_class, std::size_t wanted, FreeBlock*& list) {
    const auto [base, owned] = chunk_with_room(size_class);
    Chunk& chunk = *owned;
    Mask& with_room = chunk.with_room[size_class];
    if (with_room == 0) {
      with_room = chunk.vacant & -chunk.vacant;
      chunk.vacant ^= with_room;
      if (chunk.dropped == with_room) advise(base, kChunkBytes, Advice::kHugePage);
      chunk.dropped &= ~with_room;
    }
    const auto index = static_cast<std::size_t>(std::countr_zero(with_room));
    Slab& slab = chunk.slabs[index];
    const std::size_t bytes = SizeClasses::bytes(size_class);
    const std::size_t room = kSlabBytes / bytes - slab.live;
    const std::size_t count = std::min(wanted, room);
    for (std::size_t i = 0; i < count; ++i) {
      void* block = slab.free != nullptr
                        ? static_cast<void*>(std::exchange(slab.free, slab.free->next))
                        : base + index * kSlabBytes + slab.cut++ * bytes;
      list = FreeBlock::make(block, list, size_class);
    }
    if (count == room) with_room ^= Mask{1} << index;
    slab.live += count;
    live_bytes_ += count * bytes;
    if (fuller_than(2)) dropping_ = false;
    return count;
  }

  /// Returns false if the block is from no chunk.
  bool put_back(FreeBlock* block) noexcept {
    const std::size_t offset = reinterpret_cast<std::uintptr_t>(block) % kChunkBytes;
    const std::size_t place = place_of(reinterpret_cast<std::uintptr_t>(block) - offset);
    if (place == chunks_.size() ||
        address(place) + offset != reinterpret_cast<std::uintptr_t>(block)) {
      return false;
    }
    Chunk& chunk = *chunks_[place].chunk;
    const std::size_t size_class = block->size_class;
    const std::size_t index = offset / kSlabBytes;
    Slab& slab = chunk.slabs[index];
    live_bytes_ -= SizeClasses::bytes(size_class);
    block->next = std::exchange(slab.free, block);
    chunk.with_room[size_class] |= Mask{1} << index;
    first_with_room_[size_class] = std::min(first_with_room_[size_class], place);
    if (--slab.live == 0) vacate(place, index, size_class);
    if (2 * live_bytes_ < chunks_.size() * kChunkBytes) spare_.reset();
    if (!dropping_ && !fuller_than(4)) {
      dropping_ = true;
      for (const Listed& each : chunks_) drop_vacant_slabs(*each.chunk);
    }
    return true;
  }

  /// Whether at least 1 / `parts` of the room is in use. A single chunk always counts as full.
  bool fuller_than(std::size_t parts) const noexcept {
    return chunks_.size() <= 1 || live_bytes_ * parts >= chunks_.size() * kChunkBytes;
  }

 private:
  using Mask = std::uint32_t;  ///< A bit for each slab of a chunk.

  static constexpr std::size_t kSlabBytes = kChunkBytes / 32;
  static constexpr Mask kAll = ~Mask{0};

  struct Slab {
    FreeBlock* free = nullptr;
    std::size_t cut = 0;  ///< How many blocks at its start have ever been handed out.
    std::size_t live = 0;
  };

  /// The bookkeeping of one huge page. It is not kept at the start of the page, because the starts
  /// of all pages map to the same cache set and would evict each other.
  struct Chunk {
    HugePage memory;
    Mask vacant = kAll;
    Mask dropped = 0;  ///< The vacant slabs whose pages the system has back.
    std::array<Mask, SizeClasses::kCount> with_room{};
    std::array<Slab, 32> slabs{};
  };

  struct Listed {
    std::byte* base;
    std::unique_ptr<Chunk> chunk;
  };

  std::uintptr_t address(std::size_t place) const noexcept {
    return reinterpret_cast<std::uintptr_t>(chunks_[place].base);
  }

  /// Where a chunk with this address is in `chunks_`, or belongs.
  std::size_t place_of(std::uintptr_t base) const noexcept {
    const auto lower = [base](const Listed& other) {
      return reinterpret_cast<std::uintptr_t>(other.base) < base;
    };
    return static_cast<std::size_t>(std::partition_point(chunks_.begin(), chunks_.end(), lower) -
                                    chunks_.begin());
  }

  std::pair<std::byte*, Chunk*> chunk_with_room(std::size_t size_class) {
    std::size_t place = first_with_room_[size_class];
    const auto is_full = [&](const Chunk& chunk) {
      return (chunk.with_room[size_class] | chunk.vacant) == 0;
    };
    while (place < chunks_.size() && is_full(*chunks_[place].chunk)) ++place;
    if (place == chunks_.size()) place = add_chunk();
    first_with_room_[size_class] = place;
    return {chunks_[place].base, chunks_[place].chunk.get()};
  }

  std::size_t add_chunk() {
    auto chunk = std::make_unique<Chunk>();
    chunk->memory = std::move(spare_);
    if (chunk->memory == nullptr) chunk->memory = allocate_huge_page();
    std::byte* base = chunk->memory.get();
    advise(base, kChunkBytes, Advice::kHugePage);
    const std::size_t place = place_of(reinterpret_cast<std::uintptr_t>(base));
    chunks_.insert(chunks_.begin() + static_cast<std::ptrdiff_t>(place), {base, std::move(chunk)});
    look_again_from(place);
    return place;
  }

  void vacate(std::size_t place, std::size_t index, std::size_t size_class) noexcept {
    Chunk& chunk = *chunks_[place].chunk;
    chunk.slabs[index] = {};
    chunk.with_room[size_class] ^= Mask{1} << index;
    chunk.vacant |= Mask{1} << index;
    look_again_from(place);
    if (chunk.vacant == kAll) {
      spare_ = std::move(chunk.memory);  // In case the tree's size hovers at a boundary.
      chunks_.erase(chunks_.begin() + static_cast<std::ptrdiff_t>(place));
    } else if (dropping_) {
      drop_vacant_slabs(chunk);
    }
  }

  /// Gives the memory of a chunk's vacant slabs back to the system. That breaks its huge page into
  /// small ones, but otherwise a few long-lived nodes could keep every chunk in memory.
  static void drop_vacant_slabs(Chunk& chunk) noexcept {
    std::byte* base = chunk.memory.get();
    // Without this advice the kernel would fill the holes again, to make a huge page.
    if (chunk.dropped == 0 && chunk.vacant != 0) advise(base, kChunkBytes, Advice::kSmallPages);
    for (Mask rest = chunk.vacant & ~chunk.dropped; rest != 0; rest &= rest - 1) {
      const auto index = static_cast<std::size_t>(std::countr_zero(rest));
      advise(base + index * kSlabBytes, kSlabBytes, Advice::kUnused);
    }
    chunk.dropped = chunk.vacant;
  }

  void look_again_from(std::size_t place) noexcept {
    for (std::size_t& first : first_with_room_) first = std::min(first, place);
  }

  std::vector<Listed> chunks_;  ///< In the order of their addresses.
  /// For each class, no chunk before this one has room.
  std::array<std::size_t, SizeClasses::kCount> first_with_room_{};
  std::size_t live_bytes_ = 0;
  bool dropping_ = false;  ///< From when a quarter of the room is in use until half is again.
  HugePage spare_;
};

}  // namespace grove::detail

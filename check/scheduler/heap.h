/// @file
/// The heap of a scheduled run.

#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <vector>

#include "check/scheduler/address_space.h"
#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

/// Hands out the same addresses in every run, and never the same one twice in a run, so that any
/// use of a freed block is seen, however late.
class Heap {
 public:
  /// Who did something to a block, and where.
  struct Attribution {
    int thread = 0;
    Site site = 0;
  };

  struct Block {
    std::size_t offset;
    std::size_t bytes;
    Attribution allocation;
    std::optional<Attribution> release = {};
  };

  static bool holds(const void* address) { return offset_of(address) < kHeapBytes; }

  void reset();

  /// Null when the heap is full.
  void* allocate(std::size_t bytes, std::size_t alignment, Attribution deed);

  /// Null unless a live block starts at `address`.
  const Block* release(const void* address, Attribution deed);

  /// False if these bytes start in the heap but do not all lie in a live block.
  bool may_access(const void* address, std::size_t bytes) const {
    const std::size_t first = offset_of(address);
    if (first >= kHeapBytes) return true;
    if (first >= used_ || bytes > used_ - first) return false;
    for (std::size_t word = first / kWord; word * kWord < first + bytes; ++word) {
      if (live_[word] == 0) return false;
    }
    return true;
  }

  /// The last block that starts at or before a heap address, or else the first; null if none.
  const Block* block_near(const void* address) const;

  /// As `block 12+8`, or a number for what does not point into the heap.
  std::string describe(std::uintptr_t value) const;

  /// The live blocks to which no chain of pointers leads from the roots.
  std::vector<const Block*> leaks(std::initializer_list<std::span<std::byte>> roots) const;

 private:
  static constexpr std::size_t kWord = 8;

  static std::size_t offset_of(const void* address) {
    return reinterpret_cast<std::uintptr_t>(address) - kHeapBase;
  }

  std::size_t index_near(std::size_t offset) const;
  void set_live(const Block& block, bool live);

  std::byte* base_ = map_at(kHeapBase, kHeapBytes);
  std::size_t used_ = 0;
  std::vector<std::uint8_t> live_;  // One flag for each word below used_.
  std::vector<Block> blocks_;       // By address.
};

}  // namespace grove::detail::checker

/// @file
/// The sizes of a NodePool's blocks, and what a block holds while it holds no node.

#pragma once

#include <algorithm>
#include <cstddef>
#include <new>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

#include "cache_line.h"

namespace grove::detail {

/// A request is rounded up to one of a few sizes, its *size class*. The sizes go up in steps of 8
/// bytes as far as four cache lines, and from there in steps of one cache line.
struct SizeClasses {
  static constexpr std::size_t kSmallest = 16;
  static constexpr std::size_t kLargest = 64 * kCacheLine;
  static constexpr std::size_t kCount = 93;

  static constexpr std::size_t of(std::size_t bytes) noexcept {
    bytes = std::max(bytes, kSmallest);
    return bytes <= 4 * kCacheLine ? (bytes + 7) / 8 : 28 + (bytes + kCacheLine - 1) / kCacheLine;
  }

  static constexpr std::size_t bytes(std::size_t size_class) noexcept {
    return size_class <= 32 ? size_class * 8 : (size_class - 28) * kCacheLine;
  }

  /// What every block of the class is aligned to, at least.
  static constexpr std::size_t alignment(std::size_t size_class) noexcept {
    const std::size_t size = bytes(size_class);
    return size % kCacheLine == 0 ? kCacheLine : size % 16 == 0 ? 16 : 8;
  }
};

static_assert(SizeClasses::of(SizeClasses::kLargest) + 1 == SizeClasses::kCount);

/// The start of a block that is on a free list. The rest of the block is poisoned for
/// AddressSanitizer, so that it still finds a use after free.
struct FreeBlock {
  static FreeBlock* make(void* memory, FreeBlock* next, std::size_t size_class) noexcept {
#ifdef __SANITIZE_ADDRESS__
    ASAN_POISON_MEMORY_REGION(memory, SizeClasses::bytes(size_class));
    ASAN_UNPOISON_MEMORY_REGION(memory, sizeof(FreeBlock));
#endif
    return new (memory) FreeBlock{next, size_class};
  }

  void* reuse() noexcept {
#ifdef __SANITIZE_ADDRESS__
    ASAN_UNPOISON_MEMORY_REGION(this, SizeClasses::bytes(size_class));
#endif
    return this;
  }

  FreeBlock* next;
  std::size_t size_class;
};

static_assert(sizeof(FreeBlock) <= SizeClasses::kSmallest);

}  // namespace grove::detail

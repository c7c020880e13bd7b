/// @file
/// Getting 2 MiB pages from the system, and giving them back.

#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "exceptions.h"

namespace grove::detail {

inline constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;

/// The bytes of all huge pages that bypassed `operator new`, for those who measure memory.
inline std::atomic<std::int64_t> mapped_huge_page_bytes = 0;

#if defined(__linux__) && !defined(GROVE_HUGE_PAGES_FROM_NEW)

// Null unless the process has LeakSanitizer, by itself or as part of AddressSanitizer.
[[gnu::weakref("__lsan_do_leak_check")]] static void weak_leak_check();

/// Whether huge pages may come straight from `mmap`. They may not under a leak checker, which looks
/// for pointers only in memory that came from the allocator.
inline bool can_map_huge_pages() noexcept { return weak_leak_check == nullptr; }

/// The kernel allows a process about 65,000 *mappings*, and neighbouring pages with the same advice
/// count as one. An allocator would put padding between the pages, and each would then cost two. So
/// they are mapped directly, each right below the last.
inline std::byte* map_huge_page() {
  void* mapped =
      mmap(nullptr, 2 * kHugePageBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw_error<std::bad_alloc>();
  // The kernel fills the address space downwards, so this keeps the highest aligned part.
  const std::size_t above = reinterpret_cast<std::uintptr_t>(mapped) % kHugePageBytes;
  const std::size_t below = kHugePageBytes - above;
  std::byte* page = static_cast<std::byte*>(mapped) + below;
  munmap(mapped, below);
  if (above > 0) munmap(page + kHugePageBytes, above);
  mapped_huge_page_bytes.fetch_add(kHugePageBytes, std::memory_order_relaxed);
  return page;
}

inline void unmap_huge_page(std::byte* page) noexcept {
  munmap(page, kHugePageBytes);
  mapped_huge_page_bytes.fetch_sub(kHugePageBytes, std::memory_order_relaxed);
}

#else

inline bool can_map_huge_pages() noexcept { return false; }
inline std::byte* map_huge_page() { throw_error<std::bad_alloc>(); }
inline void unmap_huge_page(std::byte* /*page*/) noexcept {}

#endif

struct FreeHugePage {
  void operator()(std::byte* page) const noexcept {
    if (can_map_huge_pages()) return unmap_huge_page(page);
    ::operator delete(page, std::align_val_t{kHugePageBytes});
  }
};

using HugePage = std::unique_ptr<std::byte, FreeHugePage>;

/// Returns 2 MiB that are aligned to their size. Throws std::bad_alloc.
inline HugePage allocate_huge_page() {
  if (can_map_huge_pages()) return HugePage(map_huge_page());
  return HugePage(
      static_cast<std::byte*>(::operator new(kHugePageBytes, std::align_val_t{kHugePageBytes})));
}

enum class Advice { kHugePage, kSmallPages, kUnused };

/// Tells the kernel how some pages will be used. It is only advice: all works without it.
inline void advise([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes,
                   [[maybe_unused]] Advice advice) noexcept {
#if defined(__linux__)
  constexpr std::array kCodes{MADV_HUGEPAGE, MADV_NOHUGEPAGE, MADV_DONTNEED};
  madvise(start, bytes, kCodes[static_cast<std::size_t>(advice)]);
#endif
}

}  // namespace grove::detail

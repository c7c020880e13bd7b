/// @file
/// The allocator of a simulated program.

#pragma once

#include <array>
#include <cstddef>
#include <functional>

#include "experiments/measurement/model/parameters.h"

/// Imitates those parts of jemalloc that matter to a cache, at addresses that are the same in every
/// run. Sizes are rounded up to its size classes. Each core cuts blocks from slabs of its own, and
/// reuses first the block that it freed last, whichever core allocated that.
namespace grove::detail::model::heap {

/// The arena of code that runs on no virtual core. The others have their cores' numbers.
inline constexpr unsigned kHost = kMaxCores;

/// Throws std::bad_alloc beyond 60 GiB.
void* allocate(unsigned arena, std::size_t bytes, std::size_t alignment);

/// Frees the block, and returns whether the arena now has more free blocks of this size than
/// jemalloc lets a thread keep.
bool deallocate(unsigned arena, void* block);

/// What jemalloc touches to take such a block back: its page's entry in a map, and the header and
/// the bitmap of its slab. Only the addresses exist.
std::array<const void*, 3> records_of(const void* block);

/// Whether this is in a block that was aligned to a huge page. The rest is on small pages, as on a
/// system that gives huge ones only to those who ask.
bool is_on_huge_page(const void* address);

/// Makes the process's one pool this large, and returns its address, which never changes.
std::byte* extend_pool(std::size_t bytes);

/// Calls `visit` with an address in each line that holds something, in ascending order.
void for_each_line_in_use(const std::function<void(const void*)>& visit);

}  // namespace grove::detail::model::heap

#include "experiments/measurement/model/heap.h"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <new>
#include <utility>

#include "check/scheduler/address_space.h"
#include "core/cache_line.h"
#include "core/mix.h"
#include "experiments/measurement/model/cache.h"

namespace grove::detail::model::heap {
namespace {

constexpr std::uintptr_t kBase = checker::kHeapBase + (std::uintptr_t{4} << 30);
static_assert(kBase >= checker::kFibersBase + checker::kMaxFibers * checker::kFiberBytes);
constexpr std::size_t kBytes = std::size_t{60} << 30;
constexpr std::size_t kSlab = 64 << 10;
constexpr std::size_t kHugePage = 2 << 20;
constexpr std::size_t kPage = 4096;
constexpr std::size_t kQuantum = 16;
constexpr std::size_t kThreadCache = 200;

/// 16, 32, 48, 64, and then four to each doubling.
constexpr auto kSizes = [] {
  std::array<std::size_t, 4 + 4 * 30> sizes{};
  for (std::size_t size = 0; std::size_t& each : sizes) {
    each = size += std::max(kQuantum, std::bit_floor(size) / 4);
  }
  return sizes;
}();

struct FreeBlock {
  FreeBlock* next;
};

struct Bin {
  FreeBlock* free;
  std::size_t free_count;
  std::size_t next;  ///< The part of its slab that is still uncut.
  std::size_t end;
};

// Plain zeros, because the first allocation comes before any constructor.
std::byte* base;
std::size_t used;
std::byte* pool;
std::size_t pool_bytes;
Bin bins[kHost + 1][kSizes.size()];
std::uint8_t class_of_slab[kBytes / kSlab];
bool is_huge[kBytes / kHugePage];

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) & ~(unit - 1);
}

std::size_t offset_of(const void* block) { return static_cast<const std::byte*>(block) - base; }

void take_slab(Bin& bin, std::size_t size_class) {
  if (base == nullptr) {
    base = checker::map_at(kBase, kBytes);
    madvise(base, kBytes, MADV_HUGEPAGE);  // The simulator runs faster, to the same result.
  }
  const std::size_t size = kSizes[size_class];
  const std::size_t alignment = size & -size;  // As much as any request of this class can ask.
  const std::size_t start = round_up(used, std::clamp(alignment, kSlab, kHugePage));
  const std::size_t bytes = round_up(size, kSlab);
  if (start + bytes > kBytes) throw std::bad_alloc();
  std::fill_n(&class_of_slab[start / kSlab], bytes / kSlab, size_class);
  // jemalloc's slabs start on any page. If all of ours began alike, the first lines of their blocks
  // would crowd into a few sets of each cache.
  bin.next = start + (2 * size <= kSlab ? scramble(start) % size / alignment * alignment : 0);
  bin.end = used = start + bytes;
}

}  // namespace

void* allocate(unsigned arena, std::size_t bytes, std::size_t alignment) {
  if (bytes > kBytes || alignment > kHugePage) throw std::bad_alloc();
  const auto size_class = static_cast<std::size_t>(
      std::ranges::lower_bound(kSizes, round_up(bytes, alignment)) - kSizes.begin());
  Bin& bin = bins[arena][size_class];
  if (bin.free != nullptr) {
    --bin.free_count;
    return std::exchange(bin.free, bin.free->next);
  }
  if (bin.next + kSizes[size_class] > bin.end) take_slab(bin, size_class);
  if (alignment == kHugePage) is_huge[bin.next / kHugePage] = true;
  return base + std::exchange(bin.next, bin.next + kSizes[size_class]);
}

bool is_on_huge_page(const void* address) {
  const std::uintptr_t offset = reinterpret_cast<std::uintptr_t>(address) - kBase;
  return offset < kBytes && is_huge[offset / kHugePage];
}

bool deallocate(unsigned arena, void* block) {
  Bin& bin = bins[arena][class_of_slab[offset_of(block) / kSlab]];
  bin.free = new (block) FreeBlock{bin.free};
  return ++bin.free_count > kThreadCache;
}

std::array<const void*, 3> records_of(const void* block) {
  const std::size_t page = offset_of(block) / kPage;
  const std::byte* const map = base + 2 * kBytes;
  const std::byte* const slab = map + kBytes / kPage * sizeof(void*) + page * 2 * kCacheLine;
  return {map + page * sizeof(void*), slab, slab + kCacheLine};
}

std::byte* extend_pool(std::size_t bytes) {
  if (bytes > kBytes) throw std::bad_alloc();
  if (pool == nullptr) pool = checker::map_at(kBase + kBytes, kBytes);
  pool_bytes = bytes;
  return pool;
}

void for_each_line_in_use(const std::function<void(const void*)>& visit) {
  const std::size_t lines = used / kCacheLine;
  const Zeroed<std::uint8_t> idle(lines + 1);  // Bytes of each line.
  const auto add_idle = [&](std::size_t from, std::size_t to) {
    for (std::size_t at = from; at < to; at += kQuantum) idle[at / kCacheLine] += kQuantum;
  };
  for (const auto& arena : bins) {
    for (std::size_t size_class = 0; size_class < kSizes.size(); ++size_class) {
      const Bin& bin = arena[size_class];
      add_idle(bin.next, bin.end);
      for (const FreeBlock* block = bin.free; block != nullptr; block = block->next) {
        add_idle(offset_of(block), offset_of(block) + kSizes[size_class]);
      }
    }
  }
  for (std::size_t line = 0; line < lines; ++line) {
    if (idle[line] < kCacheLine) visit(base + line * kCacheLine);
  }
  for (std::size_t at = 0; at < pool_bytes; at += kCacheLine) visit(pool + at);
}

}  // namespace grove::detail::model::heap

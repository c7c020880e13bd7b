#include "check/scheduler/heap.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

namespace grove::detail::checker {
namespace {

constexpr std::size_t kGap = 16;  // Between blocks, to catch overruns.
/// Fills new blocks. As a pointer it faults, and it is the same in every run.
constexpr int kUninitialised = 0xa5;

std::size_t round_up(std::size_t n, std::size_t unit) { return (n + unit - 1) / unit * unit; }

}  // namespace

void Heap::reset() {
  used_ = 0;
  live_.clear();
  blocks_.clear();
}

void* Heap::allocate(std::size_t bytes, std::size_t alignment, Attribution deed) {
  const std::size_t offset = round_up(used_ + kGap, std::max(alignment, alignof(std::max_align_t)));
  if (offset > kHeapBytes || bytes > kHeapBytes - offset) return nullptr;
  used_ = round_up(offset + bytes, kWord);
  live_.resize(used_ / kWord);
  set_live(blocks_.emplace_back(Block{offset, bytes, deed}), true);
  return std::memset(base_ + offset, kUninitialised, used_ - offset);
}

const Heap::Block* Heap::release(const void* address, Attribution deed) {
  if (blocks_.empty()) return nullptr;
  Block& block = blocks_[index_near(offset_of(address))];
  if (block.offset != offset_of(address) || block.release) return nullptr;
  block.release = deed;
  set_live(block, false);
  return &block;
}

void Heap::set_live(const Block& block, bool live) {
  std::memset(live_.data() + block.offset / kWord, live ? 1 : 0,
              round_up(block.bytes, kWord) / kWord);
}

std::size_t Heap::index_near(std::size_t offset) const {
  const auto after = std::ranges::upper_bound(blocks_, offset, {}, &Block::offset);
  return after == blocks_.begin() ? 0 : after - blocks_.begin() - 1;
}

const Heap::Block* Heap::block_near(const void* address) const {
  return blocks_.empty() ? nullptr : &blocks_[index_near(offset_of(address))];
}

std::string Heap::describe(std::uintptr_t value) const {
  const std::size_t offset = value - kHeapBase;
  if (blocks_.empty() || offset >= used_ + kGap || offset < blocks_.front().offset) {
    return value >> 20 == 0 ? std::to_string(value) : fmt::format("{:#x}", value);
  }
  const std::size_t index = index_near(offset);
  const std::size_t within = offset - blocks_[index].offset;
  return fmt::format("block {}{}", index + 1, within == 0 ? "" : fmt::format("+{}", within));
}

std::vector<const Heap::Block*> Heap::leaks(
    std::initializer_list<std::span<std::byte>> roots) const {
  std::vector<const Block*> unreached;
  for (const Block& block : blocks_) {
    if (!block.release) unreached.push_back(&block);
  }
  std::vector<std::span<std::byte>> to_scan = roots;
  while (!to_scan.empty() && !unreached.empty()) {
    const std::span<std::byte> memory = to_scan.back();
    to_scan.pop_back();
    for (std::size_t at = 0; at + kWord <= memory.size(); at += kWord) {
      const void* pointer = nullptr;
      std::memcpy(static_cast<void*>(&pointer), &memory[at], kWord);
      if (offset_of(pointer) >= used_) continue;
      const Block* const block = block_near(pointer);
      if (std::erase(unreached, block) > 0)
        to_scan.emplace_back(base_ + block->offset, block->bytes);
    }
  }
  return unreached;
}

}  // namespace grove::detail::checker

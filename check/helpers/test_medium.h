/// @file
/// A durable tree on the heap, which the scheduler can run like any other dictionary.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "check/helpers/durable_variants.h"
#include "persistent/medium.h"

namespace grove::detail::pool {

/// Nothing on it survives, and its flushes and fences order nothing, so the tree's own memory
/// orders must be enough.
class HeapMedium final : public Medium {
 public:
  std::string name() const override { return "the heap"; }
  std::uint64_t unit() const override { return 2048; }
  std::span<const std::byte> contents() const override { return {}; }

  std::byte* map(std::uint64_t bytes) override {
    if (bytes > sizeof bytes_) throw PoolFull("the heap is full");
    return bytes_;
  }

  void flush(const void* /*address*/, std::size_t /*bytes*/, CallSite /*where*/) noexcept override {
  }
  void fence(CallSite /*where*/) noexcept override {}

 private:
  alignas(kCacheLine) std::byte bytes_[12 * 1024]{};
};

template <class Key, class Value>
struct HeapElimTree : DurableElimAbTree<Key, Value, std::less<Key>, TinyOptions> {
  HeapElimTree() : HeapElimTree::DurableElimAbTree(std::make_unique<HeapMedium>()) {}
};

}  // namespace grove::detail::pool

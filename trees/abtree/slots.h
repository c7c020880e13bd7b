/// @file
/// The two ways to lay out and search the unsorted slots of a leaf.
///
/// A slot is stored with release and loaded with acquire, as the leaf's Version requires.

#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "../../core/fingerprints.h"
#include "../../core/node_search.h"
#include "../../core/packed.h"
#include "../../core/probe.h"

namespace grove::detail::abtree {

struct Match {
  std::size_t slot;  ///< If the key is not found, still a slot that may be read.
  bool found;
};

/// The paper's layout: all the keys, and then all the values. Durable trees store this in their
/// files.
template <class Key, class Value, std::size_t Capacity, NodeSearch Method>
class PlainSlots {
 public:
  std::atomic<Packed<Key>>& key(std::size_t slot) const noexcept { return keys_[slot]; }
  std::atomic<Packed<Value>>& value(std::size_t slot) const noexcept { return values_[slot]; }

  void set_key(std::size_t slot, Packed<Key> key) noexcept {
    keys_[slot].store(key, std::memory_order_release);
  }

  /// Which of the `occupied` slots holds `wanted`.
  template <class K, class Compare>
  [[gnu::always_inline]] Match find(std::uint32_t occupied, const K& wanted,
                                    const Compare& less) const {
    const std::size_t slot = find_slot<Method, Capacity>(keys_.data(), occupied, wanted, less);
    return {slot % kNoSlot, slot != kNoSlot};
  }

 private:
  mutable std::array<std::atomic<Packed<Key>>, Capacity> keys_{};
  mutable std::array<std::atomic<Packed<Value>>, Capacity> values_{};
};

/// A search reads the fingerprints, and then one key with the value beside it.
template <class Key, class Value, std::size_t Capacity>
class FingerprintedSlots {
 public:
  std::atomic<Packed<Key>>& key(std::size_t slot) const noexcept { return slots_[slot].key; }
  std::atomic<Packed<Value>>& value(std::size_t slot) const noexcept { return slots_[slot].value; }

  void set_key(std::size_t slot, Packed<Key> key) noexcept {
    slots_[slot].key.store(key, std::memory_order_release);
    prints_.set(slot, key.get());
  }

  template <class K, class Compare>
  Match find(std::uint32_t occupied, const K& wanted, const Compare& less) const {
    for (; occupied != 0; occupied &= occupied - 1) {
      const auto slot = static_cast<std::size_t>(std::countr_zero(occupied));
      const Key& other = key(slot).load(std::memory_order_acquire).get();
      if (!less(other, wanted) && !less(wanted, other)) return {slot, true};
    }
    return {0, false};
  }

  template <SearchedAs<Key> K, class Compare>
  [[gnu::always_inline]] Match find(std::uint32_t occupied, const K& wanted,
                                    const Compare& /*less*/) const {
    std::uint32_t rest = prints_.candidates(wanted) & occupied;
    if (Packed<Key>::kBoxed && rest == 0) return {0, false};
    // [find]
    // Whether there is a candidate is unpredictable, so the first is checked without a branch. With
    // none, this reads slot 0 and ignores it. Only the rare second candidate takes a branch.
    for (;;) {
      const auto slot = static_cast<std::size_t>(std::countr_zero(rest)) % 32;
      const bool equal = key(slot).load(std::memory_order_acquire).get() == wanted;
      const bool found = equal & (rest != 0);
      rest &= rest - 1;
      if (rest == 0) [[likely]]
        return {slot, found};
      if (found) return {slot, true};
    }
    // [find]
  }

 private:
  struct Slot {
    std::atomic<Packed<Key>> key;
    std::atomic<Packed<Value>> value;
  };

  Fingerprints prints_;
  mutable std::array<Slot, Capacity> slots_{};
};

}  // namespace grove::detail::abtree

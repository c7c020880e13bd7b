/// @file
/// Searching the keys of one node: sorted ones that never change, and unsorted ones that do.

#pragma once

#include <atomic>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>

#include "fence.h"
#include "key_masks.h"
#include "packed.h"

namespace grove {

/// How a tree searches inside a node.
enum class NodeSearch {
  kLinear,   ///< One key after another, as in the papers.
  kFastest,  ///< Vector instructions for 4- and 8-byte integers in their usual order; otherwise
             ///< binary search where the keys are sorted.
};

namespace detail {

template <class Key, class Compare>
concept UsualOrder = std::same_as<Compare, std::less<Key>> || std::same_as<Compare, std::less<>>;

template <class Key, class Compare>
concept VectorSearchable = BestMasks::kVectorised && MaskableKey<Key> && UsualOrder<Key, Compare>;

/// Vector loads are not atomic, so ThreadSanitizer would report those that meet a writer.
inline constexpr bool kMayRaceVectorLoads = !kOrdersAreChecked;

/// How many elements at the front of `keys` satisfy `before`, which holds for a prefix. It is a
/// branchless binary search: a branch on each comparison would be mispredicted half of the time.
template <class Key, class Predicate>
[[gnu::always_inline]] inline std::size_t partition_point(const Key* keys, std::size_t count,
                                                          Predicate before) {
  if (count == 0) return 0;
  std::size_t first = 0;
  for (std::size_t half = count / 2; half > 0; count -= half, half = count / 2) {
    first += before(keys[first + half - 1]) ? half : 0;
  }
  return first + (before(keys[first]) ? 1 : 0);
}

/// How many of the first `count` sorted keys are at most `key`. Integer keys must be initialised up
/// to `Capacity`, to any value.
template <NodeSearch Method, std::size_t Capacity, class Key, class K, class Compare>
[[gnu::always_inline]] inline std::size_t rank(const Key* keys, std::size_t count, const K& key,
                                               const Compare& less) {
  static_assert(Capacity < 64, "a mask has a bit for each key and one for the end");
  if constexpr (Method == NodeSearch::kLinear) {
    std::size_t index = 0;
    while (index < count && !less(key, keys[index])) ++index;
    return index;
  } else if constexpr (VectorSearchable<Key, Compare> && std::same_as<K, Key>) {
    const std::uint64_t greater = BestMasks::mask<Relation::kGreater, Capacity>(keys, key);
    return static_cast<std::size_t>(std::countr_zero(greater | std::uint64_t{1} << count));
  } else {
    return partition_point(keys, count, [&](const Key& other) { return !less(key, other); });
  }
}

/// What find_slot() returns for an absent key.
inline constexpr std::size_t kNoSlot = 64;

/// Which of the slots named by the bits of `occupied` holds a key equivalent to `key`.
///
/// A writer may be changing the slots. The answer is then arbitrary, and the caller must discard it
/// by checking a Version.
template <NodeSearch Method, std::size_t Capacity, class Key, class K, class Compare>
[[gnu::always_inline]] inline std::size_t find_slot(const std::atomic<Packed<Key>>* stored,
                                                    std::uint64_t occupied, const K& key,
                                                    const Compare& less) {
  if constexpr (Method == NodeSearch::kFastest && VectorSearchable<Key, Compare> &&
                std::same_as<K, Key> && kMayRaceVectorLoads) {
    // Here Grove goes beyond the C++ memory model, which has no atomic vector load.
    // The fence gives the loads the acquire order that a Version asks for.
    static_assert(sizeof(*stored) == sizeof(Key));
    const auto* keys = reinterpret_cast<const Key*>(stored);
    const std::uint64_t equal = BestMasks::mask<Relation::kEqual, Capacity>(keys, key);
    fence<std::memory_order_acquire>();
    return static_cast<std::size_t>(std::countr_zero(equal & occupied));
  } else {
    for (; occupied != 0; occupied &= occupied - 1) {
      const auto slot = static_cast<std::size_t>(std::countr_zero(occupied));
      const Key& other = stored[slot].load(std::memory_order_acquire).get();
      if (!less(other, key) && !less(key, other)) return slot;
    }
    return kNoSlot;
  }
}

}  // namespace detail
}  // namespace grove

/// @file
/// One step down a binary tree.

#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include "node_search.h"
#include "side.h"

namespace grove::detail {

/// The side of `separator` on which an integer `key` belongs, before the two have been compared.
/// That lets pick() compare and choose in two instructions.
template <std::integral Key>
struct LazySide {
  // NOLINTNEXTLINE(google-explicit-constructor): it stands in for a Side.
  operator Side() const noexcept { return static_cast<Side>(key >= separator); }

  Key key;
  Key separator;
};

/// Returns kLeft if `key` is less than `separator`, and otherwise kRight, as a Side or a LazySide.
template <class K, class Key, class Compare>
[[gnu::always_inline]] inline auto side_of(const K& key, const Key& separator,
                                           const Compare& less) {
  if constexpr (std::same_as<K, Key> && MaskableKey<Key> && UsualOrder<Key, Compare>) {
    return LazySide<Key>{key, separator};
  } else {
    return static_cast<Side>(!less(key, separator));
  }
}

/// Returns `left` or `right`, according to `side`, without a branch. The compiler may turn `?:`
/// into a branch, so this uses a bit mask.
template <class T>
[[gnu::always_inline]] inline T* choose(Side side, T* left, T* right) noexcept {
  const auto first = reinterpret_cast<std::uintptr_t>(left);
  const auto difference = first ^ reinterpret_cast<std::uintptr_t>(right);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it is one of the two pointers.
  return reinterpret_cast<T*>(first ^ (difference & -std::uintptr_t{side}));
}

#if defined(__x86_64__)
/// The same with a conditional move, which the compiler cannot be made to use. The next level's
/// load waits for this choice, and the mask takes three times as long.
template <class Key, class T>
[[gnu::always_inline]] inline T* choose(LazySide<Key> side, T* left, T* right) noexcept {
  // Each instruction is written for both of the assembler's dialects, as {AT&T|Intel}.
  // NOLINTNEXTLINE(bugprone-branch-clone): it does not compare the instructions.
  if constexpr (std::is_signed_v<Key>) {
    asm("cmp {%3, %2|%2, %3}; cmovge {%1, %0|%0, %1}"
        : "+r"(left)
        : "r"(right), "r"(side.key), "r"(side.separator)
        : "cc");
  } else {
    asm("cmp {%3, %2|%2, %3}; cmovae {%1, %0|%0, %1}"
        : "+r"(left)
        : "r"(right), "r"(side.key), "r"(side.separator)
        : "cc");
  }
  return left;
}
#endif

/// Returns the child on that side. A branch would be mispredicted half of the time. With
/// `children[side]`, the load could not start until the comparison had ended, so the caller loads
/// both.
///
/// @param prefetch Starts loading both, which pays once the tree has outgrown the cache.
template <class Node>
[[gnu::always_inline]] inline Node* pick(auto side, Node* left, Node* right,
                                         bool prefetch) noexcept {
  if (prefetch) {
    __builtin_prefetch(left);
    __builtin_prefetch(right);
  }
  return choose(side, left, right);
}

}  // namespace grove::detail

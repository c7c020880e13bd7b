/// @file
/// One step down a binary tree.

#pragma once

#include <cstdint>

#include "side.h"

namespace grove::detail {

/// Returns `left` or `right`, according to `side`, without a branch. A branch would be mispredicted
/// half of the time. With `children[side]`, the load could not start until the comparison had
/// ended, so the caller loads both. The compiler may turn `?:` into a branch, so this uses a bit
/// mask.
///
/// @param prefetch Starts loading both, which pays once the tree has outgrown the cache.
template <class Node>
[[gnu::always_inline]] inline Node* pick(Side side, Node* left, Node* right,
                                         bool prefetch) noexcept {
  if (prefetch) {
    __builtin_prefetch(left);
    __builtin_prefetch(right);
  }
  const auto first = reinterpret_cast<std::uintptr_t>(left);
  const auto difference = first ^ reinterpret_cast<std::uintptr_t>(right);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it is one of the two pointers.
  return reinterpret_cast<Node*>(first ^ (difference & -std::uintptr_t{side}));
}

}  // namespace grove::detail

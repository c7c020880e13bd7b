/// @file
/// The nodes that a search of a binary tree has passed, so that its cleanup can begin lower down.

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>

namespace grove::detail::llx {

/// The thread must stay pinned for as long as it uses the trail.
template <class Node>
class Trail {
 public:
  struct Anchor {
    const Node* node;  ///< Null for the root.
    std::size_t depth;
  };

  void pass(std::size_t depth, const Node* node) noexcept {
    nodes_[std::min(depth, kDeepest)] = node;
  }

  /// Proposes an anchor for after a change at that depth. A step replaces up to two levels above
  /// its violation, and the next needs three ancestors.
  void anchor_above(std::size_t depth) noexcept {
    proposed_ = depth > kMargin && depth <= kDeepest ? depth - kMargin : 0;
  }

  /// Says that the last attempt has succeeded, so that its proposal stands.
  void keep() noexcept { anchor_ = std::exchange(proposed_, 0); }

  /// An anchor serves once. An attempt that fails starts again from the root.
  Anchor take_anchor() noexcept {
    const std::size_t depth = std::exchange(anchor_, 0);
    proposed_ = 0;
    return {depth == 0 ? nullptr : nodes_[depth], depth};
  }

 private:
  static constexpr std::size_t kMargin = 5;
  static constexpr std::size_t kDeepest = 95;

  std::size_t proposed_ = 0;
  std::size_t anchor_ = 0;
  std::array<const Node*, kDeepest + 1> nodes_;
};

}  // namespace grove::detail::llx

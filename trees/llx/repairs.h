/// @file
/// Rebalancing after an update that has already taken effect.

#pragma once

#include <atomic>

namespace grove::detail::llx {

class Repairs {
 public:
  /// Applies `step(update)` to the tree until it returns false.
  ///
  /// The update that called this must not fail now. After an exception the tree is still a legal
  /// relaxed tree, and the next repair on the same path goes on.
  template <class Tree, class Step>
  [[gnu::noinline]] void run(Tree& tree, const Step& step) noexcept {
    try {
      while (tree.update(step)) {
      }
    } catch (...) {
      abandoned_.store(true, std::memory_order_relaxed);
    }
  }

  /// Whether the tree may rest with violations because of an exception.
  bool abandoned() const noexcept { return abandoned_.load(std::memory_order_relaxed); }

 private:
  std::atomic<bool> abandoned_ = false;
};

}  // namespace grove::detail::llx

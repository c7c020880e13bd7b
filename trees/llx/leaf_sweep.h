/// @file
/// Successor, predecessor and ranges for any DownTree that keeps its entries in its leaves.

#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "core/side.h"
#include "core/sweep.h"

namespace grove::detail::llx {

/// Answers a sweep with one query: an LLX of each inner node that may hold part of the answer, and
/// one VLX. `Inner::separator(i)` lies between the children i and i + 1. A leaf has `size()`
/// entries in order, `key_at(i)` and `value_at(i)`.
template <class Leaf, class Inner, class Value, class Tree, class Key, class Compare>
std::vector<std::pair<Key, Value>> sweep_leaves(const Tree& tree, const Sweep<Key>& sweep,
                                                const Compare& less) {
  // The i-th of `count` things in the direction of the sweep.
  const auto nth = [&](std::size_t i, std::size_t count) {
    return sweep.toward == kRight ? i : count - 1 - i;
  };
  return tree.query([&](typename Tree::Query& query) {
    std::vector<std::pair<Key, Value>> found;
    std::vector<decltype(query.root())> pending;  // The next subtree is at the back.
    if (const auto* root = query.root()) pending.push_back(root);
    while (!pending.empty() && found.size() < sweep.limit) {
      const auto* node = pending.back();
      pending.pop_back();
      if (node->is_leaf()) {
        const auto& leaf = static_cast<const Leaf&>(*node);
        for (std::size_t i = 0; i < leaf.size() && found.size() < sweep.limit; ++i) {
          const std::size_t slot = nth(i, leaf.size());
          if (sweep.contains(leaf.key_at(slot), less)) {
            found.emplace_back(leaf.key_at(slot), leaf.value_at(slot));
          }
        }
        continue;
      }
      const auto& inner = static_cast<const Inner&>(*node);
      const auto children = query.children(inner);
      for (std::size_t i = children.size(); i-- > 0;) {
        const std::size_t index = nth(i, children.size());
        if (index > 0 && !sweep.reaches(kRight, inner.separator(index - 1), less)) continue;
        if (index + 1 < children.size() && !sweep.reaches(kLeft, inner.separator(index), less))
          continue;
        pending.push_back(children[index]);
      }
    }
    return found;
  });
}

}  // namespace grove::detail::llx

/// @file
/// Checks that an update follows the tree update template (slide 8).

#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "../../core/exceptions.h"
#include "tree_node.h"

namespace grove::detail::llx {

[[noreturn]] inline void misuse(const char* rule) {
  throw_error<std::logic_error>(std::string("grove::DownTree: ") + rule);
}

/// Throws std::logic_error unless the nodes `made` form one tree under `top`, from which hang
/// exactly the subtrees that hung from the removed nodes: their *fringe*.
template <class Inner>
void check_replacement(const TreeNode* top, std::span<const TreeNode* const> made,
                       std::span<const TreeNode* const> old_fringe) {
  const auto is_new = [&](const TreeNode* node) { return std::ranges::count(made, node) > 0; };
  if (!is_new(top)) misuse("the node installed must be new: install a copy");

  std::vector<const TreeNode*> reached{top};
  std::vector<const TreeNode*> fringe;
  for (std::size_t next = 0; next < reached.size(); ++next) {
    for (std::size_t i = 0; i < reached[next]->degree(); ++i) {
      const TreeNode* child = static_cast<const Inner*>(reached[next])->child(i);
      (is_new(child) ? reached : fringe).push_back(child);
    }
  }
  if (!std::ranges::is_permutation(reached, made)) {
    misuse("each node made must be in the replacement exactly once");
  }
  if (!std::ranges::is_permutation(fringe, old_fringe)) {
    misuse(
        "the replacement must reuse each child of the nodes taken exactly once, and nothing else");
  }
}

}  // namespace grove::detail::llx

/// @file
/// The state of a DownTree: its entry, its SCX domain, and the ownership of its nodes.

#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>

#include "../../core/cache_line.h"
#include "../../core/llx_scx.h"
#include "../../core/node_pool.h"
#include "tree_node.h"

namespace grove::detail::llx {

/// The entry is a record with one link, to the root. An empty tree has a *vacant* node there, a new
/// one each time, because a link must never regain a value that it has had, and null would. This
/// does the work of the papers' sentinels with infinite keys, and so reserves no key.
template <class NodeType, class LeafType, class InnerType, class TreeOptions>
class TreeState {
 public:
  using Node = NodeType;
  using Leaf = LeafType;
  using Inner = InnerType;
  using Options = TreeOptions;
  using Domain = ScxDomain<const TreeNode*, Options>;

  static_assert(std::derived_from<Node, TreeNode> && std::derived_from<Leaf, Node> &&
                    std::derived_from<Inner, Branch<Node, Inner::kArity>>,
                "Node must derive from TreeNode, Leaf from Node, and Inner from Branch<Node, N>");

  TreeState() = default;
  TreeState(const TreeState&) = delete;
  TreeState& operator=(const TreeState&) = delete;

  /// Frees all nodes without recursion, since a user's tree may be as deep as it is large. Once the
  /// first link of an inner node has been followed, it is reused to chain the node into a stack.
  ~TreeState() {
    domain.drain();
    const TreeNode* stack = nullptr;
    const auto descend = [&](const TreeNode* node) {
      while (!node->is_leaf()) node = children_of(node)[0].exchange(std::exchange(stack, node));
      dispose(node);
    };
    descend(root_link_.load());
    while (stack != nullptr) {
      const TreeNode* node = std::exchange(stack, children_of(stack)[0].load());
      for (const auto& link : children_of(node).subspan(1)) descend(link.load());
      dispose(node);
    }
  }

  /// Returns the record and the links of `parent`, or those of the entry if it is null.
  Links links(const Inner* parent) const noexcept {
    return parent == nullptr ? Links{entry_, {&root_link_, 1}} : Links::of(*parent);
  }

  const TreeNode* make_vacant() {
    auto* node = pool.make<TreeNode>();
    node->vacant_ = true;
    return node;
  }

  static bool is_vacant(const TreeNode* node) noexcept { return node->vacant_; }

  /// The user's view of a link's value: null if it is vacant.
  static const Node* occupant(const TreeNode* node) noexcept {
    return is_vacant(node) ? nullptr : static_cast<const Node*>(node);
  }

  const Node* root() const noexcept { return occupant(root_link_.load()); }

  /// Gives a tree without inner nodes, which no other thread has seen, a new root.
  void plant(const Node* top) noexcept { dispose(root_link_.exchange(top)); }

  /// Frees one node that no thread can reach.
  void dispose(const TreeNode* node) noexcept {
    if (!node->is_leaf()) {
      pool.dispose(static_cast<const Inner*>(node));
    } else if (is_vacant(node)) {
      pool.dispose(node);
    } else {
      pool.dispose(static_cast<const Leaf*>(node));
    }
  }

  NodePool pool{kWantsHugePages<Options>};
  mutable Domain domain;

 private:
  static std::span<Links::Link> children_of(const TreeNode* inner) noexcept {
    return Links::of(*static_cast<const Inner*>(inner)).children;
  }

  alignas(kCacheLine) mutable Links::Link root_link_ = make_vacant();
  DataRecord entry_;
};

}  // namespace grove::detail::llx

/// @file
/// The nodes of a leaf-oriented binary search tree (slide 25), and how its updates rewrite them.

#pragma once

#include <array>
#include <cstddef>
#include <utility>

#include "../../core/pick.h"
#include "../../core/side.h"
#include "down_tree.h"
#include "tree_node.h"

namespace grove::detail::llx {

/// `Label` is what a balancing scheme stores in each node. Keys less than an inner node's go left.
template <class Key, class Value, class LabelType, class Options>
struct BinaryNodes {
  using Label = LabelType;

  /// An erase widens the key range of its sibling's subtrees.
  static constexpr bool kRangesGrow = true;

  struct Node : TreeNode {
    Node(const Key& node_key, Label node_label) : label(node_label), key(node_key) {}
    const Label label;
    const Key key;
  };

  struct Leaf : Node {
    template <class Source>
    Leaf(const Key& leaf_key, Label leaf_label, Source&& leaf_value)
        : Node(leaf_key, leaf_label), value(std::forward<Source>(leaf_value)) {}

    static std::size_t size() noexcept { return 1; }
    const Key& key_at(std::size_t /*slot*/) const noexcept { return this->key; }
    const Value& value_at(std::size_t /*slot*/) const noexcept { return value; }

    Value value;  ///< Never changed once the leaf is in the tree.
  };

  struct Inner : Branch<Node, 2> {
    using Branch<Node, 2>::Branch;
    const Key& separator(std::size_t /*index*/) const noexcept { return this->key; }
  };

  using Tree = DownTree<Node, Leaf, Inner, Options>;

  /// A node and its nearest ancestors, as a search found them. Null is above the root.
  struct Path {
    const Node* node = nullptr;
    const Inner* parent = nullptr;
    const Inner* grandparent = nullptr;
    const Inner* great_grandparent = nullptr;
    Side side = kLeft;         ///< Of `node` under `parent`.
    Side parent_side = kLeft;  ///< Of `parent` under `grandparent`.

    /// `next` is a Side or a LazySide.
    [[gnu::always_inline]] Path down(auto next) const noexcept {
      const auto* inner = static_cast<const Inner*>(node);
      const Node* child = Options::kPrefetch
                              ? pick(next, inner->child(kLeft), inner->child(kRight), true)
                              : inner->child(Side{next});
      return {child, inner, parent, grandparent, next, side};
    }
  };

  /// A plain read of a child; null for a leaf.
  static const Node* peek(const Node* node, Side side) noexcept {
    return node->is_leaf() ? nullptr : static_cast<const Inner*>(node)->child(side);
  }
};

/// Builds the new nodes of an update. It calls a node's two children *near* and *far*, and is told
/// which side is near. So code that is written for "near is left" serves for the mirror image too.
template <class Nodes>
class Rewrite {
  using Node = typename Nodes::Node;
  using Leaf = typename Nodes::Leaf;
  using Inner = typename Nodes::Inner;
  using Label = typename Nodes::Label;

 public:
  Rewrite(typename Nodes::Tree::Update& update, Side near) noexcept
      : update_(update), near_(near) {}

  /// Dooms the attempt unless a step's precondition holds on the snapshots.
  void require(bool condition) noexcept {
    if (!condition) update_.retry();
  }

  /// Takes an inner node and returns its near and far children. LLXs made at different times can
  /// show a leaf where no consistent tree has one; that dooms the attempt.
  std::pair<const Node*, const Node*> open(const Node* node) {
    require(!node->is_leaf());
    if (node->is_leaf()) return {node, node};
    const auto children = update_.take(node);
    return {children[near_], children[opposite(near_)]};
  }

  /// A new inner node with the key of `like`.
  const Node* node(const Node* like, Label label, const Node* near, const Node* far) {
    std::array<const Node*, 2> children{};
    children[near_] = near;
    children[opposite(near_)] = far;
    return update_.template make<Inner>(children, like->key, label);
  }

  /// Takes a node or a leaf, and returns a copy with another label.
  const Node* relabel(const Node* old, Label label) {
    const auto children = update_.take(old);
    if (!old->is_leaf()) return update_.template make<Inner>(children, old->key, label);
    return update_.template make<Leaf>(old->key, label, static_cast<const Leaf*>(old)->value);
  }

 private:
  typename Nodes::Tree::Update& update_;
  const Side near_;
};

}  // namespace grove::detail::llx

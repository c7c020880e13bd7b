/// @file
/// The base classes for the nodes of a DownTree.

#pragma once

#include <array>
#include <atomic>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "../../core/llx_scx.h"

namespace grove {

namespace detail::llx {
struct Links;
template <class, class, class, class>
class TreeState;
}  // namespace detail::llx

/// The base of all nodes of a DownTree, whose description has an example. Whatever a deriving class
/// adds must not change once it is in the tree.
class TreeNode {
 public:
  /// Returns whether the node has no children.
  bool is_leaf() const noexcept { return degree_ == 0; }
  /// Returns the number of children.
  std::size_t degree() const noexcept { return degree_; }

 private:
  template <class, std::size_t>
  friend class Branch;
  template <class, class, class, class>
  friend class detail::llx::TreeState;

  std::uint8_t degree_ = 0;
  bool vacant_ = false;  ///< Stands in for the root of an empty tree.
};

/// The base of inner nodes: a `Node` with up to `Arity` children, which are its only mutable
/// fields. A leaf never changes, so it needs none of this.
template <class Node, std::size_t Arity>
class Branch : public Node {
  static_assert(Arity >= 1 && Arity <= UINT8_MAX);

 public:
  static constexpr std::size_t kArity = Arity;  ///< The most children of a node.

  /// Makes a node with these children, and constructs its `Node` part from `arguments`.
  template <class... Arguments>
  explicit Branch(std::span<const Node* const> children, Arguments&&... arguments)
      : Node(std::forward<Arguments>(arguments)...) {
    assert(!children.empty() && children.size() <= Arity);
    this->degree_ = static_cast<std::uint8_t>(children.size());
    for (std::size_t i = 0; i < children.size(); ++i) {
      links_[i].store(children[i], std::memory_order_relaxed);  // The SCX publishes the node.
    }
  }

  /// Returns a child by a plain read, which is all that a search needs.
  const Node* child(std::size_t index) const noexcept {
    return static_cast<const Node*>(links_[index].load());
  }

 private:
  friend detail::llx::Links;

  mutable std::array<std::atomic<const TreeNode*>, Arity> links_{};
  DataRecord record_;
};

namespace detail::llx {

/// What the template may see of a node and its user may not.
struct Links {
  using Link = std::atomic<const TreeNode*>;

  template <class Node, std::size_t Arity>
  static Links of(const Branch<Node, Arity>& node) noexcept {
    return {node.record_, {node.links_.data(), node.degree()}};
  }

  const DataRecord& record;
  std::span<Link> children;
};

}  // namespace detail::llx
}  // namespace grove

/// @file
/// How every structural change of the ABtree takes effect: new nodes, then one link.

#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <utility>

#include "../../core/epoch.h"
#include "../../core/inline_vector.h"
#include "nodes.h"

namespace grove::detail::abtree {

/// One attempt to replace a few nodes: lock them, build their substitutes, commit.
///
/// Only commit() changes the tree, and it cannot fail halfway. Leaving the scope in any other way
/// frees the new nodes. Either way it releases the locks.
template <class Tree>
class Replacement {
  using Inner = typename Tree::Inner;
  using Leaf = typename Tree::Leaf;
  using Items = typename Leaf::Items;
  using Row = typename Inner::Row;

 public:
  using Node = typename Tree::Node;

  Replacement(Tree& tree, EpochDomain::Guard& guard) noexcept : tree_(tree), guard_(guard) {}
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;

  ~Replacement() {
    for (Node* node : locked_) node->lock.unlock();
    for (Node* node : built_) {
      Tree::dispatch(node, [this](auto* typed) { tree_.storage.dispose(typed); });
    }
  }

  /// Locks the nodes in the order given, and fails at the first that has been replaced. Success
  /// means that all are in the tree and still related as the walk found them, because a link
  /// changes only when its child is replaced.
  bool lock(std::initializer_list<Node*> nodes) noexcept {
    for (Node* node : nodes) {
      node->lock.lock();
      locked_.push_back(node);
      if (node->marked()) return false;
    }
    return true;
  }

  // What a Reshaper needs.

  Row row(const Node* inner) const noexcept {
    return static_cast<const Inner*>(inner)->row(tree_.storage);
  }
  static void append(const Node* leaf, Items& items) noexcept {
    static_cast<const Leaf*>(leaf)->append_to(items);
  }
  auto sorted(Items& items) const { return items.sorted(tree_.less); }
  Node* inner(const Row& row, Kind kind) { return build<Inner>(kind, row, tree_.storage); }
  Node* leaf(std::span<const typename Leaf::Item> items) { return build<Leaf>(items); }

  // [commit]
  /// Makes `top` that child of `owner`, in the place of the `removed` nodes.
  void commit(Inner& owner, std::size_t index, Node* top, std::initializer_list<Node*> removed) {
    guard_.reserve(removed.size());
    tree_.storage.fence();  // One for all the new nodes.
    // The paper marks afterwards. Marking first lets a range query conclude from an unmarked leaf
    // that it is still in the tree.
    for (Node* node : removed) node->mark();
    tree_.storage.publish(owner.links[index], top);
    built_.clear();
    for (Node* node : removed) {
      Tree::dispatch(node, [this](auto* typed) { guard_.retire(typed, tree_.storage); });
    }
  }
  // [commit]

 private:
  template <class Typed, class... Arguments>
  Node* build(Arguments&&... arguments) {
    Typed* node = tree_.storage.template make<Typed>(std::forward<Arguments>(arguments)...);
    built_.push_back(node);
    tree_.storage.flush(*node);
    return node;
  }

  Tree& tree_;
  EpochDomain::Guard& guard_;
  InlineVector<Node*, 4> locked_;
  InlineVector<Node*, 3> built_;
};

}  // namespace grove::detail::abtree

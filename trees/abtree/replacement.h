/// @file
/// How every structural change of the ABtree takes effect: new nodes, then one link.

#pragma once

#include <array>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <utility>

#include "core/epoch.h"
#include "trees/abtree/nodes.h"

namespace grove::detail::abtree {

/// One attempt to replace a few nodes: lock them, build their substitutes, commit.
///
/// Only commit() changes the tree, and it cannot fail halfway. Leaving the scope in any other way
/// frees the new nodes. Either way it releases the locks.
template <class Tree>
class Replacement {
  using Node = typename Tree::Node;
  using Inner = typename Tree::Inner;
  using Leaf = typename Tree::Leaf;
  using Row = typename Inner::Row;

 public:
  Replacement(Tree& tree, EpochDomain::Guard& guard) noexcept : tree_(tree), guard_(guard) {}
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;

  ~Replacement() {
    for (Node* node : locked_.all()) node->lock.unlock();
    for (Node* node : built_.all()) {
      Tree::dispatch(node, [this](auto* typed) { tree_.storage.dispose(typed); });
    }
  }

  /// Locks the nodes in the order given, and fails at the first that has been replaced. Success
  /// means that all are in the tree and still related as the walk found them, because a link
  /// changes only when its child is replaced.
  bool lock(std::initializer_list<Node*> nodes) noexcept {
    for (Node* node : nodes) {
      node->lock.lock();
      locked_.add(node);
      if (node->marked()) return false;
    }
    return true;
  }

  Node* inner(const Row& row, Kind kind = Kind::kInner) {
    return build<Inner>(kind, row, tree_.storage);
  }

  Node* leaf(std::span<const typename Leaf::Item> items) { return build<Leaf>(items); }

  /// Two new inner nodes that share the children evenly.
  Row halves(const Row& row) {
    const std::size_t middle = row.size() / 2;
    Row pair(inner(row.slice(0, middle)));
    pair.append(row.separator(middle - 1), inner(row.slice(middle, row.size())));
    return pair;
  }

  /// Two new leaves that share the entries evenly.
  Row halves(typename Leaf::Items& items) {
    const auto sorted = items.sorted(tree_.less);
    const std::size_t middle = sorted.size() / 2;
    Row pair(leaf(sorted.first(middle)));
    pair.append(sorted[middle].key, leaf(sorted.subspan(middle)));
    return pair;
  }

  /// The node above the halves of a split. Under the entry it deepens all leaves alike, so it needs
  /// no tag. Figures 4 and 7 omit this rule.
  Node* top_of_split(const Row& pair, const Inner* owner) {
    return inner(pair, owner == tree_.entry() ? Kind::kInner : Kind::kTagged);
  }

  /// Makes `top` that child of `owner`, in the place of the `removed` nodes.
  void commit(Inner& owner, std::size_t index, Node* top, std::initializer_list<Node*> removed) {
    guard_.reserve(removed.size());
    // The paper marks afterwards. Marking first lets a range query conclude from an unmarked leaf
    // that it is still in the tree.
    for (Node* node : removed) node->mark();
    tree_.storage.publish(owner.links[index], top);
    built_ = {};
    for (Node* node : removed) {
      Tree::dispatch(node, [this](auto* typed) { guard_.retire(typed, tree_.storage); });
    }
  }

 private:
  /// No step locks or builds more than four.
  class FewNodes {
   public:
    void add(Node* node) noexcept { nodes_[size_++] = node; }
    std::span<Node* const> all() const noexcept { return {nodes_.data(), size_}; }

   private:
    std::array<Node*, 4> nodes_{};
    std::size_t size_ = 0;
  };

  template <class Typed, class... Arguments>
  Node* build(Arguments&&... arguments) {
    Typed* node = tree_.storage.template make<Typed>(std::forward<Arguments>(arguments)...);
    built_.add(node);
    tree_.storage.persist(*node);
    return node;
  }

  Tree& tree_;
  EpochDomain::Guard& guard_;
  FewNodes locked_;
  FewNodes built_;
};

}  // namespace grove::detail::abtree

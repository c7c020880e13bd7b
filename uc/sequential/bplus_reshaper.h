/// @file
/// Every change to the shape of a B+tree, written once for updates in place and by path copying.
///
/// All of them work from the top down, as in Guibas and Sedgewick (1978): before a walk enters a
/// node, it makes sure that the node can gain an item, or lose one. So no change travels back up,
/// no path has to be remembered, and the tree is valid and holds the same entries after each step.
/// If an allocation or a comparison throws on the way, there is nothing to undo.
///
/// An *editor* has the interface of a Draft. The one that works in place returns the node itself
/// from `edit`, and throws only from `make_as`. A Draft can throw from any function, but then the
/// whole version is thrown away.

#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

#include "../../core/exceptions.h"
#include "../../core/side.h"
#include "cell.h"

namespace grove::detail::bplus {

/// Changes the tree below `root`. A *route* is a function that says which child of an inner node a
/// walk should take.
template <class Nodes, class Editor>
class Reshaper {
  using Key = typename Nodes::Key;
  using Node = typename Nodes::Node;
  using Leaf = typename Nodes::Leaf;
  using Inner = typename Nodes::Inner;

 public:
  Reshaper(const Node*& root, Editor& editor) noexcept : root_(root), editor_(editor) {}

  /// Returns the leaf at the end of `route`, having made it and all its ancestors writable.
  template <class Route>
  Leaf& open(const Route& route) {
    Node* node = edit(root_);
    while (!node->is_leaf()) {
      auto& parent = static_cast<Inner&>(*node);
      node = edit(parent.payloads[route(parent)]);
    }
    return static_cast<Leaf&>(*node);
  }

  // [make-room]
  /// As open(), but splits each full node on the way, so that the last has room for one more item.
  /// It stops at the level of `Kind`: by default that of the leaves.
  template <class Kind = Leaf, class Route>
  Kind& make_room(const Route& route, std::size_t level = 0) {
    if (root_->size == Nodes::kMaxSize) split_root();
    Node* node = edit(root_);
    while (node->level > level) {
      auto& parent = static_cast<Inner&>(*node);
      std::size_t position = route(parent);
      if (parent.child(position)->size == Nodes::kMaxSize) {
        split_child(parent, position);
        position = route(parent);
      }
      node = edit(parent.payloads[position]);
    }
    return static_cast<Kind&>(*node);
  }
  // [make-room]

  /// As open(), but each node on the way that has no item to spare first takes some from a sibling
  /// or merges with it, so that the leaf can lose an entry. This also mends nodes on the route that
  /// are far too small.
  template <class Route>
  Leaf& make_slack(const Route& route) {
    Node* node = edit(root_);
    while (!node->is_leaf()) {
      auto& parent = static_cast<Inner&>(*node);
      std::size_t position = route(parent);
      if (parent.size > 1 && parent.child(position)->size <= Nodes::kMinSize) {
        merge_or_distribute(parent, position == 0 ? 0 : position - 1);
        position = route(parent);
      }
      node = edit(parent.payloads[position]);
      if (parent.size == 1) {  // Only the root can be so small. Its child takes its place.
        root_ = node;
        editor_.drop(&parent);
      }
    }
    return static_cast<Leaf&>(*node);
  }

  /// Turns a tree that is one empty leaf into a tree without nodes.
  void drop_root_if_empty() {
    if (root_->size == 0) editor_.drop(std::exchange(root_, nullptr));
  }

  /// Moves the entries from `key` on to a new tree, and returns its root. It cuts each node on the
  /// way to `key` in two, and then mends the two edges that this leaves.
  ///
  ///           (3 | 6)                    (3)              (6)                           (6)
  ///     [1 2] [3 4 5] [6 7]   -->   [1 2]   [3]   +  [4 5]   [6 7]   -->  [1 2 3] + [4 5] [6 7]
  template <class Compare>
  const Node* split(const Key& key, const Compare& less) {
    const Node* upper = cut(*edit(root_), key, less);
    mend_edge(kRight);
    Reshaper(upper, editor_).mend_edge(kLeft);
    return upper;
  }

  /// Hangs another tree, which is no higher than this one, on one side of it. All keys of the right
  /// tree are at least `separator`, and all those of the left one are less.
  void attach(Side side, const Node* other, const Cell<Key>& separator) {
    const bool equally_high = other->level == root_->level;
    if (equally_high) root_ = make_parent_of(root_);
    auto& parent = make_room<Inner>(along(side), other->level + 1);
    if (side == kLeft) {
      parent.set_key(0, separator);
      parent.insert(0, {}, other);
    } else {
      parent.insert(parent.size, separator, other);
    }
    // A former root may have fewer items than a child must have.
    mend_edge(side);
    if (equally_high) mend_edge(opposite(side));
  }

 private:
  static auto along(Side side) noexcept {
    return [side](const Inner& node) { return node.edge(side); };
  }

  /// Returns a writable node for the one that `link` points to, and points `link` to it.
  Node* edit(const Node*& link) {
    Node* edited = link->downcast([&](const auto* node) -> Node* { return editor_.edit(node); });
    if (edited != link) link = edited;  // In place, the parent's cache line stays clean.
    return edited;
  }

  /// Calls `change(node)` with a writable node, as its own type, for that child.
  template <class Change>
  void edit_child(Inner& parent, std::size_t position, const Change& change) {
    Node& child = *edit(parent.payloads[position]);
    child.is_leaf() ? change(static_cast<Leaf&>(child)) : change(static_cast<Inner&>(child));
  }

  Inner* make_parent_of(const Node* child) {
    auto* parent = editor_.template make_as<Inner>(child->level + 1);
    parent->insert(0, {}, child);
    return parent;
  }

  /// Calls `step()`. If that throws, it drops `fresh`, which is not in the tree yet.
  template <class Step>
  auto or_drop(const Node* fresh, const Step& step) {
    return or_undo(step, [&] { editor_.drop(fresh); });
  }

  void split_root() {
    Inner* parent = make_parent_of(root_);
    or_drop(parent, [&] { split_child(*parent, 0); });
    root_ = parent;
  }

  /// Gives the upper half of a child to a new sibling. The parent has room for it.
  ///
  ///            (7)                   (3 | 7)
  ///     [1 2 3 4 5]  B    -->   [1 2] [3 4 5]  B
  void split_child(Inner& parent, std::size_t position) {
    edit_child(parent, position, [&]<class Kind>(Kind& left) {
      auto* right = editor_.template make_as<Kind>(left.level);
      left.deal(*right, left.size / 2);
      parent.insert(position + 1, right->keys[0], right);
    });
  }

  /// Pools the items of the children at `first` and the next position. If each can have one to
  /// spare, they share them evenly. Otherwise they merge, and the parent loses a child.
  ///
  ///          (3)                      (4)                (3 | 5)                 (5)
  ///     [1 2] [3 4 5 6]   -->   [1 2 3] [4 5 6]      [1 2] [3 4]  C   -->  [1 2 3 4]  C
  void merge_or_distribute(Inner& parent, std::size_t first) {
    edit_child(parent, first, [&]<class Kind>(Kind& left) {
      auto& right = static_cast<Kind&>(*edit(parent.payloads[first + 1]));
      // The separator comes down to stand between their children.
      if constexpr (std::is_same_v<Kind, Inner>) right.keys[0] = parent.keys[first + 1];
      const std::size_t total = left.size + right.size;
      if (total / 2 > Nodes::kMinSize) {
        left.deal(right, total / 2);
        parent.set_key(first + 1, right.keys[0]);
      } else {
        left.deal(right, total);
        parent.erase(first + 1);
        editor_.drop(&right);
      }
    });
  }

  /// Moves all below `node` from `key` on to a new node, and returns it. It compares and allocates
  /// on its way down, and changes nodes only on its way back.
  template <class Compare>
  const Node* cut(Node& node, const Key& key, const Compare& less) {
    if (node.is_leaf()) {
      auto& left = static_cast<Leaf&>(node);
      const std::size_t position = left.lower_bound(key, less);
      auto* right = editor_.template make_as<Leaf>(0);
      left.deal(*right, position);
      return right;
    }
    auto& left = static_cast<Inner&>(node);
    const std::size_t position = left.route(key, less);
    auto* right = editor_.template make_as<Inner>(left.level);
    const Node* below =
        or_drop(right, [&] { return cut(*edit(left.payloads[position]), key, less); });
    left.deal(*right, position + 1);
    right->insert(0, {}, below);
    return right;
  }

  /// Gives the nodes on one edge of the tree legal sizes. In place, this cannot throw.
  void mend_edge(Side side) {
    make_slack(along(side));
    drop_root_if_empty();
  }

  const Node*& root_;
  Editor& editor_;
};

}  // namespace grove::detail::bplus

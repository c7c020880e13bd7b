/// @file
/// Reading a binary search tree: what the AVL tree and the treap have in common.
///
/// A node has `entry`, a pair of key and value, and `child`, an array indexed by Side.

#pragma once

#include <cstddef>
#include <ostream>
#include <string>
#include <vector>

#include "../../core/graphviz.h"
#include "../../core/inspection.h"
#include "../../core/packed.h"
#include "../../core/pick.h"
#include "../../core/side.h"

namespace grove::detail::binary_tree {

/// The default for `undisturbed`. A reader that races with a writer passes a check of its SeqLock
/// instead. That is asked at each node, and the walk ends, with an arbitrary result, once it fails.
struct NoWriter {
  constexpr bool operator()() const noexcept { return true; }
};

/// Whether `key`, which belongs on that side of `stored`, is equivalent to it. Both conditions are
/// always tested, since a branch on the side alone would be a coin toss.
template <class Compare>
[[gnu::always_inline]] inline bool is_at(const auto& key, Side side, const auto& stored,
                                         const Compare& less) {
  return static_cast<bool>(less(stored, key)) != (side == kRight);
}

template <class Key, class Compare>
[[gnu::always_inline]] inline bool is_at(Key key, LazySide<Key> /*side*/, Key stored,
                                         const Compare& /*less*/) {
  return key == stored;
}

/// The node that holds `key`, or null.
template <class Node, class Key, class Compare, class Undisturbed = NoWriter>
const Node* find(const Node* node, const Key& wanted, const Compare& less, bool prefetch,
                 const Undisturbed& undisturbed = {}) {
  const Local<Key> key = wanted;
  while (node != nullptr && undisturbed()) {
    const auto side = side_of(key, node->entry.first, less);
    if (is_at(key, side, node->entry.first, less)) break;
    node = pick<const Node>(side, node->child[kLeft], node->child[kRight], prefetch);
  }
  return node;
}

/// Appends what the sweep asks for to `found`.
template <class Node, class AnySweep, class Compare, class Entry, class Undisturbed = NoWriter>
void collect(const Node* node, const AnySweep& sweep, const Compare& less,
             std::vector<Entry>& found, const Undisturbed& undisturbed = {}) {
  const Side behind = opposite(sweep.toward);
  for (; node != nullptr && undisturbed(); node = node->child[sweep.toward]) {
    const auto& key = node->entry.first;
    if (sweep.reaches(behind, key, less))
      collect<Node>(node->child[behind], sweep, less, found, undisturbed);
    if (found.size() == sweep.limit) return;
    if (sweep.contains(key, less)) found.emplace_back(node->entry);
    if (found.size() == sweep.limit || !sweep.reaches(sweep.toward, key, less)) return;
  }
}

/// Calls `visit(node, depth)` for children before their parent, so it may delete the node.
template <class Node, class Visitor>
void for_each_node(Node* node, const Visitor& visit, std::size_t depth = 1) {
  if (node == nullptr) return;
  for (Node* child : node->child) for_each_node(child, visit, depth + 1);
  visit(node, depth);
}

template <class Node>
Shape shape(const Node* root) {
  Shape result;
  for_each_node(root,
                [&](const Node*, std::size_t depth) { result.add_node(depth, 1, sizeof(Node)); });
  return result;
}

/// Checks the order of keys, and each node with `check`, which names what is broken or gives null.
template <class Node, class Compare, class Check>
Validation validate(const Node* node, const Compare& less, const Check& check,
                    const Node* below = nullptr, const Node* above = nullptr) {
  if (node == nullptr) return {};
  const auto& key = node->entry.first;
  const bool ordered = (below == nullptr || less(below->entry.first, key)) &&
                       (above == nullptr || less(key, above->entry.first));
  if (const char* broken = ordered ? check(*node) : "keys are out of order") {
    return {broken + (" at key " + to_label(key))};
  }
  if (auto left = validate<Node>(node->child[kLeft], less, check, below, node); !left) return left;
  return validate<Node>(node->child[kRight], less, check, node, above);
}

template <class Node>
std::size_t draw(const Node* node, GraphvizWriter& graph) {
  // A missing child is a dot, so that an only child is seen to be on the left or the right.
  if (node == nullptr) return graph.node("", "shape=point");
  const std::size_t number = graph.node(to_label(node->entry.first), "shape=ellipse");
  if (node->child[kLeft] != nullptr || node->child[kRight] != nullptr) {
    for (const Node* child : node->child) graph.edge(number, draw(child, graph));
  }
  return number;
}

template <class Node>
void write_graphviz(const Node* root, std::ostream& out) {
  GraphvizWriter graph(out);
  draw(root, graph);
  graph.finish();
}

}  // namespace grove::detail::binary_tree

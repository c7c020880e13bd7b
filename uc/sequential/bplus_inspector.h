/// @file
/// Checking, measuring and drawing a B+tree. A null root is an empty tree.

#pragma once

#include <cstddef>
#include <memory>
#include <ostream>
#include <string>

#include "../../core/graphviz.h"
#include "../../core/inspection.h"

namespace grove::detail::bplus {

/// Calls `visit(node)` for children before their parent, so it may free the node.
template <class Node, class Visitor>
void for_each_node(const Node* node, const Visitor& visit) {
  if (node == nullptr) return;
  for (std::size_t i = 0; !node->is_leaf() && i < node->size; ++i) {
    bplus::for_each_node(node->inner().child(i), visit);
  }
  visit(node);
}

template <class Nodes, class Compare>
class Inspector {
  using Key = typename Nodes::Key;
  using Node = typename Nodes::Node;
  using Leaf = typename Nodes::Leaf;
  using Inner = typename Nodes::Inner;

 public:
  Inspector(const Node* root, const Compare& less) noexcept : root_(root), less_(less) {}

  Validation validate() const {
    return root_ == nullptr ? Validation{} : check(*root_, nullptr, nullptr);
  }

  Shape shape() const {
    Shape result;
    bplus::for_each_node(root_, [&](const Node* node) {
      result.add_node(root_->level - node->level + 1, node->is_leaf() ? node->size : 0,
                      node->is_leaf() ? sizeof(Leaf) : sizeof(Inner));
    });
    return result;
  }

  void write_graphviz(std::ostream& out) const {
    GraphvizWriter graph(out);
    if (root_ != nullptr) draw(*root_, graph);
    graph.finish();
  }

 private:
  /// Checks a subtree whose keys must lie in [lo, hi). A null bound is none.
  Validation check(const Node& node, const Key* lo, const Key* hi) const {
    const std::size_t least = &node != root_ ? Nodes::kMinSize : node.is_leaf() ? 1 : 2;
    if (node.size < least) return {"a node is too small"};
    if (node.size > Nodes::kMaxSize) return {"a node is too large"};
    if (node.is_leaf()) return check_keys(node.leaf(), lo, hi);

    const Inner& inner = node.inner();
    if (Validation keys = check_keys(inner, lo, hi); !keys) return keys;
    for (std::size_t i = 0; i < inner.size; ++i) {
      if (inner.child(i)->level + 1 != inner.level) return {"leaves are at different depths"};
      Validation below = check(*inner.child(i), i == 0 ? lo : std::addressof(inner.key(i)),
                               i + 1 == inner.size ? hi : std::addressof(inner.key(i + 1)));
      if (!below) return below;
    }
    return {};
  }

  template <class Row>
  Validation check_keys(const Row& row, const Key* lo, const Key* hi) const {
    const std::size_t first = first_key(row);
    for (std::size_t i = first; i < row.size; ++i) {
      const Key& key = row.key(i);
      const auto broken = [&](const char* what) {
        return Validation{what + (" at key " + detail::to_label(key))};
      };
      if (i > first && !less_(row.key(i - 1), key)) return broken("keys are out of order");
      if ((lo != nullptr && less_(key, *lo)) || (hi != nullptr && !less_(key, *hi))) {
        return broken("a key is outside its node's range");
      }
      if (!is_found_at(row, i)) return broken("a search of the node goes astray");
    }
    return {};
  }

  // These two check the fingerprints and the hints.

  bool is_found_at(const Leaf& leaf, std::size_t position) const {
    const auto match = leaf.find(leaf.key(position), less_);
    return match.found && match.position == position;
  }

  bool is_found_at(const Inner& inner, std::size_t position) const {
    if constexpr (Nodes::kHinted && MaskableKey<typename Nodes::Key>) {
      // A separator ties with its own hint. Otherwise route() would hide the fault.
      const auto [below, is_exact] = inner.index.rank(inner.key(position));
      if (is_exact || below >= position) return false;
    }
    return inner.route(inner.key(position), less_) == position;
  }

  static std::size_t first_key(const Node& node) noexcept { return node.is_leaf() ? 0 : 1; }

  static std::size_t draw(const Node& node, GraphvizWriter& graph) {
    std::string label;
    for (std::size_t i = first_key(node); i < node.size; ++i) {
      if (i > first_key(node)) label += node.is_leaf() ? " " : " | ";
      label += node.downcast([i](const auto* row) { return detail::to_label(row->key(i)); });
    }
    const std::size_t number = graph.node(label, node.is_leaf() ? "shape=box" : "shape=ellipse");
    for (std::size_t i = 0; !node.is_leaf() && i < node.size; ++i) {
      graph.edge(number, draw(*node.inner().child(i), graph));
    }
    return number;
  }

  const Node* root_;
  const Compare& less_;
};

}  // namespace grove::detail::bplus

/// @file
/// Checking, measuring and drawing a leaf-oriented binary tree at rest.

#pragma once

#include <cstddef>
#include <string>

#include "../../core/graphviz.h"
#include "../../core/inspection.h"
#include "../../core/side.h"

namespace grove::detail::llx {

/// Checks the order of the keys itself, and asks `Balance` about the labels.
template <class Nodes, class Balance, class Compare>
class BinaryInspector {
  using Node = typename Nodes::Node;
  using Inner = typename Nodes::Inner;

 public:
  /// @param strict Whether a violation is an error.
  static Validation validate(const Node* root, const Compare& less, bool strict) {
    if (root == nullptr) return {};
    if (root->label != Balance::for_root(root->label)) return {"the root breaks the root rule"};
    BinaryInspector inspector(less, strict);
    inspector.check(nullptr, root, nullptr, nullptr);
    return inspector.verdict_;
  }

  static void measure(const Node* node, std::size_t depth, Shape& shape) {
    if (node == nullptr) return;
    const bool leaf = node->is_leaf();
    shape.add_node(depth, leaf ? 1 : 0, leaf ? sizeof(typename Nodes::Leaf) : sizeof(Inner));
    for (const Side side : {kLeft, kRight}) measure(Nodes::peek(node, side), depth + 1, shape);
  }

  static std::size_t draw(const Node* node, GraphvizWriter& graph) {
    if (node == nullptr) return graph.node("", "shape=point");
    const std::size_t number =
        graph.node(to_label(node->key), (node->is_leaf() ? "shape=box, " : "shape=ellipse, ") +
                                            Balance::attributes(node->label));
    if (!node->is_leaf()) {
      for (const Side side : {kLeft, kRight})
        graph.edge(number, draw(Nodes::peek(node, side), graph));
    }
    return number;
  }

 private:
  BinaryInspector(const Compare& less, bool strict) noexcept : less_(less), strict_(strict) {}

  /// Returns the subtree's height as `Balance` counts it. The node's key range is [lo, hi).
  int check(const Node* parent, const Node* node, const Node* lo, const Node* hi) {
    const auto expect = [&](bool holds, const char* otherwise) {
      if (!holds && verdict_) verdict_ = {otherwise + (" at key " + to_label(node->key))};
    };
    expect((lo == nullptr || !less_(node->key, lo->key)) &&
               (hi == nullptr || less_(node->key, hi->key)),
           "keys are out of order");
    expect(!strict_ || !Balance::is_violation(parent, node), "a violation is left");
    if (node->is_leaf()) return Balance::check_leaf(node->label, expect);
    expect(!Nodes::Tree::is_finalized(*static_cast<const Inner*>(node)),
           "a node in the tree is finalized");
    const int left = check(node, Nodes::peek(node, kLeft), lo, node);
    const int right = check(node, Nodes::peek(node, kRight), node, hi);
    return Balance::check_inner(node->label, left, right, expect);
  }

  const Compare& less_;
  const bool strict_;
  Validation verdict_;
};

}  // namespace grove::detail::llx

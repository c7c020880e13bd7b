/// @file
/// Checking, measuring and drawing an interpolation tree at rest.

#pragma once

#include <cstddef>
#include <ostream>
#include <string>

#include "../../core/graphviz.h"
#include "../../core/inspection.h"
#include "nodes.h"

namespace grove::detail::ist {

template <class Tree>
class Inspector {
  using Key = typename Tree::Key;
  using Node = typename Tree::Node;
  using Position = typename Tree::Position;

 public:
  explicit Inspector(const Tree& tree) noexcept : tree_(tree) {}

  Validation validate() const { return validate(root(), nullptr, nullptr); }

  Shape shape() const {
    Shape result;
    measure(root(), 1, result);
    return result;
  }

  void write_graphviz(std::ostream& out) const {
    GraphvizWriter graph(out);
    draw(root(), graph);
    graph.finish();
  }

 private:
  Position root() const noexcept { return tree_.read(tree_.holder(), 0); }

  /// The slot covers [lo, hi), where null is no bound.
  Validation validate(const Position& at, const Key* lo, const Key* hi) const {
    if (const char* broken = check(at, lo, hi)) {
      return {broken + (": the slot for keys from " + (lo ? to_label(*lo) : "the least"))};
    }
    Node* node = at.below();
    for (std::size_t i = 0; node != nullptr && i < node->degree(); ++i) {
      const Key* from = i == 0 ? lo : &node->keys()[i - 1];
      const Key* to = i + 1 == node->degree() ? hi : &node->keys()[i];
      if (Validation result = validate(tree_.read(node, i), from, to); !result) return result;
    }
    return {};
  }

  const char* check(const Position& at, const Key* lo, const Key* hi) const {
    const auto covered = [&](Key key) {
      return (lo == nullptr || !tree_.less(key, *lo)) && (hi == nullptr || tree_.less(key, *hi));
    };
    if (at.word == kUnbuilt) return "a child was never built";
    if (kind_of(at.word) == Kind::kInline && (!at.node->is_flat() || at.index == 0)) {
      return "an inline entry has no value";
    }
    const Node* node = at.below();
    if (node == nullptr) {
      const auto entry = at.node->entry(at.index, at.word);
      return !entry || covered(entry->key) ? nullptr : "a key is outside its slot's range";
    }
    const auto keys = node->keys();
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (i > 0 && !tree_.less(keys[i - 1], keys[i])) return "separators are out of order";
      if (!covered(keys[i])) return "a separator is outside its node's range";
    }
    if (tree_.repairs.abandoned()) return nullptr;
    if (kind_of(at.word) == Kind::kRebuild) return "a rebuild is unfinished";
    if (node->status != 0) return "a node in the tree is frozen";
    return node->updates < node->budget ? nullptr : "a node is overdue for rebuilding";
  }

  /// An inline entry is part of its node, and a Single is a node of its own.
  void measure(const Position& at, std::size_t depth, Shape& shape) const {
    if (kind_of(at.word) == Kind::kSingle) {
      shape.add_node(depth, 1, sizeof(Single<Key, typename Tree::Value>));
    }
    Node* node = at.below();
    if (node == nullptr) return;
    std::size_t inline_entries = 0;
    for (std::size_t i = 0; i < node->degree(); ++i) {
      const Position child = tree_.read(node, i);
      inline_entries += kind_of(child.word) == Kind::kInline;
      measure(child, depth + 1, shape);
    }
    shape.add_node(depth, inline_entries, node->bytes());
  }

  std::size_t draw(const Position& at, GraphvizWriter& graph) const {
    Node* node = at.below();
    if (node == nullptr) {
      const auto entry = at.node->entry(at.index, at.word);
      if (!entry) return graph.node("", "shape=point");
      return graph.node(to_label(entry->key),
                        kind_of(at.word) == Kind::kInline ? "shape=plain" : "shape=box");
    }
    std::string label;
    for (const Key key : node->keys()) label += (label.empty() ? "" : " | ") + to_label(key);
    const std::size_t number =
        graph.node(label, node->status == 0 ? "shape=box, style=rounded"
                                            : "shape=box, style=\"rounded,dashed\"");
    for (std::size_t i = 0; i < node->degree(); ++i)
      graph.edge(number, draw(tree_.read(node, i), graph));
    return number;
  }

  const Tree& tree_;
};

}  // namespace grove::detail::ist

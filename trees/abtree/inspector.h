/// @file
/// Checking, measuring and drawing a relaxed (a,b)-tree at rest.

#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <ostream>
#include <string>

#include "../../core/graphviz.h"
#include "../../core/inspection.h"
#include "reshaper.h"

namespace grove::detail::abtree {

template <class Tree>
class Inspector {
  using Key = typename Tree::Key;
  using Node = typename Tree::Node;
  using Inner = typename Tree::Inner;
  using Leaf = typename Tree::Leaf;

 public:
  explicit Inspector(const Tree& tree) noexcept : tree_(tree) {}

  Validation validate() { return validate(root(), {}); }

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
  /// Where a node stands.
  struct Place {
    const Key* lo = nullptr;  ///< Its key range is [lo, hi); null is no bound.
    const Key* hi = nullptr;
    std::size_t level = 0;  ///< Its ancestors that are not tagged.
    bool is_root = true;
  };

  auto& root() const noexcept { return *tree_.root(); }

  Validation validate(auto& node, const Place& place) {
    const char* broken = tree_.check(node);
    if (broken == nullptr) broken = check_size(node, place);
    if (broken == nullptr) {
      broken = node.kind == Kind::kLeaf ? check_keys(static_cast<const Leaf&>(node), place)
                                        : check_keys(static_cast<const Inner&>(node), place);
    }
    if (broken != nullptr) {
      return {broken +
              (": the node for keys from " + (place.lo ? to_label(*place.lo) : "the least") +
               " at level " + std::to_string(place.level))};
    }
    if (node.kind == Kind::kLeaf) return {};

    const auto& inner = static_cast<const Inner&>(node);
    for (std::size_t i = 0; i < inner.size(); ++i) {
      const Place below{.lo = i == 0 ? place.lo : std::addressof(inner.keys[i - 1]),
                        .hi = i + 1 == inner.size() ? place.hi : std::addressof(inner.keys[i]),
                        .level = place.level + (node.kind == Kind::kTagged ? 0 : 1),
                        .is_root = false};
      if (Validation result = validate(*tree_.child(inner, i), below); !result) return result;
    }
    return {};
  }

  const char* check_size(const Node& node, const Place& place) const {
    const bool relaxed = tree_.may_hold_violations();
    const std::size_t size = Tree::size(node);
    if (size > Tree::Options::kMaxSize) return "a node is overfull";
    if (node.kind == Kind::kTagged) {
      if (size != 2 || place.is_root) return "a tagged node is the root or lacks two children";
      return relaxed ? nullptr : "a node is still tagged";
    }
    if (place.is_root)
      return node.kind == Kind::kLeaf || size > 1 ? nullptr : "the root has one child";
    return relaxed || size >= Tree::Options::kMinSize ? nullptr : "a node is underfull";
  }

  bool in_range(const Key& key, const Place& place) const {
    return (place.lo == nullptr || !tree_.less(key, *place.lo)) &&
           (place.hi == nullptr || tree_.less(key, *place.hi));
  }

  const char* check_keys(const Inner& inner, const Place& place) const {
    for (std::size_t i = 0; i < inner.keys.size(); ++i) {
      if (!in_range(inner.keys[i], place)) return "a separator is outside its node's key range";
      if (i > 0 && !tree_.less(inner.keys[i - 1], inner.keys[i]))
        return "separators are out of order";
    }
    return nullptr;
  }

  const char* check_keys(const Leaf& leaf, const Place& place) {
    if (!leaf_level_) leaf_level_ = place.level;
    if (place.level != *leaf_level_) return "leaves are at different levels";
    typename Leaf::Items items;
    leaf.append_to(items);
    const auto sorted = items.sorted(tree_.less);
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      if (!in_range(sorted[i].key.get(), place)) return "a key is outside its leaf's key range";
      if (i > 0 && !tree_.less(sorted[i - 1].key.get(), sorted[i].key.get())) {
        return "a key is in its leaf twice";
      }
    }
    return nullptr;
  }

  void measure(const Node& node, std::size_t depth, Shape& shape) const {
    if (node.kind == Kind::kLeaf) {
      shape.add_node(depth, Tree::size(node), sizeof(Leaf) + Tree::size(node) * Tree::kBoxBytes);
      return;
    }
    shape.add_node(depth, 0, sizeof(Inner));
    const auto& inner = static_cast<const Inner&>(node);
    for (std::size_t i = 0; i < inner.size(); ++i)
      measure(*tree_.child(inner, i), depth + 1, shape);
  }

  /// Leaves show their keys in the order of their slots.
  std::size_t draw(const Node& node, GraphvizWriter& graph) const {
    std::string label;
    if (node.kind == Kind::kLeaf) {
      typename Leaf::Items items;
      static_cast<const Leaf&>(node).append_to(items);
      for (const auto& item : items) {
        label += (label.empty() ? "" : " ") + to_label(item.key.get());
      }
      return graph.node(label, "shape=box");
    }
    const auto& inner = static_cast<const Inner&>(node);
    for (std::size_t i = 0; i < inner.keys.size(); ++i) {
      label += (i == 0 ? "" : " | ") + to_label(inner.keys[i]);
    }
    const std::size_t number =
        graph.node(label, node.kind == Kind::kTagged ? "shape=box, style=\"rounded,dashed\""
                                                     : "shape=box, style=rounded");
    for (std::size_t i = 0; i < inner.size(); ++i) {
      graph.edge(number, draw(*tree_.child(inner, i), graph));
    }
    return number;
  }

  const Tree& tree_;
  std::optional<std::size_t> leaf_level_;
};

}  // namespace grove::detail::abtree

/// @file
/// Checking, measuring and drawing a CA tree at rest.

#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "../../core/graphviz.h"
#include "../../core/inspection.h"
#include "../../core/side.h"
#include "routing.h"

namespace grove {

/// One element of `CaTree::base_nodes()`.
template <class Key>
struct BaseNodeInfo {
  std::optional<Key> from;  ///< The least key that it covers; nothing for the first node.
  std::size_t size;         ///< How many entries it holds.
  bool lock_free;           ///< Whether it is in its lock-free state.
};

namespace detail::catree {

template <class Tree>
class Inspector {
  using Key = typename Tree::Key;
  using Base = typename Tree::Base;
  using Route = typename Tree::Route;

 public:
  explicit Inspector(const Tree& tree) noexcept : tree_(tree) {}

  Validation validate() const {
    Validation verdict;
    std::size_t bases = 0;
    walk([&](Node& node, const Place& place) {
      bases += node.is_base ? 1 : 0;
      if (!verdict) return;
      verdict = node.is_base ? check(static_cast<Base&>(node), place)
                             : check(static_cast<Route&>(node), place);
      if (!verdict) {
        verdict.broken +=
            ": the node for keys from " + (place.lo ? to_label(*place.lo) : "the least");
      }
    });
    if (verdict && bases != tree_.base_count) return {"the count of base nodes is wrong"};
    return verdict;
  }

  /// A base node is one level, above those of its contents.
  Shape shape() const {
    Shape result;
    walk([&](Node& node, const Place& place) {
      if (!node.is_base) return result.add_node(place.depth, 0, sizeof(Route));
      const auto& base = static_cast<const Base&>(node);
      const auto* single = base.single.load();
      const bool has_entry = single != nullptr && single->entry.load() != nullptr;
      result.add_node(place.depth, has_entry, sizeof(Base) + (single ? sizeof(*single) : 0));
      result.add_subtree(place.depth, base.contents.shape());
    });
    return result;
  }

  std::vector<BaseNodeInfo<Key>> base_nodes() const {
    std::vector<BaseNodeInfo<Key>> result;
    walk([&](Node& node, const Place& place) {
      if (!node.is_base) return;
      const auto& base = static_cast<const Base&>(node);
      result.push_back({place.lo ? std::optional<Key>(std::in_place, *place.lo) : std::nullopt,
                        entries(base).size(), base.single.load() != nullptr});
    });
    return result;
  }

  /// A base node is drawn as a box of its keys, dashed if it is lock-free.
  void write_graphviz(std::ostream& out) const {
    GraphvizWriter graph(out);
    std::vector<std::size_t> ancestors;
    walk([&](Node& node, const Place& place) {
      ancestors.resize(place.depth - 1);
      const std::size_t number =
          node.is_base ? draw(static_cast<const Base&>(node), graph)
                       : graph.node(to_label(static_cast<Route&>(node).key), "shape=ellipse");
      if (!ancestors.empty()) graph.edge(ancestors.back(), number);
      ancestors.push_back(number);
    });
    graph.finish();
  }

 private:
  struct Place {
    Node* node;
    const Fork* parent = nullptr;  ///< Null for the root.
    const Key* lo = nullptr;
    const Key* hi = nullptr;
    std::size_t depth = 1;
  };

  /// Visits the nodes in preorder.
  template <class Visitor>
  void walk(const Visitor& visit) const {
    for (std::vector<Place> pending{{tree_.root()}}; !pending.empty();) {
      const Place place = pending.back();
      pending.pop_back();
      visit(*place.node, place);
      if (place.node->is_base) continue;
      const auto* route = static_cast<const Route*>(place.node);
      const Key* key = std::addressof(route->key);
      pending.push_back({route->child(kRight), route, key, place.hi, place.depth + 1});
      pending.push_back({route->child(kLeft), route, place.lo, key, place.depth + 1});
    }
  }

  static auto entries(const Base& base) {
    auto all = base.contents.collect({});
    const auto* single = base.single.load();
    if (single != nullptr && single->entry.load() != nullptr) all.push_back(*single->entry.load());
    return all;
  }

  static std::size_t draw(const Base& base, GraphvizWriter& graph) {
    std::string label;
    for (const auto& entry : entries(base))
      label += (label.empty() ? "" : " ") + to_label(entry.first);
    return graph.node(label, base.single.load() ? "shape=box, style=dashed" : "shape=box");
  }

  bool covers(const Place& place, const Key& key) const {
    return (!place.lo || !tree_.less(key, *place.lo)) && (!place.hi || tree_.less(key, *place.hi));
  }

  bool same(const Key* a, const Key* b) const {
    return a && b ? !tree_.less(*a, *b) && !tree_.less(*b, *a) : a == b;
  }

  static const char* check_any(auto& node, const Fork* parent, const Place& place) {
    if (!node.valid) return "a node in the tree is invalid";
    if (place.parent ? parent != place.parent : parent->parent != nullptr)
      return "a parent is wrong";
    return std::unique_lock(node.lock, std::try_to_lock) ? "" : "a lock is held";
  }

  Validation check(Route& route, const Place& place) const {
    if (!covers(place, route.key)) return {"routing keys are out of order"};
    return {check_any(route, route.parent, place)};
  }

  Validation check(Base& base, const Place& place) const {
    if (!same(base.bound(kLeft), place.lo) || !same(base.bound(kRight), place.hi)) {
      return {"a base node's bounds differ from its routing keys"};
    }
    if (Validation inside = base.contents.validate(); !inside) return inside;
    if (base.single.load() != nullptr && base.contents.shape().size > 0) {
      return {"a lock-free base node has keys under its lock"};
    }
    for (const auto& entry : entries(base)) {
      if (!covers(place, entry.first)) return {"a key is outside its base node's range"};
    }
    return {check_any(base, base.parent, place)};
  }

  const Tree& tree_;
};

}  // namespace detail::catree
}  // namespace grove

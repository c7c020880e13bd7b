/// @file
/// Keeps the routing nodes of a CA tree shallow, which the paper does not.
///
/// Contention that moves steadily through the keys, as with ascending inserts, splits the same end
/// of the tree again and again, and would turn the routing nodes into a list. So they are balanced
/// as in a scapegoat tree (Galperin and Rivest 1993). When a split leaves a path too long for the
/// size of the tree, some routing node on it is too high for the size of its own subtree. The
/// lowest such node is the *scapegoat*, and its subtree is rebuilt in perfect balance:
///
///      (a)                       (b)
///     A   (b)                  /     `.           The base nodes A to D are not touched, but
///        B   (c)     -->     (a)     (c)          for their parents. The routing nodes are new.
///           C   D           A   B   C   D
///
/// That costs O(log n) for each split, amortised. Splits and joins are shut out meanwhile, but no
/// other operation is. A search that is among the old routing nodes goes on through them, since
/// they no longer change, and ends at a base node that covers its key or is invalid, as always.

#pragma once

#include <bit>
#include <cstddef>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/side.h"
#include "routing.h"

namespace grove::detail::catree {

template <class Tree>
class RouteBalancer {
  using Key = typename Tree::Key;
  using Base = typename Tree::Base;
  using Route = typename Tree::Route;

 public:
  RouteBalancer(const Tree& tree, EpochDomain::Guard& guard) noexcept
      : tree_(tree), guard_(guard) {}

  /// Rebuilds subtrees until the path to `key` is short enough. If it throws, the tree is whole.
  void shorten_path_to(const Key& key) {
    if (!is_too_long(path_to(key))) return;
    const std::lock_guard alone(tree_.layout);
    for (Path path; is_too_long(path = path_to(key));) rebuild(scapegoat(path));
  }

 private:
  using Path = std::vector<Node*>;  ///< From the root to a base node.

  /// The nodes of a subtree from left to right. A routing node lies between each two base nodes.
  struct Row {
    std::vector<Base*> bases;
    std::vector<Route*> routes;
  };

  /// Twice the logarithm, rounded down: how many routing nodes may lie above one of so many.
  static std::size_t fair_height(std::size_t bases) noexcept {
    return static_cast<std::size_t>(std::bit_width(bases * bases)) - 1;
  }

  bool is_too_long(const Path& path) const noexcept {
    const std::size_t bases = tree_.base_count.load(kRelaxed);  // A hint, until `layout` is held.
    return path.size() - 1 > fair_height(bases) + Tree::kSlack;
  }

  Path path_to(const Key& key) const {
    Path path{tree_.root()};
    while (!path.back()->is_base) {
      const auto* route = static_cast<const Route*>(path.back());
      path.push_back(route->child(tree_.less(key, route->key) ? kLeft : kRight));
    }
    return path;
  }

  /// The lowest node of the path that is too high for the size of its subtree, or else the root.
  static Route& scapegoat(const Path& path) noexcept {
    std::size_t bases = 1;
    for (std::size_t i = path.size() - 2;; --i) {
      auto& route = static_cast<Route&>(*path[i]);
      bases += count_bases(route.child(opposite(route.side_of(path[i + 1]))));
      if (i == 0 || path.size() - 1 - i > fair_height(bases)) return route;
    }
  }

  static std::size_t count_bases(const Node* node) noexcept {
    if (node->is_base) return 1;
    const auto* route = static_cast<const Route*>(node);
    return count_bases(route->child(kLeft)) + count_bases(route->child(kRight));
  }

  static void flatten(Node* node, Row& row) {
    if (node->is_base) return row.bases.push_back(static_cast<Base*>(node));
    auto* route = static_cast<Route*>(node);
    flatten(route->child(kLeft), row);
    row.routes.push_back(route);
    flatten(route->child(kRight), row);
  }

  void rebuild(Route& top) {
    Row old;
    flatten(&top, old);
    std::vector<std::unique_ptr<Route>> copies;
    copies.reserve(old.routes.size());
    for (const Route* route : old.routes) {
      copies.push_back(std::make_unique<Route>(nullptr, route->key));
    }
    guard_.reserve(old.routes.size());

    Fork* parent = top.parent.load(kRelaxed);
    parent->replace(&top, link(parent, old.bases, copies));
    for (Route* route : old.routes) {
      route->valid.store(false, kRelaxed);
      guard_.retire(route);
    }
    tree_.events.count(Event::kRebuild);
  }

  /// Links a row into a perfectly balanced tree below `parent`, and returns its top.
  static Node* link(Fork* parent, std::span<Base*> bases,
                    std::span<std::unique_ptr<Route>> routes) noexcept {
    if (routes.empty()) {
      bases.front()->parent = parent;
      return bases.front();
    }
    const std::size_t middle = routes.size() / 2;
    Route* top = routes[middle].release();
    top->parent.store(parent, kRelaxed);
    top->links[kLeft].store(link(top, bases.first(middle + 1), routes.first(middle)), kRelaxed);
    top->links[kRight].store(link(top, bases.subspan(middle + 1), routes.subspan(middle + 1)),
                             kRelaxed);
    return top;
  }

  const Tree& tree_;
  EpochDomain::Guard& guard_;
};

}  // namespace grove::detail::catree

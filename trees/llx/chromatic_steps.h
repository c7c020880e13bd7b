/// @file
/// The 22 rebalancing steps of the chromatic tree: eleven, each with its mirror image.
///
/// `n[w](L, R)` is a node with the key of n, the weight w and those children. Without parentheses
/// it keeps its own children, or is a leaf. Capitals are subtrees that are reused as they are. Each
/// lower-case node on the left is taken, and each on the right is new. Always v >= 2 and u >= 2.

#pragma once

#include "../../core/side.h"
#include "binary_nodes.h"

namespace grove::detail::llx {

/// 0 is red, 1 is black, and more is overweight.
using Weight = int;

template <class Node>
bool red(const Node* node) noexcept {
  return node != nullptr && node->label == 0;
}

template <class Node>
bool black(const Node* node) noexcept {
  return node->label == 1;
}

template <class Node>
bool overweight(const Node* node) noexcept {
  return node->label > 1;
}

/// Each step takes the highest node that it replaces, and returns the new one. It is chosen by
/// plain reads, so it checks its conditions again on the snapshots.
template <class Nodes>
class ChromaticSteps : Rewrite<Nodes> {
  using Node = typename Nodes::Node;
  using Rewrite<Nodes>::node;
  using Rewrite<Nodes>::open;
  using Rewrite<Nodes>::relabel;
  using Rewrite<Nodes>::require;

 public:
  using Step = const Node* (ChromaticSteps::*)(const Node*);

  /// Applies a step to `top`, as written if `side` is left and mirrored otherwise.
  static void apply(typename Nodes::Tree::Update& update, Step step, Side side,
                    const typename Nodes::Inner* parent, const Node* top) {
    update.target(parent, top);
    update.install((ChromaticSteps(update, side, parent == nullptr).*step)(top));
  }

  // [red-red]
  /// g[w](a[0], b[0])  -->  g[w-1](a[1], b[1])
  const Node* blk(const Node* g) {
    const auto [a, b] = open(g);
    require(!red(g) && red(a) && red(b) && (has_red_child(a) || has_red_child(b)));
    return top(g, g->label - 1, relabel(a, 1), relabel(b, 1));
  }

  /// g[w](p[0](A, B), C)  -->  p[w](A, g[0](B, C))
  const Node* rb1(const Node* g) {
    const auto [p, C] = open(g);
    const auto [A, B] = open(p);
    require(!red(g) && red(p) && red(A) && !red(C));
    return top(p, g->label, A, node(g, 0, B, C));
  }

  /// g[w](p[0](A, n[0](B, C)), D)  -->  n[w](p[0](A, B), g[0](C, D))
  const Node* rb2(const Node* g) {
    const auto [p, D] = open(g);
    const auto [A, n] = open(p);
    const auto [B, C] = open(n);
    require(!red(g) && red(p) && red(n) && !red(D));
    return top(n, g->label, node(p, 0, A, B), node(g, 0, C, D));
  }
  // [red-red]

  /// p[w](x[v], s[1])  -->  p[w+1](x[v-1], s[0])
  const Node* push(const Node* p) {
    const auto [x, s] = open(p);
    require(overweight(x) && black(s) && !has_red_child(s));
    return top(p, p->label + 1, lighter(x), lighter(s));
  }

  /// p[w](x[v], s[0](n[u], A))  -->  s[w](p[1](x[v-1], n[u-1]), A)
  const Node* w1(const Node* p) {
    const auto [x, s] = open(p);
    const auto [n, A] = open(s);
    require(!red(p) && overweight(x) && red(s) && overweight(n));
    return top(s, p->label, node(p, 1, lighter(x), lighter(n)), A);
  }

  /// p[w](x[v], s[0](n[1], A))  -->  s[w](p[1](x[v-1], n[0]), A)
  const Node* w2(const Node* p) {
    const auto [x, s] = open(p);
    const auto [n, A] = open(s);
    require(!red(p) && overweight(x) && red(s) && black(n) && !has_red_child(n));
    return top(s, p->label, node(p, 1, lighter(x), lighter(n)), A);
  }

  /// p[w](x[v], s[0](n[1](m[0](A, B), C), D))  -->  s[w](m[0](p[1](x[v-1], A), n[1](B, C)), D)
  const Node* w3(const Node* p) {
    const auto [x, s] = open(p);
    const auto [n, D] = open(s);
    const auto [m, C] = open(n);
    const auto [A, B] = open(m);
    require(!red(p) && overweight(x) && red(s) && black(n) && red(m) && !red(C));
    return top(s, p->label, node(m, 0, node(p, 1, lighter(x), A), node(n, 1, B, C)), D);
  }

  /// p[w](x[v], s[0](n[1](A, m[0]), B))  -->  n[w](p[1](x[v-1], A), s[0](m[1], B))
  const Node* w4(const Node* p) {
    const auto [x, s] = open(p);
    const auto [n, B] = open(s);
    const auto [A, m] = open(n);
    require(!red(p) && overweight(x) && red(s) && black(n) && red(m));
    return top(n, p->label, node(p, 1, lighter(x), A), node(s, 0, relabel(m, 1), B));
  }

  /// p[w](x[v], s[1](A, m[0]))  -->  s[w](p[1](x[v-1], A), m[1])
  const Node* w5(const Node* p) {
    const auto [x, s] = open(p);
    const auto [A, m] = open(s);
    require(overweight(x) && black(s) && red(m));
    return top(s, p->label, node(p, 1, lighter(x), A), relabel(m, 1));
  }

  /// p[w](x[v], s[1](n[0](A, B), C))  -->  n[w](p[1](x[v-1], A), s[1](B, C))
  const Node* w6(const Node* p) {
    const auto [x, s] = open(p);
    const auto [n, C] = open(s);
    const auto [A, B] = open(n);
    require(overweight(x) && black(s) && red(n) && !red(C));
    return top(n, p->label, node(p, 1, lighter(x), A), node(s, 1, B, C));
  }

  /// p[w](x[v], s[u])  -->  p[w+1](x[v-1], s[u-1])
  const Node* w7(const Node* p) {
    const auto [x, s] = open(p);
    require(overweight(x) && overweight(s));
    return top(p, p->label + 1, lighter(x), lighter(s));
  }

 private:
  ChromaticSteps(typename Nodes::Tree::Update& update, Side side, bool at_root) noexcept
      : Rewrite<Nodes>(update, side), at_root_(at_root) {}

  /// The root's weight is part of every path's sum, so it is simply kept at 1.
  const Node* top(const Node* like, Weight weight, const Node* near, const Node* far) {
    return node(like, at_root_ ? 1 : weight, near, far);
  }

  const Node* lighter(const Node* old) { return relabel(old, old->label - 1); }

  bool has_red_child(const Node* parent) {
    const auto [near, far] = open(parent);
    return red(near) || red(far);
  }

  const bool at_root_;
};

}  // namespace grove::detail::llx

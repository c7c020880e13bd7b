/// @file
/// The chromatic tree's weights, its violations, and which step mends each.

#pragma once

#include <string>

#include "../../core/side.h"
#include "chromatic_steps.h"

namespace grove::detail::llx {

template <class Nodes>
class ChromaticBalance {
  using Node = typename Nodes::Node;
  using Path = typename Nodes::Path;
  using Update = typename Nodes::Tree::Update;
  using Steps = ChromaticSteps<Nodes>;

 public:
  // Each update keeps the weight of every path as it was (slides 27 and 28).

  static constexpr Weight kNewLeaf = 1;
  static Weight for_split(Weight leaf) noexcept { return leaf - 1; }
  static Weight for_promoted(Weight sibling, Weight parent) noexcept { return sibling + parent; }
  static Weight for_root(Weight /*weight*/) noexcept { return 1; }

  /// For an inner node of a tree built by halving. The parents of the deeper leaves are red.
  static Weight for_loaded(int /*height*/, bool above_deeper_leaves) noexcept {
    return above_deeper_leaves ? 0 : 1;
  }

  static bool is_violation(const Node* parent, const Node* node) noexcept {
    return overweight(node) || (red(node) && red(parent));
  }

  // [mend]
  /// Tries one step against the violation at the end of the path, which must be the first violation
  /// on that path.
  static void mend(Update& update, const Path& path) {
    if (red(path.node)) return mend_red_red(update, path);

    // The names are those of the steps, for an overweight node x on the `near` side.
    const Side near = path.side;
    const Side far = opposite(near);
    const Node* p = path.parent;
    const auto apply = [&](typename Steps::Step step, Side side) {
      Steps::apply(update, step, side, path.grandparent, p);
    };
    const Node* s = Nodes::peek(p, far);
    if (overweight(s)) return apply(&Steps::w7, near);
    if (black(s)) {
      if (red(Nodes::peek(s, far))) return apply(&Steps::w5, near);
      if (red(Nodes::peek(s, near))) return apply(&Steps::w6, near);
      return apply(&Steps::push, near);
    }
    if (red(p)) {
      Path to_sibling = path;
      to_sibling.node = s;
      to_sibling.side = far;
      return mend_red_red(update, to_sibling);
    }
    const Node* n = Nodes::peek(s, near);
    if (red(n)) return apply(&Steps::rb2, far);
    if (overweight(n)) return apply(&Steps::w1, near);
    if (red(Nodes::peek(n, far))) return apply(&Steps::w4, near);
    if (red(Nodes::peek(n, near))) return apply(&Steps::w3, near);
    return apply(&Steps::w2, near);
  }
  // [mend]

  // For the BinaryInspector. A subtree's height is the weight of its paths.

  template <class Expect>
  static int check_leaf(Weight weight, const Expect& expect) {
    expect(weight >= 1, "a leaf is red");
    return weight;
  }

  template <class Expect>
  static int check_inner(Weight weight, int left, int right, const Expect& expect) {
    expect(weight >= 0, "a weight is negative");
    expect(left == right, "paths have different weights");
    return weight + left;
  }

  static std::string attributes(Weight weight) {
    if (weight == 0) return "color=red, fontcolor=red";
    return weight == 1 ? "color=black" : "penwidth=3, xlabel=" + std::to_string(weight);
  }

 private:
  /// The node and its parent are red. The root is not, so there is a grandparent.
  static void mend_red_red(Update& update, const Path& path) {
    const Node* uncle = Nodes::peek(path.grandparent, opposite(path.parent_side));
    const bool outer = path.side == path.parent_side;
    const auto step = red(uncle) ? &Steps::blk : outer ? &Steps::rb1 : &Steps::rb2;
    Steps::apply(update, step, path.parent_side, path.great_grandparent, path.grandparent);
  }
};

}  // namespace grove::detail::llx

/// @file
/// The relaxed AVL tree's labels, its violations, and the one step that mends them.

#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "../../core/side.h"
#include "binary_nodes.h"

namespace grove::detail::llx {

/// A node *claims* a `height`, which may be wrong. Its *justified* height is 0 for a leaf, and
/// otherwise one more than the greater of its children's claims. The `tag` is the claimed height
/// minus the justified one, and is at least -1.
struct AvlLabel {
  std::int16_t height;
  std::int16_t tag;

  /// The same node with another claim.
  AvlLabel claiming(int claim) const noexcept {
    return {static_cast<std::int16_t>(claim), static_cast<std::int16_t>(tag + claim - height)};
  }

  bool operator==(const AvlLabel&) const = default;
};

template <class Nodes>
class AvlBalance : Rewrite<Nodes> {
  using Node = typename Nodes::Node;
  using Update = typename Nodes::Tree::Update;
  using Rewrite<Nodes>::open;
  using Rewrite<Nodes>::relabel;
  using Rewrite<Nodes>::require;

 public:
  // What replaces a subtree claims the same height, so that nothing above it has to change.

  static constexpr AvlLabel kNewLeaf{0, 0};
  static AvlLabel for_split(AvlLabel leaf) noexcept { return AvlLabel{1, 0}.claiming(leaf.height); }
  static AvlLabel for_promoted(AvlLabel sibling, AvlLabel parent) noexcept {
    return sibling.claiming(parent.height);
  }
  static AvlLabel for_root(AvlLabel label) noexcept {
    return label.claiming(label.height - label.tag);
  }

  static AvlLabel for_loaded(int height, bool /*above_deeper_leaves*/) noexcept {
    return {static_cast<std::int16_t>(height), 0};
  }

  static bool is_violation(const Node* /*parent*/, const Node* node) noexcept {
    return tag(node) != 0;
  }

  /// Moves one unit of the first tag on the path up into the parent, which has none.
  static void mend(Update& update, const typename Nodes::Path& path) {
    const Side far = opposite(path.side);
    const Node* sibling = Nodes::peek(path.parent, far);
    // If the sibling is higher than it claims, its tag is mended first. Otherwise the heights of
    // the parent's two subtrees could come to differ by three, which one rotation cannot mend.
    const bool sibling_first = tag(path.node) > 0 && tag(sibling) < 0;
    const Node* x = sibling_first ? sibling : path.node;
    const Side side = sibling_first ? far : path.side;
    // The near side is the one that may end up too high.
    AvlBalance step(update, tag(x) < 0 ? side : opposite(side), path);
    update.target(path.grandparent, path.parent);
    update.install(tag(x) < 0 ? step.raise(x) : step.lower(x));
  }

  // For the BinaryInspector.

  template <class Expect>
  static int check_leaf(AvlLabel label, const Expect& expect) {
    expect(label.tag >= 0 && label.height == label.tag, "a leaf's label is wrong");
    return label.height;
  }

  template <class Expect>
  static int check_inner(AvlLabel label, int left, int right, const Expect& expect) {
    expect(label.tag >= -1 && label.height == 1 + std::max(left, right) + label.tag,
           "a height does not match its tag");
    expect(std::abs(left - right) <= 1, "the subtrees' heights differ by more than 1");
    return label.height;
  }

  static std::string attributes(AvlLabel label) {
    return label.tag == 0 ? "color=black" : "penwidth=3, xlabel=" + std::to_string(label.tag);
  }

 private:
  AvlBalance(Update& update, Side near, const typename Nodes::Path& path) noexcept
      : Rewrite<Nodes>(update, near), p_(path.parent), at_root_(path.grandparent == nullptr) {}

  static int height(const Node* node) noexcept { return node->label.height; }
  static int tag(const Node* node) noexcept { return node->label.tag; }

  /// p(x, S): x admits that it is one higher.
  const Node* raise(const Node* x) {
    const auto [near, S] = open(p_);
    require(near == x);
    if (height(x) <= height(S)) return top(p_, by(+1, x), S);
    return rotate(x, S);
  }

  /// p(s, x): x admits that it is one lower.
  const Node* lower(const Node* x) {
    const auto [s, far] = open(p_);
    require(far == x && tag(s) >= 0);
    if (height(s) <= height(x)) return top(p_, s, by(-1, x));
    if (tag(s) > 0) return top(p_, by(-1, s), by(-1, x));
    return rotate(s, by(-1, x));
  }

  /// p(h(A, n), D), where the children of h make it two higher than D.
  const Node* rotate(const Node* h, const Node* low) {
    const auto [A, n] = open(h);
    // The single rotation:  h(A, p(n, D))
    if (height(n) <= height(A)) return top(h, A, node(p_, n, low));
    // No rotation, if n only claims to be the higher:  p(h(A, n'), D)
    if (tag(n) > 0) return top(p_, node(h, A, by(-1, n)), low);
    // The double rotation:  n(h(A, B), p(C, D))
    const auto [B, C] = open(n);
    return top(n, node(h, A, B), node(p_, C, low));
  }

  const Node* by(int change, const Node* old) {
    return relabel(old, old->label.claiming(height(old) + change));
  }

  static AvlLabel justified(const Node* near, const Node* far) noexcept {
    return {static_cast<std::int16_t>(1 + std::max(height(near), height(far))), 0};
  }

  const Node* node(const Node* like, const Node* near, const Node* far) {
    return Rewrite<Nodes>::node(like, justified(near, far), near, far);
  }

  /// Claims the height of p, and is tagged with the difference.
  const Node* top(const Node* like, const Node* near, const Node* far) {
    const AvlLabel label = justified(near, far);
    return Rewrite<Nodes>::node(like, at_root_ ? label : label.claiming(height(p_)), near, far);
  }

  const Node* const p_;
  const bool at_root_;
};

}  // namespace grove::detail::llx

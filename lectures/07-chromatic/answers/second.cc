// A second right answer: steps are composed of rotations and changes of weight.

#include "lectures/07-chromatic/rebalancing.h"

namespace lab {
namespace {

/// The near child rises and takes the weight of `top`, which takes the child's.
const Node* lift_near(Step& step, const Node* top) {
  const Node* child = step.near(top);
  const Node* lowered = step.node(top, child->weight, step.far(child), step.far(top));
  return step.node(child, top->weight, step.near(child), lowered);
}

const Node* lift_far(Step& step, const Node* top) {
  step.side ^= 1;
  const Node* lifted = lift_near(step, top);
  step.side ^= 1;
  return lifted;
}

/// Moves `amount` of weight from both children to `top`.
const Node* pull_up(Step& step, const Node* top, int amount) {
  const auto less = [&](const Node* child) { return step.reweigh(child, child->weight - amount); };
  return step.node(top, top->weight + amount, less(step.near(top)), less(step.far(top)));
}

}  // namespace

const Node* mend_red_red(Step& step, const Node* top) {
  if (step.far(top)->red()) return pull_up(step, top, -1);
  if (!step.near(step.near(top))->red()) {
    top = step.node(top, top->weight, lift_far(step, step.near(top)), step.far(top));
  }
  return lift_near(step, top);
}

const Node* mend_overweight(Step& step, const Node* top) {
  const Node* heavy = step.near(top);
  const Node* sibling = step.far(top);
  const Node* near = nullptr;
  const Node* far = nullptr;
  if (sibling->red()) {
    near = mend_overweight(step, step.node(top, 0, heavy, step.near(sibling)));
    far = step.far(sibling);
  } else if (sibling->weight == 1 && (step.near(sibling)->red() || step.far(sibling)->red())) {
    if (!step.far(sibling)->red()) sibling = lift_near(step, sibling);
    near = step.node(top, 1, step.reweigh(heavy, heavy->weight - 1), step.near(sibling));
    far = step.reweigh(step.far(sibling), 1);
  } else {
    return pull_up(step, top, 1);
  }
  return step.node(sibling, top->weight, near, far);
}

}  // namespace lab

#include <algorithm>
#include <array>
#include <string>
#include <thread>
#include <vector>

#include "lectures/07-chromatic/tree.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

/// What the rules say about a subtree.
struct Survey {
  explicit Survey(const Node* tree) { path_weight = visit(tree); }

  int visit(const Node* node) {
    overweight += std::max(node->weight - 1, 0);
    well_weighted &= node->weight >= (node->is_leaf() ? 1 : 0);
    if (node->is_leaf()) {
      keys.push_back(2 * node->key + 1);
      return node->weight;
    }
    const auto [left, right] = node->children;
    if (node->red()) red_reds += left->red() + right->red();
    const int below = visit(left);
    keys.push_back(2 * node->key);
    well_weighted &= visit(right) == below;
    return node->weight + below;
  }

  std::vector<Key> keys;  ///< In order, and doubled so that a router comes before its own leaf.
  bool well_weighted = true;
  int red_reds = 0;
  int overweight = 0;
  int path_weight = 0;
};

std::string broken_invariant(Dictionary& tree) {
  const Node* root = static_cast<ChromaticTree&>(tree).root;
  if (root == nullptr) return "";
  const Survey survey(root);
  if (!std::is_sorted(survey.keys.begin(), survey.keys.end())) return "keys are out of order";
  return survey.well_weighted ? "" : "paths differ in weight, or a weight is too low";
}

/// Every subtree of at most this height whose paths have this weight, in prefix notation: a
/// leaf is the digit of its weight, and an inner node is `(`, its digit and its two children.
std::vector<std::string> shapes(int weight, int height) {
  std::vector<std::string> all{std::to_string(weight)};
  for (int own = 0; height > 0 && own < weight; ++own) {
    const std::vector<std::string> children = shapes(weight - own, height - 1);
    for (const std::string& near : children) {
      for (const std::string& far : children) {
        all.push_back("(" + std::to_string(own).append(near).append(far));
      }
    }
  }
  return all;
}

/// Builds a shape with its near children on the given side, and keys that differ.
const Node* build(const char*& shape, int side, Key& next_key) {
  const bool is_inner = *shape == '(';
  shape += is_inner ? 1 : 0;
  const int weight = *shape++ - '0';
  if (!is_inner) return new Node{next_key += side == 0 ? 1 : -1, 0, weight};
  std::array<const Node*, 2> children{};
  children[side] = build(shape, side, next_key);
  const Key key = next_key += side == 0 ? 1 : -1;
  children[1 - side] = build(shape, side, next_key);
  return new Node{key, 0, weight, children};
}

/// As in the handout: `2[1](1[1], 3[1])`, left to right.
std::string picture(const Node* node) {
  std::string text = std::to_string(node->key) + "[" + std::to_string(node->weight) + "]";
  if (node->is_leaf()) return text;
  return text + "(" + picture(node->children[0]) + ", " + picture(node->children[1]) + ")";
}

void try_step(const Node* top, int side, bool red_red) {
  Step step{side};
  const Survey before(top);
  const Node* fresh = red_red ? mend_red_red(step, top) : mend_overweight(step, top);
  const Survey after(fresh);
  const auto check = [&](bool holds, const char* what) {
    if (holds) return;
    require(false, what + ("\n  near side: " + std::string(side == 0 ? "left" : "right")) +
                       "\n  before:    " + picture(top) + "\n  after:     " + picture(fresh));
  };
  const auto below = [](const Survey& survey, const Node* root) {
    return survey.overweight - std::max(root->weight - 1, 0);
  };
  check(after.keys == before.keys, "the step keeps all keys, in their order");
  check(after.well_weighted && after.path_weight == before.path_weight,
        "every path weighs what it did, no weight is negative, and no leaf is red");
  check(after.overweight <= before.overweight, "the step adds no overweight");
  if (red_red) {
    check(after.red_reds < before.red_reds, "there are fewer red children of red nodes");
  } else {
    check(below(after, fresh) < below(before, top), "there is less overweight below the root");
    check(after.red_reds == 0 && (top->red() || !fresh->red()), "it puts no red under red");
  }
  check(step.made.size() <= 8, "it makes at most 8 nodes");
  for (const Node* node : step.made) delete node;
}

enum class Case { kRedRed, kOverweight, kRedSibling };

bool is_case(Case wanted, const Node* top, const Step& step) {
  const Node* near = step.near(top);
  if (wanted == Case::kRedRed) return !top->red() && near->red() && has_red_child(near);
  return near->overweight() && step.far(top)->red() == (wanted == Case::kRedSibling) &&
         Survey(top).red_reds == 0;
}

void try_shape(Case wanted, const std::string& shape) {
  for (const int side : {0, 1}) {
    const char* text = shape.c_str();
    Key next_key = side == 0 ? 0 : 40;
    const Node* top = build(text, side, next_key);
    if (is_case(wanted, top, Step{side})) try_step(top, side, wanted == Case::kRedRed);
    destroy(top);
  }
  std::this_thread::yield();  // A step, lest all this be taken for an endless loop.
}

/// All small subtrees in which the case arises, on both sides, the smallest first.
void try_all(Case wanted) {
  const bool red_red = wanted == Case::kRedRed;
  for (const int weight : {red_red ? 1 : 2, red_red ? 2 : 3}) {
    const int far_height = wanted == Case::kRedSibling && weight == 2 ? 3 : 2;
    for (const std::string& far : shapes(weight, far_height)) {
      for (const std::string& near : shapes(weight, red_red ? 2 : 1)) {
        for (const char* top : {"(1", "(0", "(2"})
          try_shape(wanted, std::string(top).append(near).append(far));
      }
    }
  }
}

/// A step that only moved violations about could pass every other check.
void few_steps() {
  constexpr Key kKeys = 64;
  ChromaticTree tree;
  for (Key i = 0; i < 2 * kKeys; ++i) {
    const Operation operation;
    require(i < kKeys ? tree.insert(i, i) : tree.erase(i * 27 % kKeys).has_value(),
            "an absent key can be inserted, and a present one erased");
  }
  require_count("The number of rebalancing steps for 64 inserts and 64 erases", tree.steps_taken,
                4 * kKeys, "A step moves a violation up the tree where a rotation would end it.");
}

}  // namespace

void add_checks(Lab& lab) {
  using enum grove::check::Method;
  const Subject tree{[]() -> Dictionary* { return new ChromaticTree(); }, broken_invariant, 14};
  lab.program(kSequential, kOnce, "red under red is mended", [] { try_all(Case::kRedRed); });
  lab.program(kSequential, kOnce, "overweight is mended beside a sibling that is not red",
              [] { try_all(Case::kOverweight); });
  lab.program(kSequential, kOnce, "overweight is mended beside a red sibling",
              [] { try_all(Case::kRedSibling); });
  lab.like_a_map(tree);
  lab.linearizable(kScheduled, "violations of several threads are mended too", tree);
  lab.program(kProgress, kOnce, "an update costs a constant number of steps on average", few_steps);
  lab.lock_free("others mend what a stopped thread leaves", tree, {kFind, kInsert, kErase});
  lab.linearizable(kMemory, "every node is freed, and none too early", tree);
}

}  // namespace lab

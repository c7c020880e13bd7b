#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "trees/catree/ca_tree.h"

namespace grove::detail::player {
namespace {

struct SplitsAtOneWait : CaTreeOptions::Paper<CaVariant::kPlain> {
  static constexpr int kMaxContention = 200;
  static constexpr bool kCountEvents = true;
};
using EagerCaTree = CaTree<std::int64_t, std::int64_t, std::less<>, SplitsAtOneWait>;
using CaBase = EagerCaTree::Base;
using CaRoute = EagerCaTree::Tree::Route;

std::string name_of_ca_node(const catree::Node* node) {
  if (!node->is_base) return "route " + std::to_string(static_cast<const CaRoute*>(node)->key);
  const auto& base = static_cast<const CaBase&>(*node);
  if (base.bound(kRight) != nullptr) return "the left base node";
  return base.bound(kLeft) != nullptr ? "the right base node" : "the first base node";
}

void draw_base(Canvas& canvas, const CaBase& base) {
  const std::string name = name_of_ca_node(&base);
  Glyph glyph{&base, name, Glyph::kBox, {}};
  for (const auto& entry : base.contents.entries()) {
    glyph.cells.push_back(std::to_string(entry.first));
  }
  if (glyph.cells.empty()) glyph.cells = {"empty"};
  glyph.note = base.valid ? "score " + std::to_string(base.statistics) : "invalid";
  glyph.holder = base.lock.state_ != 0 ? canvas.writer(&base.lock.state_) : 0;
  canvas.add(glyph);
  canvas.field(&base, base.lock.state_, "the lock of " + name,
               base.lock.state_ != 0 ? "held" : "free");
  canvas.field(&base, base.valid, "valid in " + name, base.valid ? "true" : "false");
}

void draw_ca_node(Canvas& canvas, const catree::Node* node) {
  if (node == nullptr) return;
  if (node->is_base) return draw_base(canvas, static_cast<const CaBase&>(*node));
  const auto& route = static_cast<const CaRoute&>(*node);
  const std::string name = name_of_ca_node(node);
  canvas.add({node,
              name,
              Glyph::kRound,
              {std::to_string(route.key)},
              {route.child(kLeft), route.child(kRight)}});
  for (const Side side : {kLeft, kRight}) {
    const catree::Node* child = route.child(side);
    canvas.field(node, route.links[side],
                 (side == kLeft ? "the left link of " : "the right link of ") + name,
                 child == nullptr ? "null" : name_of_ca_node(child));
    draw_ca_node(canvas, child);
  }
}

void draw_ca_tree(Canvas& canvas, const EagerCaTree& tree) {
  const auto& link = tree.tree_.head_.links[kLeft];
  canvas.add({&link, "the root", Glyph::kVariable, {"root"}, {link.load()}});
  canvas.field(&link, link, "the root", name_of_ca_node(link));
  draw_ca_node(canvas, link);
  for (const void* node : canvas.loose()) {
    draw_ca_node(canvas, static_cast<const catree::Node*>(node));
  }
}

std::vector<Directive> base_split_directives() {
  return {
      {1, "CASes the lock of the first base node from free to held",
       "Thread 1 gets the lock at its first try."},
      {1,
       "leaves 10 20 30 40 50 60 in",
       "It inserts with the sequential AVL tree's own code.",
       {1}},
      {2, "reads the lock of the first base node: held",
       "Thread 2's first try fails. That one bit, whether it had to wait, is all that the tree "
       "ever learns about contention."},
      {1, "changes the first base node: score -6",
       "Thread 1 did not wait, so it takes 1 off the score."},
      {1, "returns: inserted"},
      {2, "leaves 10 20 30 40 50 60 70 in", "Thread 2 has the lock now, and inserts.", {2}},
      {3, "reads the lock of the first base node: held",
       "Thread 3 has searched its way to the same base node, and waits for it."},
      {2, "changes the first base node: score 244",
       "A wait adds 250. The score is over the limit, so thread 2 will split the node before it "
       "unlocks."},
      {2, "makes the right base node",
       "It makes a routing node with the key at the root of the AVL tree, and two base nodes."},
      {2, "is about to read the root",
       "The AVL tree has been cut in two, in logarithmic time. For a moment the keys are nowhere "
       "to be found, but whoever looks for them has to get this lock first."},
      {2, "sets the root to route 40",
       "One store publishes the split. It has needed no lock but the one already held."},
      {2, "sets valid in the first base node to false",
       "The old node is marked, for the sake of those who are waiting for it."},
      {2, "returns: inserted"},
      {3, "reads valid in the first base node: false",
       "Thread 3 gets the lock at last, of a node that is no longer in the tree. It lets go and "
       "searches again."},
      {3, "leaves 40 60 70 in the right base node", "It erases in the right half.", {3}},
      {1,
       "leaves 10 15 20 30 in the left base node",
       "Meanwhile thread 1 inserts in the left half. Two locks are held at once: the tree has "
       "become as fine-grained as its load asked for.",
       {1}},
      {1, "returns: inserted"},
      {3, "returns: erased"},
  };
}

}  // namespace

Recording record_base_split() {
  Film film("A contended base node is split",
            "A CaTree that splits above a score of 200 instead of 1,000, so that one wait is "
            "enough. A base node shows the keys of its AVL tree, and a ring who holds its lock.",
            {.files = {"trees/catree/ca_tree.h", "trees/catree/held_bases.h",
                       "trees/catree/adaptation.h"},
             .makers = {"Route", "Base"},
             .keeps_unlinked = true});
  return film.record([&] {
    const auto tree = std::make_unique<EagerCaTree>();
    film.fill(*tree, {40, 20, 60, 30, 50});
    film.play(
        {"A CA tree starts as one base node: a sequential tree under one lock. Five inserts "
         "without a wait have left its score at -5.",
         [&](Canvas& canvas) { draw_ca_tree(canvas, *tree); },
         {{insert(*tree, 10), insert(*tree, 15)}, {insert(*tree, 70)}, {erase(*tree, 50)}},
         base_split_directives()});
    check::require(tree->events()[Event::kBaseSplit] == 1 && tree->events()[Event::kRetry] == 1,
                   "a base node was split, and one call started again");
    film.conclude(*tree);
  });
}

}  // namespace grove::detail::player

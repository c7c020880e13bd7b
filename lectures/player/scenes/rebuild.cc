#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "trees/ist/interpolation_tree.h"

namespace grove::detail::player {
namespace {

struct SmallNodes : InterpolationOptions::Paper {
  static constexpr std::size_t kFlatSize = 3;
  static constexpr std::size_t kRebuildDivisor = 2;
  static constexpr bool kRootMultiCounter = false;
  static constexpr bool kCountEvents = true;
};
using SmallIst = InterpolationTree<std::int64_t, std::int64_t, std::less<>, SmallNodes>;
using IstNode = SmallIst::Node;
using IstRecord = SmallIst::Tree::Record;

std::vector<std::string> keys_of(const IstNode& node) {
  std::vector<std::string> keys;
  for (const std::int64_t key : node.keys()) keys.push_back(std::to_string(key));
  return keys;
}

std::string name_of_node(const IstNode& node) {
  return node.is_flat() ? "[" + spaced(keys_of(node)) + "]" : "(" + spaced(keys_of(node)) + ")";
}

std::string name_of_word(ist::Word word) {
  if (word == ist::kUnbuilt) return "unbuilt";
  if (ist::kind_of(word) == ist::Kind::kRebuild) return "the Rebuild";
  return name_of_node(*ist::as<IstNode>(word));
}

const void* draw_slot(Canvas& canvas, const void* glyph, const ist::Slot& slot,
                      const std::string& name);

void draw_ist_node(Canvas& canvas, const IstNode& node) {
  const std::string name = name_of_node(node);
  const ist::Word status = node.status;
  const std::string state = status & IstNode::kCounted
                                ? "frozen, " + std::to_string(status >> 2) + " keys"
                                : (status == 0 ? "zero" : "frozen");
  Glyph glyph{&node, name, Glyph::kBox, keys_of(node)};
  glyph.tone = status != 0 ? "frozen" : "";
  glyph.note =
      status != 0 ? state : std::to_string(node.updates) + " of " + std::to_string(node.budget);
  if (!node.is_flat()) glyph.shape = Glyph::kRound;
  for (std::size_t i = 0; i < node.degree(); ++i) {
    const std::string slot = node.is_flat() ? "" : "slot " + std::to_string(i) + " of " + name;
    glyph.children.push_back(draw_slot(canvas, &node, node.slot(i), slot));
    // The key has moved down into the slot's new node, and is only a separator here.
    if (node.is_flat() && i > 0 && glyph.children.back() != nullptr) {
      glyph.cells[i - 1] = "(" + glyph.cells[i - 1] + ")";
    }
  }
  canvas.add(glyph);
  if (!node.is_flat()) canvas.field(&node, node.status, "the status of " + name, state);
}

/// Returns the glyph to which the slot leads. In this story no slot holds a Single.
const void* draw_slot(Canvas& canvas, const void* glyph, const ist::Slot& slot,
                      const std::string& name) {
  const ist::Word word = slot;
  const ist::Kind kind = ist::kind_of(word);
  if (kind != ist::Kind::kInner && kind != ist::Kind::kRebuild) return nullptr;
  if (!name.empty()) canvas.field(glyph, slot, name, name_of_word(word));
  if (word == ist::kUnbuilt) {
    canvas.add({&slot, "", Glyph::kBox, {"?"}, {}, "", "missing"});
    return &slot;
  }
  if (kind == ist::Kind::kInner) {
    draw_ist_node(canvas, *ist::as<IstNode>(word));
    return ist::as<IstNode>(word);
  }
  const IstRecord* record = ist::as<IstRecord>(word);
  const std::string next = std::to_string(record->next_child);
  draw_ist_node(canvas, *record->target);
  canvas.add({record,
              "a Rebuild",
              Glyph::kBox,
              {"Rebuild"},
              {record->target, draw_slot(canvas, record, record->new_target, "new_target")},
              "next_child: " + next,
              "accent"});
  canvas.field(record, record->next_child, "next_child", next);
  return record;
}

void draw_ist(Canvas& canvas, const SmallIst& tree) {
  const IstNode* holder = tree.tree_.holder();
  const void* root = draw_slot(canvas, holder, holder->slot(0), "the root slot");
  canvas.add({holder, "the root slot", Glyph::kVariable, {"root slot"}, {root}});
  for (const void* node : canvas.loose()) draw_ist_node(canvas, *static_cast<const IstNode*>(node));
}

std::vector<Directive> rebuild_directives() {
  return {
      {1,
       "relinks [70 80]",
       "One DCSS hangs a new node in the key's slot, and the insert has taken effect. Nothing is "
       "rebalanced, so the right edge grows ever longer.",
       {1}},
      {1, "makes a Rebuild",
       "That was the last update of the root's budget. Thread 1 announces a rebuild by putting a "
       "record between the worn subtree and its parent."},
      {1, "CASes the status of (30 50) from zero to frozen",
       "It freezes the nodes from the top down. Every DCSS on a slot needs its node's status to be "
       "zero, so no update can land in a frozen node."},
      {1, "sets the status of (30 50) to frozen, 9 keys",
       "On the way back up it has counted the keys. The counts let any thread find the keys of one "
       "new child without reading the others."},
      {1, "CASes new_target from unbuilt to (40 70)",
       "Nine keys make three children of three. The new top is published with its separators and "
       "no children, so that others can join in."},
      {1, "CASes slot 0 of (40 70)", "Thread 1 has drawn child 0 from the counter, and built it."},
      {1, "is about to CAS slot 1 of (40 70)",
       "It has drawn and built child 1 as well, but is preempted before it can publish it."},
      {2, "reads the root slot: the Rebuild",
       "An insert meets the Rebuild. A find would read straight through to the old subtree, but an "
       "update cannot change that, so it will help."},
      {2, "reads the status of (30 50): frozen, 9 keys",
       "The freezing and counting are done, and are not repeated."},
      {2, "atomically changes next_child from 2 to 3",
       "The counter deals thread 2 a child that nobody else is building. This is the "
       "collaboration: "
       "the threads divide the work instead of racing to do all of it."},
      {2, "CASes slot 2 of (40 70)"},
      {2, "CASes slot 1 of (40 70)",
       "All children are dealt out, but one is missing. Thread 2 cannot know whether its builder "
       "will ever wake, so it builds that one too. Nobody waits."},
      {2, "sets the root slot to (40 70)",
       "One DCSS swings the ideal tree into place. It holds the same keys as the old one, so no "
       "operation is linearized here."},
      {2, "relinks [10 20 30]", "Thread 2 starts its insert again, in the new tree.", {2}},
      {2, "returns: inserted"},
      {1, "fails to CAS slot 1 of (40 70)",
       "Thread 1 wakes to find its child built. The stall has wasted one child's worth of work, "
       "where a thread that rebuilt alone would have wasted a whole tree."},
      {1, "returns: inserted"},
  };
}

}  // namespace

Recording record_rebuild() {
  Film film("Two threads share a rebuild",
            "An InterpolationTree as in its paper, but with tiny nodes that are rebuilt after "
            "half their size in updates. Round ones only route, and square ones hold their keys, "
            "except those in brackets. \"2 of 3\" is a node's count of updates and its budget.",
            {.files = {"trees/ist/update.h", "trees/ist/rebuilder.h"},
             .skipped = {{"swap"}, {"over"}, {"childless"}, {"select"}, {"destroy"}},
             .makers = {"make"}});
  return film.record([&] {
    std::vector<std::pair<std::int64_t, std::int64_t>> ideal;
    for (std::int64_t key = 10; key <= 60; key += 10) ideal.emplace_back(key, key);
    const auto tree = std::make_unique<SmallIst>(ideal);
    film.fill(*tree, {10, 20, 30, 40, 50, 60, 70, 80});
    const EventCounts before = tree->events();
    film.play(
        {"This tree was ideal for six keys, and has had two inserts at its right edge since. "
         "The root's budget is three.",
         [&](Canvas& canvas) { draw_ist(canvas, *tree); },
         {{insert(*tree, 90)}, {insert(*tree, 15)}},
         rebuild_directives()});
    for (const Event event : {Event::kRebuild, Event::kHelp, Event::kDiscard}) {
      check::require(tree->events()[event] == before[event] + 1,
                     "there was one rebuild, with one helper and one discarded child");
    }
    film.conclude(*tree);
  });
}

}  // namespace grove::detail::player

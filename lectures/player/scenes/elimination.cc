#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "check/scheduler/scheduler.h"
#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "lectures/player/scenes/abtree_glyphs.h"
#include "trees/abtree/elim_abtree.h"

namespace grove::detail::player {
namespace {

struct FourSlots : AbTreeOptions {
  static constexpr bool kUnevenSplits = false;
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 4;
  static constexpr bool kHugePages = false;
  static constexpr bool kCountEvents = true;
};
using SmallElimTree = ElimAbTree<std::int64_t, std::int64_t, std::less<>, FourSlots>;
using ElimSkeleton = SmallElimTree::Tree;

void draw_elim_node(Canvas& canvas, const ElimSkeleton& tree, const ElimSkeleton::Node* node) {
  if (node->kind == abtree::Kind::kLeaf) {
    const auto& leaf = static_cast<const ElimSkeleton::Leaf&>(*node);
    Glyph glyph = leaf_glyph(canvas, leaf);
    const std::string record = leaf.record() ? "slot " + std::to_string(leaf.record_) : "none";
    glyph.note += ", record: " + record;
    canvas.add(glyph);
    name_leaf_fields(canvas, leaf, glyph.name);
    canvas.field(node, leaf.record_, "the record of " + glyph.name, record);
    return;
  }
  const auto& inner = static_cast<const ElimSkeleton::Inner&>(*node);
  Glyph glyph = inner_glyph(canvas, inner);
  if (node == tree.entry()) glyph = {node, "the entry", Glyph::kVariable, {"entry"}};
  for (std::size_t i = 0; i < inner.size(); ++i) {
    glyph.children.push_back(tree.child(inner, i));
    draw_elim_node(canvas, tree, tree.child(inner, i));
  }
  canvas.add(glyph);
}

std::vector<Directive> elimination_directives() {
  return {
      {1, "CASes the lock of leaf 10 from free to held",
       "Thread 1 has read the leaf without a lock and not found 25. It gets the lock."},
      {1, "sets the version of leaf 10 to 1",
       "An odd version tells readers that the leaf is changing."},
      {1, "sets the record of leaf 10 to slot 2",
       "The elimination record says which slot this change is about."},
      {2, "reads the version of leaf 10: 1",
       "Thread 2 wants to insert the same key. It remembers the version that it saw first: any "
       "change that ends with a higher one has taken effect during its call."},
      {2, "reads the lock of leaf 10: held",
       "It tries for the lock, but does not queue. It goes on watching the version too."},
      {3, "reads the lock of leaf 10: held",
       "Thread 3 wants to erase that key, and is in the same position."},
      {1, "leaves 10 20 (25) in leaf 10",
       "The key goes into its slot, but does not count until its bit is set."},
      {1,
       "sets the version of leaf 10 to 2",
       "Three calls are linearized at this one store. The erase comes just before thread 1's "
       "insert, when 25 is absent. Thread 2's insert comes just after, when it is present. So "
       "neither has anything to change.",
       {3, 1, 2}},
      {2, "reads the record of leaf 10: slot 2",
       "Thread 2 sees a higher version, and reads the record of the change that made it. That was "
       "about its own key."},
      {2, "returns: already there",
       "Eliminated. It has written nothing to the leaf, and thread 1 still holds the lock."},
      {3, "returns: absent",
       "The erase is eliminated too. It answers \"absent\" although 25 is in the tree now, and is "
       "right: 25 was absent at an instant during its call."},
      {1, "returns: inserted", "Three updates of one hot key have cost one locking and one write."},
  };
}

std::vector<Directive> stale_read_directives() {
  return {
      {1, "sets the version of leaf 10 to 1", "Thread 1 holds the lock, and begins its change."},
      {1,
       "sets the version of leaf 10 to 2",
       "This store ends the change. With only a release order, it may wait in the store buffer of "
       "thread 1's core. The picture shows what thread 1 sees.",
       {1}},
      {1, "returns: inserted", "The insert has returned, and its store is still in the buffer."},
      {2, "reads a stale value of the version of leaf 10: 1",
       "Only now is the erase called. Its core still has the odd version, so it concludes that a "
       "change is in progress, and will take effect during its own call."},
      {2, "reads the version of leaf 10: 2", "The store has left the buffer."},
      {2, "reads the record of leaf 10: slot 2",
       "The change was an insert of the same key. The erase places itself just before that, at a "
       "moment when it had not even been called."},
      {.thread = 2,
       .cue = "returns: absent",
       .narration = "This is wrong: 25 was in the tree throughout the call. So the "
                    "call has no linearization point.",
       .is_wrong = true},
      {2, "reads the version of leaf 10: 2", "The same thread now looks 25 up.", {2}},
      {2, "returns: found", "It is there, although the erase has just said that it was not."},
  };
}

const Focus kElimFocus{.files = {"trees/abtree/abtree.h", "trees/abtree/nodes.h"},
                       .trivial = {"record"}};

}  // namespace

Recording record_elimination() {
  Film film("Two updates are eliminated",
            "An ElimAbTree with four slots in a leaf, which is named after its first. A key in "
            "brackets is written but not yet occupied. A ring shows who holds a lock.",
            kElimFocus);
  return film.record([&] {
    const auto tree = std::make_unique<SmallElimTree>();
    film.fill(*tree, {10, 20, 30, 40, 50});
    film.play({"Three threads are about to update the key 25, which belongs in the left leaf.",
               [&](Canvas& canvas) { draw_elim_node(canvas, tree->tree_, tree->tree_.entry()); },
               {{insert(*tree, 25)}, {insert(*tree, 25)}, {erase(*tree, 25)}},
               elimination_directives()});
    check::require(tree->events()[Event::kElimination] == 2, "two calls were eliminated");
    film.conclude(*tree);
  });
}

Recording record_stale_read() {
  Film film("A stale read gives a wrong answer",
            "The ElimAbTree of lecture 10, under x86's memory model. The store that ends a change "
            "has been weakened from seq_cst, which the code shows, to release.",
            kElimFocus);
  checker::Scheduler::instance().weakening().weaken_inside("end_write", "store",
                                                           std::memory_order_release);
  const auto program = [&] {
    const auto tree = std::make_unique<SmallElimTree>();
    film.fill(*tree, {10, 20, 30, 40, 50});
    film.play({"One thread will insert 25. When that has returned, another will erase it.",
               [&](Canvas& canvas) { draw_elim_node(canvas, tree->tree_, tree->tree_.entry()); },
               {{insert(*tree, 25)}, {erase(*tree, 25), find(*tree, 25)}},
               stale_read_directives()});
    film.conclude(*tree);
  };
  return film.record(program, check::Memory::kX86);
}

}  // namespace grove::detail::player

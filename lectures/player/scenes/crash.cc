#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "check/crash/recorder.h"
#include "check/crash/trace.h"
#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "lectures/player/scenes/abtree_glyphs.h"
#include "persistent/durable_abtree.h"

namespace grove::detail::player {
namespace {

struct FourDurableSlots : DurableOptions {
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 4;
  static constexpr std::size_t kReservedNodes = 4;
  static constexpr bool kCountEvents = true;
};
using SmallDurableTree =
    DurableOccAbTree<std::int64_t, std::int64_t, std::less<>, FourDurableSlots>;
using PoolSkeleton = SmallDurableTree::AbTree::Tree;
constexpr pool::Layout kPoolLayout = pool::PoolStorage<FourDurableSlots>::kLayout;

/// Draws a pool twice: as the crash explorer's model says that it is sure to survive, and as the
/// threads see it. It outlives the run, as a crash::Recorder must.
class PoolArtist {
 public:
  std::unique_ptr<pool::Medium> attach(const crash::Image& image) {
    std::unique_ptr<pool::Medium> medium = recorder.attach(image);
    visible_ = medium->contents().data();
    return medium;
  }

  void operator()(Canvas& canvas) {
    crash::Memory memory(recorder.trace.start);
    for (const crash::Step& step : recorder.trace.steps) memory.apply(step);
    durable.resize(memory.lines());
    for (std::size_t i = 0; i < durable.size(); ++i) {
      aligned_.at(i) = durable[i] = memory.possible(i).front();
    }
    draw(canvas, reinterpret_cast<const std::byte*>(aligned_.data()), kPoolLayout.entry());
    draw(canvas, visible_, kPoolLayout.entry());

    // A node that has been written to and is not in the tree is new, or else has been unlinked.
    const std::size_t node_bytes = kPoolLayout.node_bytes();
    for (const crash::Step& step : recorder.trace.steps) {
      const std::uint64_t node = step.where * 8 / node_bytes * node_bytes;
      if (step.kind == crash::Step::kStore && node != 0) draw(canvas, visible_, node);
    }
  }

  crash::Recorder recorder;
  crash::Image durable;  ///< In the last picture.

 private:
  void draw(Canvas& canvas, const std::byte* base, std::uint64_t offset) const {
    const auto& node = *reinterpret_cast<const PoolSkeleton::Node*>(base + offset);
    const bool visible = base == visible_;
    Glyph glyph = node.kind == abtree::Kind::kLeaf
                      ? draw_leaf(canvas, static_cast<const PoolSkeleton::Leaf&>(node))
                      : draw_inner(canvas, base, static_cast<const PoolSkeleton::Inner&>(node));
    if (offset == kPoolLayout.entry()) {
      glyph.shape = Glyph::kVariable;
      glyph.name = "the entry";
      glyph.cells = {visible ? "what threads see" : "sure to be durable"};
    }
    canvas.field(&node, node.lock.state_, "the lock of " + glyph.name,
                 node.lock.state_ != 0 ? "held" : "free");
    // No thread holds a lock in the durable copy, nor one that a crash has left.
    if (node.lock.state_ != 0 && glyph.holder == 0) annotate(glyph, "locked");
    if (!visible) glyph.name = "the durable copy of " + glyph.name;
    canvas.add(glyph);
  }

  static Glyph draw_leaf(Canvas& canvas, const PoolSkeleton::Leaf& leaf) {
    Glyph glyph = leaf_glyph(canvas, leaf);
    name_leaf_fields(canvas, leaf, glyph.name);
    canvas.field(&leaf, leaf.occupied_, "the occupancy of " + glyph.name,
                 std::to_string(leaf.size()) + " slots");
    return glyph;
  }

  Glyph draw_inner(Canvas& canvas, const std::byte* base, const PoolSkeleton::Inner& inner) const {
    Glyph glyph = inner_glyph(canvas, inner);
    const bool is_entry = reinterpret_cast<const std::byte*>(&inner) == base + kPoolLayout.entry();
    for (std::size_t i = 0; i < inner.size(); ++i) {
      const std::uint64_t offset = inner.links[i] & ~pool::kDirty;
      const bool dirty = offset != inner.links[i];
      if (dirty) annotate(glyph, "dirty");
      glyph.children.push_back(base + offset);
      draw(canvas, base, offset);
      canvas.field(
          &inner, inner.links[i],
          is_entry ? "the entry's link" : "link " + std::to_string(i) + " of " + glyph.name,
          canvas.name_of(base + offset) + (dirty ? ", dirty" : ""));
    }
    return glyph;
  }

  static void annotate(Glyph& glyph, const char* word) {
    glyph.note += (glyph.note.empty() ? "" : ", ") + std::string(word);
  }

  const std::byte* visible_ = nullptr;
  alignas(kCacheLine) std::array<crash::Line, 256> aligned_{};
};

std::vector<Directive> directives_before_the_crash() {
  return {
      {1,
       "makes (50)",
       "The leaf for 55 is full, so thread 1 builds two new ones and a tagged parent, and flushes "
       "each. Nothing leads to them yet: a crash now would just leave them free.",
       {},
       "split_leaf"},
      {1,
       "waits for its flushes",
       "One fence makes all three durable, before any link to them can be.",
       {},
       "commit"},
      {1, "sets link 1 of (30) to (50), dirty",
       "The link is written with a dirty bit. A thread that meets it waits, because a crash could "
       "still undo whatever it read beyond."},
      {1,
       "waits for its flushes",
       "The link is durable, dirty bit and all. The insert will now survive a crash.",
       {},
       "publish"},
      {1,
       "sets link 1 of (30) to (50)",
       "Only now may others see it, so here the insert is linearized. Thread 1 has yet to unlock, "
       "and to absorb the tagged node.",
       {1}},
      {2, "waits for its flushes",
       "Thread 2 inserts in place. The key and its value become durable first, in a slot that does "
       "not count. The odd version and the lock share their cache line, and come along."},
      {2, "sets the occupancy of leaf 10 to 3 slots",
       "It sets the slot's bit, which is not flushed yet. The version is still odd, so no thread "
       "can have seen 15. And now the power fails."},
  };
}

std::vector<Directive> directives_after_the_crash() {
  return {
      {3,
       "sets link 1 of (30) to (50)",
       "Recovery has checked the whole tree. Now it resets what only made sense before the crash: "
       "locks, dirty bits and odd versions.",
       {},
       "settle"},
      {3,
       "makes (30 50)",
       "The thread that would have absorbed the tagged node is dead, so recovery does it, with the "
       "ordinary rebalancing step.",
       {},
       "repair_everywhere"},
      {3,
       "waits for its flushes",
       "That step is durable like any other, so a crash during recovery is just another crash.",
       {},
       "publish"},
      {3, "returns: recovered"},
      {3, "reads the version of leaf 50"},
      {3,
       "reads the version of leaf 50",
       "55 is there. Its insert never returned, but has happened entirely.",
       {3}},
      {3, "reads the version of leaf 10"},
      {3,
       "reads the version of leaf 10",
       "15 is in its slot, but its bit is not set. That insert has not happened at all, and never "
       "will: this is strict linearizability.",
       {3}},
      {3, "returns: absent"},
  };
}

}  // namespace

Recording record_crash() {
  Film film(
      "A crash, and recovery",
      "A DurableOccAbTree with four slots in a leaf, on the crash explorer's model of "
      "persistent memory. A key in brackets is written but not occupied. A ring shows who "
      "holds a lock.",
      {.files = {"trees/abtree/abtree.h", "trees/abtree/nodes.h", "trees/abtree/rebalancer.h",
                 "trees/abtree/replacement.h", "persistent/durable_tree.h",
                 "persistent/pool_storage.h", "persistent/pool.cc"},
       .trivial = {"occupied", "size", "follow", "store_word"},
       .skipped = {{"make"}, {"flush", "starts to flush"}, {"fence", "waits for its flushes"}}});
  PoolArtist artist;
  return film.record([&] {
    auto tree = std::make_unique<SmallDurableTree>(artist.attach({}));
    film.fill(*tree, {10, 20, 30, 40, 50, 60});
    artist.recorder.detach();

    tree = std::make_unique<SmallDurableTree>(artist.attach(artist.recorder.end));
    film.play(
        {"On the left is what a crash now is sure to leave. On the right is what the threads "
         "see, through their caches. So far the two agree.",
         std::ref(artist),
         {{insert(*tree, 55)}, {insert(*tree, 15)}},
         directives_before_the_crash(),
         true});
    artist.recorder.detach();

    std::unique_ptr<pool::Medium> survivor = artist.attach(artist.durable);
    std::unique_ptr<SmallDurableTree> recovered;
    const auto open = [&] {
      recovered = std::make_unique<SmallDurableTree>(std::move(survivor));
      return false;
    };
    const auto look_for = [&](std::int64_t key) {
      return Task{Task::kFind, key, [&, key] { return recovered->find(key).has_value(); }};
    };
    film.play(
        {"The caches and the threads are gone. Any line that was not flushed might have "
         "reached memory by chance, and here none has. Locks are held by nobody.",
         std::ref(artist),
         {{{Task::kRecover, 0, open}, look_for(55), look_for(15)}},
         directives_after_the_crash()});
    artist.recorder.detach();
    check::require(recovered->events()[Event::kAbsorb] == 1, "recovery absorbed the tagged node");
    film.conclude(*recovered);
  });
}

}  // namespace grove::detail::player

// Two executions of the chromatic tree: one about SCX, and one about rebalancing.

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "trees/llx/chromatic_tree.h"

namespace grove::detail::player {
namespace {

struct CountingSteps : RelaxedBstOptions {
  static constexpr bool kResumesCleanup = false;
  static constexpr bool kCountEvents = true;
  static constexpr bool kCheckUpdates = false;
};
using Chromatic = ChromaticTree<std::int64_t, std::int64_t, std::less<>, CountingSteps>;

class ChromaticArtist {
 public:
  /// @param shows_scx Whether descriptors are drawn, and accesses to `info` are steps.
  ChromaticArtist(const Chromatic& tree, bool shows_scx)
      : state_(tree.tree_.state_), shows_scx_(shows_scx) {}

  void operator()(Canvas& canvas) const {
    const auto& link = state_.root_link_;
    canvas.add({&link,
                "the entry",
                Glyph::kVariable,
                {"entry"},
                {state_.root()},
                "",
                "",
                freezer(canvas, state_.entry_)});
    canvas.field(&link, link, "the entry's link", name_of(state_.root()));
    name_info(canvas, &link, state_.entry_, "the entry");
    draw(canvas, state_.root());
    for (const void* node : canvas.loose()) draw(canvas, static_cast<const Node*>(node));
    if (shows_scx_) draw_descriptors(canvas);
  }

 private:
  using Node = Chromatic::Node;
  using Inner = Chromatic::Inner;
  using TreeState = Chromatic::Nodes::Tree::TreeState;

  static std::string name_of(const Node* node) {
    return (node->is_leaf() ? "leaf " : "node ") + std::to_string(node->key);
  }

  /// Only its owner writes a descriptor's count.
  int owner(const Canvas& canvas, std::uint64_t tag) const {
    return canvas.writer(&state_.domain.descriptor_of(tag).count);
  }

  int freezer(const Canvas& canvas, const DataRecord& record) const {
    return record.marked() || state_.domain.is_running(record.info_) ? owner(canvas, record.info_)
                                                                     : 0;
  }

  void name_info(Canvas& canvas, const void* glyph, const DataRecord& record,
                 const std::string& name) const {
    if (!shows_scx_) return;
    const int thread = owner(canvas, record.info_);
    canvas.field(glyph, record.info_, "the info of " + name,
                 thread == 0 ? "an old tag" : "thread " + std::to_string(thread) + "'s tag");
  }

  void draw(Canvas& canvas, const Node* node) const {
    const std::string name = name_of(node);
    Glyph glyph{node, name, Glyph::kBox, {std::to_string(node->key)}};
    glyph.tone = node->label == 0 ? "red" : "black";
    if (node->label > 1) glyph.note = "weight " + std::to_string(node->label);
    if (node->is_leaf()) {
      canvas.add(glyph);
      return;
    }
    const auto& inner = static_cast<const Inner&>(*node);
    glyph.shape = Glyph::kRound;
    glyph.children = {inner.child(kLeft), inner.child(kRight)};
    glyph.holder = freezer(canvas, inner.record_);
    if (inner.record_.marked()) glyph.note = "marked";
    if (!canvas.add(glyph)) return;
    name_info(canvas, node, inner.record_, name);
    for (const Side side : {kLeft, kRight}) {
      canvas.field(node, inner.links_[side],
                   (side == kLeft ? "the left link of " : "the right link of ") + name,
                   name_of(inner.child(side)));
      draw(canvas, inner.child(side));
    }
  }

  void draw_descriptors(Canvas& canvas) const {
    constexpr std::array kStates{"Committed", "Aborted", "Running", "AllFrozen"};
    state_.domain.descriptors_.for_each([&](const auto& descriptor) {
      const int thread = canvas.writer(&descriptor.count);
      if (thread == 0) return;
      const std::string name = "thread " + std::to_string(thread) + "'s SCX";
      const char* state = kStates[descriptor.status % kStates.size()];
      canvas.add(
          {&descriptor, name, Glyph::kVariable, {name}, {}, state, "", 0, {{0, thread - 1}}});
      canvas.field(&descriptor, descriptor.status, name, state);
    });
  }

  const TreeState& state_;
  bool shows_scx_;
};

Focus chromatic_focus() {
  return {.files = {"trees/llx/relaxed_bst.h", "trees/llx/tree_update.h", "core/llx_scx.h",
                    "trees/llx/chromatic_balance.h", "trees/llx/chromatic_steps.h"},
          .trivial = {"pin", "root", "TreeUpdate"},
          .skipped = {{"make"}},
          .makers = {"make"},
          .keeps_unlinked = true};
}

std::vector<Directive> scx_help_directives() {
  return {
      {1, "reads the info of node 20",
       "The search, by plain reads, has found leaf 30. To remove it, thread 1 will replace its "
       "parent by a copy of its sibling. First it takes an LLX of each inner node involved."},
      {1, "makes leaf 20", "The copy of the sibling is ready, and still private."},
      {1, "fills in its descriptor",
       "The SCX starts by writing down all that it means to do: which records to freeze, which to "
       "mark, which link to change and to what. That is what lets another thread finish it."},
      {1, "CASes the info of node 20 from an old tag to thread 1's tag",
       "Thread 1 freezes the first of its two records, and is then preempted. If this were a lock, "
       "every update below node 20 would now wait for it."},
      {2, "reads thread 1's SCX: Running",
       "Thread 2 needs an LLX of node 20 for an insert of its own. The tag there leads to an SCX "
       "that is still running, so the node is frozen."},
      {2,
       "fails to CAS the info of node 20, which is thread 1's tag",
       "Thread 2 does not wait. It has copied the descriptor, and runs the same code as the owner, "
       "from the start. This CAS fails, but the right tag is there, so it goes on.",
       {},
       "help"},
      {2,
       "CASes the info of node 30 from an old tag to thread 1's tag",
       "The helper freezes the second record, with thread 1's tag and not its own.",
       {},
       "help"},
      {2, "CASes thread 1's SCX from Running to AllFrozen",
       "Everything is frozen. From here on the SCX cannot fail, whoever runs it."},
      {2,
       "CASes the right link of node 20 from node 30 to leaf 20",
       "Thread 1's erase takes effect, in a step of thread 2, while thread 1 is asleep.",
       {1},
       "help"},
      {2, "CASes thread 1's SCX from AllFrozen to Committed",
       "One CAS thaws node 20. Node 30 is marked, so it stays frozen for good."},
      {2, "frees", "Thread 2's own LLX has failed, so it drops this attempt and searches again."},
      {2, "CASes the left link of node 20", "Now nothing is in its way, and it inserts.", {2}},
      {2, "returns: inserted"},
      {1, "fails to CAS the info of node 30, which is thread 1's tag",
       "Thread 1 wakes, knowing nothing of all this, and goes on freezing. Its tag is already "
       "there. Late steps are harmless, because no tag and no link ever gets an old value back."},
      {1, "fails to CAS thread 1's SCX, which is Committed",
       "The descriptor tells it that its SCX is over, and has succeeded."},
      {1, "returns: erased"},
  };
}

std::vector<Directive> rotation_directives() {
  return {
      {1,
       "CASes the right link of node 30 from leaf 30 to node 40",
       "The insert takes effect with one SCX. It leaves a red node under a red parent: a red-black "
       "tree could not show this state to anybody, and a chromatic tree may.",
       {1}},
      {2, "reads the entry's link: node 20",
       "A find enters the unbalanced tree, reaches the root, and is preempted."},
      {1,
       "reads the left link of node 20: leaf 10",
       "Thread 1 has walked towards its key again and met the violation. The uncle is black and "
       "the two red nodes lean the same way, so the step is RB1: a single rotation.",
       {},
       "mend_red_red"},
      {1,
       "makes node 20",
       "No node is turned in place. The step builds the rotated nodes anew, from the snapshots of "
       "its LLXs, over the same three subtrees.",
       {},
       "rb1"},
      {1, "makes node 30", "The new top takes the weight of the old one.", {}, "rb1"},
      {1, "is about to CAS the entry's link",
       "The SCX has frozen the entry and both old nodes, and marked those two. So no update can "
       "slip into them and be lost."},
      {1, "CASes the entry's link from node 20 to node 30",
       "The whole rotation is this one CAS. It changes no key, so it is nobody's linearization "
       "point."},
      {1, "returns: inserted"},
      {2, "reads the right link of node 20: node 30",
       "The find wakes on a node that has left the tree. It neither notices nor cares: the old "
       "nodes never change again, and still lead to the right subtrees."},
      {2,
       "reads the left link of node 30: leaf 20",
       "It reaches its leaf by the old path. That leaf is in the tree, so the find can be "
       "linearized here. Had it been removed meanwhile, the point would lie just before that.",
       {2}},
      {2, "returns: found"},
  };
}

constexpr const char* kChromaticLegend =
    "A ChromaticTree, with its keys in the square leaves. A ring shows whose SCX has frozen a "
    "node.";

}  // namespace

Recording record_scx_help() {
  Focus focus = chromatic_focus();
  focus.skipped.push_back({"reuse_for", "fills in its descriptor"});
  Film film("A helper finishes an SCX", kChromaticLegend, focus);
  return film.record([&] {
    const auto tree = std::make_unique<Chromatic>();
    film.fill(*tree, {10, 20, 30});
    film.play({"Thread 1 will erase 30 and thread 2 insert 5. Both have to change node 20.",
               ChromaticArtist(*tree, true),
               {{erase(*tree, 30)}, {insert(*tree, 5)}},
               scx_help_directives()});
    check::require(tree->events()[Event::kHelp] == 1, "one thread helped another");
    film.conclude(*tree);
  });
}

Recording record_rotation() {
  Film film("A rotation under a reader", kChromaticLegend, chromatic_focus());
  return film.record([&] {
    const auto tree = std::make_unique<Chromatic>();
    film.fill(*tree, {10, 20, 30});
    film.play({"A red-black tree that leans to the right. One more key there will be too many.",
               ChromaticArtist(*tree, false),
               {{insert(*tree, 40)}, {find(*tree, 20)}},
               rotation_directives()});
    check::require(tree->events()[Event::kRebalance] == 1, "there was one rebalancing step");
    film.conclude(*tree);
  });
}

}  // namespace grove::detail::player

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "lectures/player/scenes/binary_glyphs.h"
#include "uc/path_copying_treap.h"

namespace grove::detail::player {
namespace {

struct CountingRetries : CommonOptions {
  static constexpr bool kCountEvents = true;
};
using CopiedTreap = PathCopyingTreap<std::int64_t, std::int64_t, std::less<>, CountingRetries>;

void draw_treap(Canvas& canvas, const CopiedTreap& treap) {
  const auto& current = treap.versions_.current_;
  const std::string version = "version " + std::to_string(current.load()->last_version());
  const CopiedTreap::Node* root = current.load()->structure.root();
  canvas.add({&current, "current_", Glyph::kVariable, {"current_: " + version}, {root}});
  canvas.field(&current, current, "current_", version);
  draw_binary_tree(canvas, root);
  for (const void* node : canvas.loose()) {
    draw_binary_tree(canvas, static_cast<const CopiedTreap::Node*>(node));
  }
}

std::vector<Directive> root_cas_directives() {
  return {
      {1, "reads current_: version 9",
       "Thread 1 loads the current version. No node of it will ever change, so the thread can now "
       "work on it as if it were alone."},
      {1, "makes 75", "The new node is private. No other thread can reach it."},
      {1, "makes 70",
       "Its parent may not be written, so it is copied, and the copy is given the new child."},
      {1, "makes 40"},
      {1, "is about to CAS current_",
       "Thread 1 has copied the path above its key, and shares every other subtree with version 9. "
       "One CAS would publish it all, but here the thread is preempted."},
      {2, "reads current_: version 9", "Thread 2 starts from the same version."},
      {2, "makes 40"},
      {2, "is about to CAS current_",
       "Two successors of version 9 are ready. They insert far apart, but both have copied the "
       "root, and neither holds the other's key."},
      {2,
       "CASes current_ from version 9 to version 10",
       "Thread 2 wins, and its insert takes effect. The nodes that it copied are garbage, to be "
       "freed once no running operation can be reading them.",
       {2}},
      {2, "returns: inserted"},
      {1, "fails to CAS current_, which is version 10",
       "Thread 1's CAS fails. It has to: its copy would lose thread 2's key. A CAS fails only "
       "because another has succeeded, which is why the construction is lock-free."},
      {1, "frees", "Nobody else has seen the loser's nodes, so it frees them at once."},
      {1, "reads current_: version 10",
       "It starts again. Of its path only the root is new. It has just read the rest, which is "
       "likely still in its cache."},
      {1,
       "CASes current_ from version 10 to version 11",
       "The second attempt wins. Thread 1 began first, and is linearized second.",
       {1}},
      {1, "returns: inserted"},
  };
}

}  // namespace

Recording record_root_cas() {
  Film film("A CAS on the root fails", "A PathCopyingTreap. Priorities are left out.",
            {.files = {"uc/path_copying.h", "uc/sequential/treap_version.h"},
             .trivial = {"load"},
             .skipped = {{"make"}, {"edit"}},
             .makers = {"make"}});
  return film.record([&] {
    const auto treap = std::make_unique<CopiedTreap>();
    film.fill(*treap, {5, 60, 20, 50, 30, 70, 10, 40});  // An order that balances it.
    film.play({"Two threads will insert into one treap, whose only mutable word is current_.",
               [&](Canvas& canvas) { draw_treap(canvas, *treap); },
               {{insert(*treap, 75)}, {insert(*treap, 25)}},
               root_cas_directives()});
    check::require(treap->events()[Event::kRetry] == 1, "one update started again");
    film.conclude(*treap);
  });
}

}  // namespace grove::detail::player

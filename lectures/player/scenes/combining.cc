#include "uc/combining.h"

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "lectures/player/film.h"
#include "lectures/player/scenes.h"
#include "lectures/player/scenes/binary_glyphs.h"
#include "uc/avl_tree.h"
#include "uc/dictionary_adapter.h"

namespace grove::detail::player {
namespace {

struct CountingServed : CombiningOptions {
  static constexpr bool kCountEvents = true;
};
using CombinedTree = Combining<AvlTree<std::int64_t, std::int64_t>, CountingServed>;

struct CombinedMap : DictionaryAdapter<std::int64_t, std::int64_t, CombinedTree> {
  CombinedMap() : DictionaryAdapter(std::in_place) {}
};

/// Draws a variable in the left column, with its value beneath it.
void draw_word(Canvas& canvas, const auto& word, const std::string& name, const std::string& value,
               int holder, int row) {
  canvas.add({&word, name, Glyph::kVariable, {name}, {}, value, "", holder, {{0, row}}});
  canvas.field(&word, word, name, value);
}

/// Indices go to threads as they first need one. The main thread has 0, and the waiters come next.
void draw_record(Canvas& canvas, const CombinedTree& tree, int thread, const std::string& call) {
  const auto& record = tree.records_.at(thread - 1);
  const bool is_set = record.load() != nullptr;
  draw_word(canvas, record, "record " + std::to_string(thread), is_set ? call : "null",
            is_set ? thread : 0, thread);
}

void draw_combining(Canvas& canvas, const CombinedTree& tree) {
  const auto* root = tree.structure_.root_;
  canvas.add({&tree.structure_, "the root", Glyph::kVariable, {"root"}, {root}});
  draw_binary_tree(canvas, root);

  const auto& lock = tree.lock_.state_;
  const bool is_held = lock.load() != TtasLock::kFree;
  draw_word(canvas, lock, "lock_", is_held ? "held" : "free", is_held ? canvas.writer(&lock) : 0,
            0);
  draw_word(canvas, tree.has_requests_, "has_requests_", tree.has_requests_ ? "true" : "false", 0,
            1);
  draw_record(canvas, tree, 2, "insert(5)");
  draw_record(canvas, tree, 3, "find(5)");
}

std::vector<Directive> combining_directives() {
  return {
      {1, "CASes lock_ from free to held",
       "Thread 1 finds the lock free and takes it. It publishes nothing."},
      {1,
       "makes 40",
       "It runs its own insert, as it would under a plain lock. Here it is preempted.",
       {1}},
      {2, "reads lock_: held"},
      {2, "sets record 2 to insert(5)",
       "Thread 2 has found the lock held. It points its record at a request on its own stack, "
       "which holds the operation and has room for the result."},
      {2, "atomically changes has_requests_ from false to true",
       "The flag tells the holder that the records are worth reading."},
      {2, "reads lock_: held",
       "Now it waits, until either its record is cleared or the lock is free."},
      {3, "sets record 3 to find(5)",
       "Thread 3 does the same in a record of its own. The key 5 is not in the tree yet."},
      {3, "reads lock_: held"},
      {1, "atomically changes has_requests_ from true to false",
       "Before it unlocks, thread 1 sees the flag, and becomes the combiner. It lowers the flag "
       "first, so that a request which this pass misses will raise it again."},
      {1,
       "runs the request",
       "Thread 2's insert takes effect in a step of thread 1, on the core whose cache already "
       "holds the top of the tree.",
       {2}},
      {1, "sets record 2 to null",
       "Clearing the record releases its owner. The result is in the request already, and the "
       "combiner must not touch that again."},
      {1,
       "runs the request",
       "Thread 3's find runs next, and sees 5. The order is that of the records, whichever thread "
       "arrived first.",
       {3}},
      {1, "sets lock_ to free",
       "The flag has stayed down, so there is no second pass. Three operations have run, and the "
       "lock was taken once."},
      {1, "returns: inserted"},
      {3, "reads record 3: null",
       "Thread 3 sees that it has been served, and takes the result from its request."},
      {3, "returns: found",
       "It reports a key whose insert has not returned. That is linearizable, since the insert has "
       "begun."},
      {2, "returns: inserted", "Thread 2 has neither held the lock nor read a node."},
  };
}

}  // namespace

Recording record_combining() {
  Film film("A combiner serves two waiting threads",
            "Combining around an AvlTree. A ring shows who holds the lock, and whose request a "
            "record leads to. Records that stay null are left out.",
            {.files = {"uc/combining.h"}, .skipped = {{"capture", "runs the request"}}});
  return film.record([&] {
    const auto map = std::make_unique<CombinedMap>();
    film.fill(*map, {20, 10, 30});
    map->construction_.records_.local();  // Allocates the records, which drawing may not do.
    film.play({"Three threads want one AVL tree. Its lock is free, and no record holds a request.",
               [&](Canvas& canvas) { draw_combining(canvas, map->construction_); },
               {{insert(*map, 40)}, {insert(*map, 5)}, {find(*map, 5)}},
               combining_directives()});
    check::require(map->events()[Event::kHelp] == 2, "two operations ran from a record");
    film.conclude(*map);
  });
}

}  // namespace grove::detail::player

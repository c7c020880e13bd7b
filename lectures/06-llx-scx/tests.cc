#include <limits>
#include <optional>
#include <string>

#include "lectures/06-llx-scx/scx_list.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

std::string broken_invariant(Dictionary& list) {
  const Record* record = &static_cast<ScxList&>(list).head;
  for (;; record = record->next) {
    if (record->marked) return "a marked record is still in the list";
    const Scx* info = record->info;
    if (info != nullptr && info->state == Scx::kInProgress) return "an SCX was never finished";
    if (record->next == nullptr) break;
    if (record->next.load()->key <= record->key) return "the keys do not ascend";
  }
  return record->key == std::numeric_limits<Key>::max() ? "" : "the last record is gone";
}

/// a --> b --> c, and an SCX that is to replace b by `fresh`.
struct Scene {
  void require_committed() {
    require(scx.state == Scx::kCommitted, "the SCX is committed");
    require(a.next == &fresh, "the first record's `next` is `fresh`");
    require(b.marked && !a.marked, "all its records but the first are marked");
    require(a.info == &scx && b.info == &scx, "each record's `info` is the SCX");
  }

  Record c{.key = 3};
  Record b{.key = 2, .next = &c};
  Record a{.key = 1, .next = &b};
  Record fresh{.key = 2, .next = &c};
  Scx scx{{{&a, nullptr, &b}, {&b, nullptr, &c}}, &fresh};
};

void commits() {
  for (const bool begun : {false, true}) {
    Scene scene;
    if (begun) scene.a.info = &scene.scx;
    require(help(scene.scx), begun ? "help() finishes an SCX that has frozen one record already"
                                   : "help() returns true if nothing has changed");
    scene.require_committed();
  }
}

void aborts() {
  Scene scene;
  Scx rival{{}, nullptr, Scx::kCommitted};
  scene.b.info = &rival;
  require(!help(scene.scx), "help() returns false if a record has another `info` by now");
  require(scene.scx.state == Scx::kAborted, "the SCX is aborted");
  require(scene.a.next == &scene.b && !scene.b.marked, "it has changed no link and set no mark");
}

void helps_late() {
  Scene scene;
  help(scene.scx);
  Record other{.key = 2};
  Scx later{{{&scene.a, &scene.scx, &scene.fresh}}, &other};
  require(help(later), "a record can be frozen again after an SCX");
  require(help(scene.scx) && scene.scx.state == Scx::kCommitted,
          "an SCX stays committed if it is helped after its record has moved on");
  require(scene.a.next == &other, "the late helper does not undo the later SCX");
}

void takes_snapshots() {
  Scene scene;
  const auto is = [](std::optional<Snapshot> seen, Snapshot wanted) {
    return seen && seen->record == wanted.record && seen->info == wanted.info &&
           seen->next == wanted.next;
  };
  require(is(llx(scene.a), {&scene.a, nullptr, &scene.b}), "llx() reads a new record");
  scene.a.info = &scene.scx;
  require(!is(llx(scene.a), {&scene.a, &scene.scx, &scene.b}), "llx() does not read a frozen one");
  require(scene.scx.state != Scx::kInProgress, "llx() helps the SCX that has frozen its record");
  scene.require_committed();
  require(is(llx(scene.a), {&scene.a, &scene.scx, &scene.fresh}), "llx() then reads the record");
  require(!llx(scene.b), "llx() does not read a marked record");
}

/// An LLX of each record meets the SCX at each of its steps.
void llx_during_scx() {
  Scene scene;
  concurrently({[&] {
                  mark("llx(b), then llx(a)");
                  const std::optional<Snapshot> b = llx(scene.b);
                  require(!b || b->info == nullptr, "no snapshot of b is from after it was frozen");
                  const std::optional<Snapshot> a = llx(scene.a);
                  require(!a || (a->info == nullptr) == (a->next == &scene.b),
                          "the `info` and the `next` of a snapshot belong together");
                },
                [&] {
                  mark("help an SCX that replaces b in a --> b --> c");
                  require(help(scene.scx), "the SCX commits");
                }});
  scene.require_committed();
}

/// One helper may sleep anywhere, while another ends the SCX and freezes its first record again.
void helper_is_overtaken() {
  Scene scene;
  Record other{.key = 2};
  Scx later{{{&scene.a, &scene.scx, &scene.fresh}}, &other};
  concurrently({[&] {
                  mark("help an SCX that replaces b in a --> b --> c");
                  require(help(scene.scx), "a slow helper learns that the SCX has committed");
                },
                [&] {
                  mark("help the same SCX");
                  require(help(scene.scx), "the SCX commits");
                  mark("help a later SCX on a");
                  require(help(later), "the later SCX commits");
                }});
  require(scene.scx.state == Scx::kCommitted, "the first SCX stays committed");
  require(scene.a.next == &other, "the slow helper does not undo the later SCX");
}

/// If two SCXs can abort each other once, the same schedule can repeat for ever.
void one_rival_wins() {
  ScxList list;
  const Operation operation;
  for (const Key key : {1, 2}) list.insert(key, 100 + key);
  const auto erase = [&](Key key) {
    mark("erase(" + std::to_string(key) + ")");
    require(list.erase(key) == 100 + key, "erase() removes a key that is present");
  };
  concurrently({[&] { erase(1); }, [&] { erase(2); }});
  int aborted = 0;
  for (const Scx* scx = list.newest; scx != nullptr; scx = scx->older) {
    aborted += scx->state == Scx::kAborted;
  }
  require(aborted <= 1, "of two rival SCXs one commits, as all freeze records in the same order");
}

void erases_by_scx() {
  ScxList list;
  const Operation operation;
  list.insert(1, 101);
  const Record* record = list.head.next;
  require(list.erase(1) == 101 && record->marked && record->info == list.head.info.load(),
          "erase() removes its record with an SCX");
}

}  // namespace

void add_checks(Lab& lab) {
  using enum grove::check::Method;
  const Subject list{[]() -> Dictionary* { return new ScxList(); }, broken_invariant, 5};
  lab.program(kSequential, kOnce, "help commits an SCX", commits);
  lab.program(kSequential, kOnce, "help aborts one whose record has changed", aborts);
  lab.program(kSequential, kOnce, "help does no harm after the end", helps_late);
  lab.program(kSequential, kOnce, "llx reads only what is not frozen, and helps", takes_snapshots);
  lab.program(kSequential, kOnce, "erase is an SCX", erases_by_scx);
  lab.like_a_map(list);
  lab.program(kScheduled, kMany, "a snapshot is consistent", llx_during_scx);
  lab.program(kScheduled, kMany, "a slow helper does no harm", helper_is_overtaken);
  lab.linearizable(kScheduled, "every history is linearizable", list,
                   {"[insert(1,101) | insert(2,102) erase(1)]",
                    "insert(1,101) insert(2,102) [erase(1) | erase(2)]",
                    "insert(1,101) insert(2,102) [erase(1) | insert(3,103)]"});
  lab.lock_free("a stopped update holds up nobody", list, {kFind, kInsert, kErase});
  lab.program(kProgress, kAll, "two erases cannot abort each other", one_rival_wins);
  lab.linearizable(kMemory, "every record is freed, and none too early", list);
}

}  // namespace lab

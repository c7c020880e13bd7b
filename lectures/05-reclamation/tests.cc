#include <atomic>
#include <cstdint>
#include <string>

#include "lectures/05-reclamation/epochs.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

struct Box {
  explicit Box(std::int64_t& count) : alive(count) {
    unobserved([&] { ++alive; });
  }
  ~Box() {
    unobserved([&] { --alive; });
  }

  std::int64_t& alive;
  std::atomic<int> contents = 42;  // Atomic, so that a reader can be preempted just before it.
};

/// The smallest structure that needs reclamation: one pointer, which writers replace.
struct Shelf {
  ~Shelf() { delete current.load(); }

  /// Enters and takes the box, which the thread may use until it leaves.
  const Box* enter(int thread) {
    say("enter", thread);
    epochs.enter(thread);
    return current;
  }

  void leave(int thread, const Box* box) {
    say("read the box, and leave", thread);
    require(box->contents == 42, "the box is intact");
    epochs.leave(thread);
  }

  void retire(int thread) {
    say("replace the box, and retire", thread);
    epochs.retire(thread, Garbage(current.exchange(new Box(alive))));
  }

  void collect(int thread, int times) {
    for (int i = 0; i < times; ++i) {
      say("collect", thread);
      epochs.collect(thread);
    }
  }

  void read(int thread) { leave(thread, enter(thread)); }

  void write(int thread) {
    enter(thread);
    retire(thread);
    epochs.leave(thread);
  }

  static void say(const char* what, int thread) {
    mark(what + ("(" + std::to_string(thread) + ")"));
  }

  std::int64_t garbage() const { return alive - 1; }

  std::int64_t alive = 0;
  std::atomic<Box*> current = new Box(alive);
  Epochs epochs;
};

void announces() {
  Epochs epochs;
  epochs.epoch = 7;
  epochs.enter(2);
  require(epochs.participants[2].announced == 7, "enter(2) announces the current epoch");
  epochs.leave(2);
  require(epochs.participants[2].announced == Epochs::kIdle, "after leave(2), thread 2 is idle");
}

void advances() {
  for (int thread = 0; thread < Epochs::kThreads; ++thread) {
    Epochs epochs;
    epochs.enter(thread);
    epochs.try_advance();
    require(epochs.epoch == 2, "the epoch advances if all are idle or have announced it");
    epochs.try_advance();
    require(epochs.epoch == 2, "it stays while a thread has announced an older one");
    epochs.leave(thread);
    epochs.try_advance();
    require(epochs.epoch == 3, "it advances again when that thread has left");
  }
}

/// The epoch may advance after the writer has entered, and again after the reader has.
void waits_for_a_reader(bool writer_is_older) {
  Shelf shelf;
  shelf.enter(0);
  if (writer_is_older) shelf.collect(2, 1);
  const Box* held = shelf.enter(1);
  shelf.retire(0);
  mark("leave(0)");
  shelf.epochs.leave(0);
  shelf.collect(0, 4);
  shelf.leave(1, held);
  shelf.collect(0, 3);
  require_count("The number of retired boxes that are not yet freed", shelf.garbage(), 0,
                "collect() does not advance the epoch, or keeps garbage for more than two epochs.");
}

void reader_and_writer(bool third_collects) {
  Shelf shelf;
  const auto reader = [&] { shelf.read(0); };
  const auto writer = [&] {
    shelf.write(1);
    shelf.collect(1, 2);
  };
  if (third_collects) return concurrently({reader, writer, [&] { shelf.collect(2, 1); }});
  concurrently({reader, writer});
}

/// The last thread's look at the announcements must not come before the epoch that it checks them
/// for. Only the first that it reads can be stale, so `reader` is tried at both ends.
void advance_after_advance(int reader) {
  Shelf shelf;
  const Box* held = nullptr;
  concurrently({[&] { held = shelf.enter(reader); },
                [&] {
                  shelf.write(1);
                  shelf.collect(1, 1);
                },
                [&] { shelf.collect(2, 1); }},
               {{.thread = 1}, {.thread = 2}});
  shelf.collect(1, 1);
  shelf.leave(reader, held);
}

/// A slow thread found everyone idle in epoch 1, and ends it only after a box has been retired. A
/// reader that then announces epoch 2 does not protect that box, and so must not get it.
///
/// If nothing orders the reader after that advance, C++ lets its announcement and its load of the
/// box both come before the writer's steps in the order of sequentially consistent operations. The
/// scheduler never moves a store there, so the load is made an acquire, which has the same effect.
void enter_after_slow_advance() {
  Shelf shelf;
  Epochs& epochs = shelf.epochs;
  const Box* held = nullptr;
  bool may_come_first = true;
  const auto writer = [&] {
    // A writer that looks at the reader's announcement orders the two by that.
    watch([&](Access access) {
      if (access.address == &epochs.participants[0].announced) may_come_first = false;
    });
    shelf.write(1);
    stop_watching();
    mark("a slow try_advance() ends epoch 1");
    std::uint64_t first = 1;
    if (!epochs.epoch.compare_exchange_strong(first, 2))
      unobserved([&] { may_come_first = false; });
  };
  const auto reader = [&] {
    Shelf::say("enter", 0);
    epochs.enter(0);
    bool is_early = epochs.participants[0].announced.load(std::memory_order_relaxed) == 2;
    unobserved([&] { is_early = is_early && may_come_first; });
    mark("take the box, which is the old one only if enter() did not acquire the epoch");
    held = is_early ? shelf.current.load(std::memory_order_acquire) : shelf.current.load();
  };
  concurrently({writer, reader}, {{.thread = 1}});
  shelf.collect(1, 2);
  shelf.leave(0, held);
}

/// Both may find that the epoch can end. It must end only once, and never go back.
void rival_advances() {
  Epochs epochs;
  epochs.enter(0);
  const auto advance = [&] {
    mark("try_advance");
    epochs.try_advance();
  };
  concurrently({advance, advance});
  require(epochs.epoch == 2, "with a thread inside since epoch 1, the epoch is now 2");
  epochs.leave(0);
}

void late_advance() {
  Epochs epochs;
  std::uint64_t reached = 0;
  concurrently({[&] { epochs.try_advance(); },
                [&] {
                  for (int i = 0; i < 3; ++i) epochs.try_advance();
                  reached = epochs.epoch;
                }});
  require(epochs.epoch >= reached, "the epoch never goes back");
}

void two_writers() {
  Shelf shelf;
  const auto work = [&](int thread) {
    for (int round = 0; round < 2; ++round) {
      shelf.write(thread);
      shelf.collect(thread, 1);
    }
  };
  concurrently({[&] { work(0); }, [&] { work(1); }, [&] { shelf.read(2); }});
}

/// Two readers take turns, so that one of them is inside at every moment.
void never_quiet() {
  Shelf shelf;
  shelf.write(0);
  const Box* held = shelf.enter(1);
  for (int round = 0; round < 4; ++round) {
    const Box* next = shelf.enter(2 - round % 2);
    shelf.leave(1 + round % 2, held);
    held = next;
    shelf.collect(0, 1);
  }
  require_count("The number of retired boxes that are not yet freed", shelf.garbage(), 0,
                "collect() does not advance the epoch, or keeps garbage for more than two epochs.");
  shelf.leave(1, held);
}

void little_garbage() {
  Shelf shelf;
  std::int64_t early = 0;
  for (int round = 0; round < 200; ++round) {
    shelf.write(0);
    shelf.collect(0, 1);
    require_count(
        "The number of retired boxes that are not yet freed", shelf.garbage(), 3,
        "collect() does not advance the epoch, or keeps garbage for more than two epochs.");
    if (round == 10) early = live_bytes();
  }
  require_count("The number of bytes in use after 200 rounds", live_bytes(), early + 256,
                "The limbo bag keeps the entries of objects that it has freed.");
}

}  // namespace

void add_checks(Lab& lab) {
  lab.program(kSequential, kOnce, "a thread announces itself", announces);
  lab.program(kSequential, kOnce, "the epoch waits for threads that are inside", advances);
  lab.program(kSequential, kOnce, "garbage is freed after its readers have left",
              [] { waits_for_a_reader(false); });
  lab.program(kSequential, kOnce, "garbage waits for a reader of a later epoch than the writer",
              [] { waits_for_a_reader(true); });
  lab.program(kScheduled, kMany, "a reader is safe from a writer",
              [] { reader_and_writer(false); });
  lab.program(kScheduled, kMany, "two threads end an epoch only once", rival_advances);
  lab.program(kScheduled, kMany, "a slow thread cannot undo an advance", late_advance);
  lab.program(kScheduled, kMany, "a reader is safe from two collectors",
              [] { reader_and_writer(true); });
  lab.program(kScheduled, kAllStale, "try_advance() sees the first thread's announcement",
              [] { advance_after_advance(0); });
  lab.program(kScheduled, kAllStale, "try_advance() sees the last thread's announcement",
              [] { advance_after_advance(Epochs::kThreads - 1); });
  lab.program(kScheduled, kAllStale, "a reader gets nothing older than the epoch that it announces",
              enter_after_slow_advance);
  lab.program(kScheduled, kMany, "two writers are safe from each other", two_writers);
  lab.program(kProgress, kStopEach, "a stopped thread holds up no other", two_writers);
  lab.program(kProgress, kOnce, "garbage is freed although somebody is always inside", never_quiet);
  lab.program(kMemory, kMany, "the destructor frees what is left", two_writers);
  lab.program(kMemory, kOnce, "garbage does not pile up", little_garbage);
}

}  // namespace lab

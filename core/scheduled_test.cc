// DCSS, the generations, the locks and the epochs under the scheduler, which reports any race on
// the plain variables that they guard, and any use of what they have freed.

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

#include "check/explore.h"
#include "core/dcss.h"
#include "core/epoch.h"
#include "core/generations.h"
#include "core/mcs_lock.h"
#include "core/rw_lock.h"
#include "core/seq_lock.h"
#include "core/textbook_locks.h"
#include "core/ttas_lock.h"
#include "core/update_pass.h"

namespace grove {
namespace {

using check::concurrently;
using check::require;
using check::Verdict;
using detail::Dcss;
using detail::Generations;
using detail::UpdatePass;

constexpr auto kRelaxed = std::memory_order_relaxed;

/// Returns the exhaustive search's report, whose tallies are complete.
check::Report explore_thoroughly(const char* name, void (*program)()) {
  EXPECT_TRUE(
      check::explore(name, program, check::Pct{.depth = 4, .runs = 3000}, {}, check::Memory::kCpp));
  EXPECT_TRUE(check::explore(name, program, check::Random{.runs = 3000}, {}, check::Memory::kCpp));
  check::Report report =
      check::explore(name, program, check::Exhaustive{2, 1}, {}, check::Memory::kCpp);
  EXPECT_TRUE(report);
  return report;
}

check::Report explore_all(const char* name, check::Exhaustive bounds, void (*program)()) {
  return check::explore(name, program, bounds, {}, check::Memory::kCpp);
}

TEST(ScheduledDcss, OwnerAndHelperAgreeOnWhetherTheGuardCameFirst) {
  EXPECT_TRUE(explore_all("guard", {2, 2}, [] {
    Dcss dcss;
    std::atomic<Dcss::Word> slot = 0;
    std::atomic<Dcss::Word> guard = 0;
    bool swapped = false;
    Dcss::Word frozen = 0;
    const auto swap = [&] {
      swapped = dcss.swap(slot, 0, 8, guard) == Dcss::Result::kSuccess;
      require(swapped || guard.load(kRelaxed) != 0, "a refused thread can see why");
    };
    concurrently({swap, [&] { guard = 1, frozen = dcss.read(slot); }});
    require(swapped == (frozen == 8), "a slot does not change once its guard is set");
  }));
}

TEST(ScheduledDcss, LateHelperFollowsNoPointerOfTheNextSwap) {
  EXPECT_TRUE(explore_all("reuse", {3, 2}, [] {
    Dcss dcss;
    std::atomic<Dcss::Word> slot = 0;
    const std::atomic<Dcss::Word> guard = 0;
    const auto swap_twice = [&] {
      dcss.swap(slot, 0, 8, guard);
      // The helper never meets this one's tag, so nothing keeps these for it.
      const auto node = std::make_unique<std::array<std::atomic<Dcss::Word>, 2>>();
      const auto watched = std::make_unique<Dcss::Watched>();
      dcss.swap(node->front(), 0, 8, node->back(), Generations::kAny, watched.get());
    };
    concurrently({swap_twice, [&] { dcss.read(slot); }});
  }));
}

TEST(ScheduledGenerations, AnUpdateIsOrderedWithTheStartTheSettlingAndTheEndOfAQuery) {
  EXPECT_TRUE(explore_all("admission", {2, 2}, [] {
    Generations generations;
    bool has_begun = false;
    std::atomic<bool> settled = false;
    int entry = 0;
    const auto settle = [&](std::uint64_t /*generation*/) { settled.store(true, kRelaxed); };
    const auto query = [&] {
      has_begun = true;
      const Generations::Query running(generations, settle);
      require(entry == 0, "a query misses the updates that came too late for its journal");
    };
    const auto update = [&] {
      const detail::Admission admission = generations.admit(settle);
      if (admission.generation == 0) return;
      require(has_begun && settled.load(kRelaxed), "a newer update comes after the instant");
      if (!admission.needs_journal) entry = 1;
    };
    concurrently({query, update});
  }));
}

TEST(ScheduledGenerations, AQueryWaitsForTheOlderUpdates) {
  EXPECT_TRUE(explore_all("pass", {1, 1}, [] {
    Generations generations;
    EpochDomain epochs;
    (void)epochs.pin();  // So that the threads need not allocate.
    int entry = 0;
    int seen = 0;
    const auto update = [&] {
      const UpdatePass pass(generations, epochs);
      if (pass.admission.generation == 0) entry = 1;
    };
    const auto query = [&] {
      auto guard = epochs.pin();
      const Generations::Query running(generations, [&](std::uint64_t generation) {
        UpdatePass::settle(generation, generations, guard);
      });
      seen = entry;
    };
    concurrently({update, query});
    require(seen == entry, "an older update takes effect before the instant");
  }));
}

template <class Lock>
void contend() {
  Lock lock;
  int count = 0;
  std::atomic<int> entries = 0;  // Also a step inside, at which the holder can be preempted.
  const auto enter = [&] {
    const int seen = count;
    ++entries;
    count = seen + 1;
    lock.unlock();
  };
  const auto insist = [&] { lock.lock(), enter(); };
  concurrently({insist, insist, [&] { lock.try_lock() ? enter() : insist(); }});
  require(count == 3, "each thread was alone inside");
  require(lock.try_lock(), "the lock is free again");
}

TEST(ScheduledLocks, ExcludeAndBlock) {
  for (const auto& [name, program] :
       {std::pair{"TTAS", &contend<TtasLock>}, std::pair{"MCS", &contend<McsLock>},
        std::pair{"readers-writer", &contend<RwLock>}, std::pair{"sequence", &contend<SeqLock>},
        std::pair{"textbook TTAS", &contend<TextbookTtasLock>},
        std::pair{"textbook MCS", &contend<TextbookMcsLock>}}) {
    (void)explore_thoroughly(name, program);
    EXPECT_EQ(check::explore(name, program, check::StopEach{}, {.run_steps = 2000}).verdict,
              Verdict::kBlocked);
  }
}

/// A waiter's node is on its stack, so the next wait builds a new one in the same place.
template <class Lock>
void contend_again_and_again() {
  Lock lock;
  int count = 0;
  const auto add = [&] {
    for (int i = 0; i < 3; ++i) {
      const std::lock_guard held(lock);
      check::mark("inside");
      ++count;
    }
  };
  concurrently({add, add, add});
  require(count == 9, "each thread was alone inside");
}

TEST(ScheduledLocks, NobodyTouchesTheNodeOfAWaiterThatHasLeft) {
  for (const auto program :
       {&contend_again_and_again<McsLock>, &contend_again_and_again<TextbookMcsLock>}) {
    EXPECT_TRUE(
        check::explore("again", program, check::Random{.runs = 2000}, {}, check::Memory::kCpp));
  }
}

TEST(ScheduledLocks, TheTextbookMcsLockLetsNobodyOvertake) {
  const auto program = [] {
    TextbookMcsLock lock;
    std::string order;
    const auto enter_as = [&](char name) {
      const std::lock_guard held(lock);
      check::mark("inside");
      order += name;
    };
    const auto waits = [](const check::Step& step) { return step.waiting; };
    concurrently(
        {[&] { enter_as('a'), enter_as('d'); }, [&] { enter_as('b'); }, [&] { enter_as('c'); }},
        {{1, check::at_mark("inside")}, {2, waits}, {3, waits}});
    require(order == "abcd", "threads enter in the order in which they came");
  };
  EXPECT_TRUE(check::explore("first come", program, check::Random{.runs = 200}));
}

/// The hog gives up its core only while it holds the lock, so the waiter never finds it free by
/// luck.
template <class Lock, class Waiting = std::unique_lock<Lock>>
void hog_and_waiter() {
  Lock lock;
  std::atomic<bool> served = false;
  const auto hog = [&] {
    for (int round = 0; !served; ++round) {
      require(round < 60, "the waiter gets its turn");
      const std::lock_guard held(lock);
      std::this_thread::yield();
    }
  };
  concurrently({hog,
                [&] {
                  const Waiting held(lock);
                  served = true;
                }},
               {{1, [](const check::Step& step) { return step.waiting; }}});
  require(lock.try_lock(), "no claim is left behind");
}

TEST(ScheduledLocks, NoWaiterStarves) {
  for (const auto program :
       {&hog_and_waiter<TtasLock>, &hog_and_waiter<McsLock>, &hog_and_waiter<SeqLock>,
        &hog_and_waiter<RwLock>, &hog_and_waiter<RwLock, std::shared_lock<RwLock>>}) {
    EXPECT_TRUE(check::explore("hog", program, check::Exhaustive{0}));
  }
}

TEST(ScheduledLocks, ReadersShareTheirLockOnlyWithEachOther) {
  const check::Report report = explore_thoroughly("readers", [] {
    RwLock lock;
    int written = 0;
    std::atomic<int> readers = 0;
    const auto read = [&] {
      const std::shared_lock held(lock);
      check::tally(++readers == 2 ? "together" : written == 0 ? "before" : "after");
      --readers;
    };
    const auto write = [&] {
      const std::lock_guard held(lock);
      written = 1;
      require(readers == 0, "the writer is alone");
    };
    concurrently({read, read, write});
  });
  EXPECT_EQ(report.tallies.size(), 3);
}

TEST(ScheduledLocks, ASequenceLockRejectsEveryTornRead) {
  const check::Report report = explore_thoroughly("optimistic", [] {
    SeqLock lock;
    std::atomic<int> first = 0;
    std::atomic<int> second = 0;
    const auto write = [&] {
      const std::lock_guard held(lock);
      ++first, ++second;
    };
    const auto read = [&] {
      const auto ticket = lock.begin_read();
      const bool torn = first != second;
      require(!lock.validate(ticket) || !torn, "a validated read is whole");
      if (torn) check::tally("torn");
    };
    concurrently({write, write, read});
  });
  EXPECT_TRUE(report.tallies.contains("torn"));
}

/// A pointer whose target is replaced and retired, with the weakest orders that a user may choose.
class Cell {
 public:
  ~Cell() { delete current_.load(); }

  void read() {
    const auto guard = epochs_.pin();
    require(current_.load(std::memory_order_acquire)->load() >= 0,
            "the value is one that was written");
  }

  void replace(int times) {
    for (int i = 0; i < times; ++i) {
      auto guard = epochs_.pin();
      guard.retire(current_.exchange(new std::atomic<int>(i), std::memory_order_acq_rel));
    }
  }

  /// Collects, without touching the pointer and so synchronising with its readers.
  void pass_by() { epochs_.pin().retire(new int); }

  void reclaim() { epochs_.reclaim(); }
  std::uint64_t reclaimed() const { return epochs_.reclaimed(); }

 private:
  EpochDomain epochs_{{.collect_interval = 1}};
  std::atomic<std::atomic<int>*> current_ = new std::atomic<int>(0);
};

TEST(ScheduledEpochs, FreeNothingThatAReaderHoldsAndNeverBlock) {
  const auto program = [] {
    Cell cell;
    cell.read();
    concurrently({[&] { cell.read(), cell.read(); }, [&] { cell.replace(4); }});
    check::tally(cell.reclaimed() > 0 ? "freed" : "held back");
  };
  EXPECT_EQ(explore_thoroughly("reader", program).tallies.size(), 2);
  EXPECT_TRUE(check::explore("reader", program, check::StopEach{}));
}

TEST(ScheduledEpochs, BagMayBeAdoptedAtAnyStepOfItsOwner) {
  const auto program = [] {
    Cell cell;
    cell.read();
    concurrently({[&] { cell.replace(3); }, [&] { cell.reclaim(); }, [&] { cell.read(); }});
  };
  EXPECT_TRUE(check::explore("adoption", program, check::Pct{.depth = 4, .runs = 2000}, {},
                             check::Memory::kCpp));
  EXPECT_TRUE(
      check::explore("adoption", program, check::Random{.runs = 2000}, {}, check::Memory::kCpp));
  EXPECT_TRUE(check::explore("adoption", program, check::StopEach{}));
}

TEST(ScheduledEpochs, AnEpochPassesOnWhatItsCheckersHaveSeen) {
  // The thread that ends an epoch need not be the one that frees, nor the one that saw the reader
  // go.
  const auto program = [] {
    Cell cell;
    cell.read();
    std::atomic<int> arrived = 0;  // A collection checks 16 threads, so there must be more.
    std::vector<std::function<void()>> threads;
    threads.reserve(20);
    for (int i = 0; i < 20; ++i) {
      threads.emplace_back([&, i] {
        if (i < 4) cell.read();
        if (i == 19) cell.replace(1);
        for (int round = 0; round < 3; ++round) cell.pass_by();
        arrived.fetch_add(1, kRelaxed);
        while (arrived.load(kRelaxed) < 20) std::this_thread::yield();
      });
    }
    concurrently(threads);
  };
  EXPECT_TRUE(
      check::explore("relay", program, check::Random{.runs = 500}, {}, check::Memory::kCpp));
}

TEST(ScheduledEpochs, AThreadThatEndsAnEpochPassesOnTheChecksThatItWasSpared) {
  const auto program = [] {
    Cell cell;
    cell.read();
    // A thread that exited would hand its index on, and with it all that it has seen.
    const auto pause = [] { check::mark("pause"); };
    const auto read = [&] { cell.read(), pause(); };
    const auto replace_and_free = [&] {
      cell.replace(1), pause(), cell.pass_by();
      require(cell.reclaimed() > 0, "the old value is freed");
    };
    std::vector<std::function<void()>> threads{
        read, replace_and_free, [&] { cell.pass_by(), pause(), cell.pass_by(), pause(); },
        [&] { cell.pass_by(), cell.pass_by(), pause(); }};
    constexpr int kThreads = 20;  // So it takes two collections to end an epoch.
    threads.resize(kThreads, read);

    const check::Until paused = check::at_mark("pause");
    std::vector<check::Turn> script{{1, check::before("leave")}};
    for (int idle = 5; idle <= kThreads; ++idle) script.push_back({idle, paused});
    // 2 and 3 end the first epoch. 1 leaves, 3 sees that, and 4 ends the second. Then 2 frees.
    for (const int thread : {2, 3, 1, 3, 4}) script.push_back({thread, paused});
    for (int thread = 2; thread <= kThreads; ++thread) script.push_back({thread});
    concurrently(threads, script);
  };
  EXPECT_TRUE(check::explore("spared", program, check::Exhaustive{0, 0}, {}, check::Memory::kCpp));
}

TEST(ScheduledEpochs, GarbageIsStampedAfterItsUnlinkingCanBeSeen) {
  const auto program = [] {
    Cell cell;
    cell.read();
    concurrently({[&] { cell.replace(1), cell.pass_by(), cell.pass_by(); },
                  [&] { cell.pass_by(), cell.pass_by(), cell.pass_by(); },
                  [&] { cell.read(), cell.read(); }});
  };
  EXPECT_TRUE(
      check::explore("stamp", program, check::Random{.runs = 10'000}, {}, check::Memory::kCpp));
}

TEST(ScheduledEpochs, GarbageOutlivesItsThread) {
  // One thread exits with garbage, which another adopts while a third takes over its index. With
  // five threads the table of participants also has to grow.
  const auto program = [] {
    Cell cell;
    const auto brief = [&] { cell.replace(1); };
    concurrently({brief, [&] { cell.replace(4); }, brief, [&] { cell.read(); }, brief});
  };
  EXPECT_TRUE(check::explore("exits", program, check::Pct{.depth = 4, .runs = 3000}, {},
                             check::Memory::kCpp));
  EXPECT_TRUE(
      check::explore("exits", program, check::Random{.runs = 3000}, {}, check::Memory::kCpp));
}

}  // namespace
}  // namespace grove

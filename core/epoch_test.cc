#include "core/epoch.h"

#include <gtest/gtest.h>

#include <atomic>
#include <barrier>
#include <functional>
#include <latch>
#include <mutex>
#include <set>
#include <stdexcept>
#include <thread>
#include <vector>

#include "check/contract/faults.h"
#include "check/contract/threads.h"
#include "core/per_thread.h"
#include "core/thread_index.h"

namespace grove {
namespace {

using detail::contract::allocated_bytes;
using detail::contract::Fragile;
using detail::contract::live_bytes;
using detail::contract::run_threads;

constexpr detail::ThreadIndices& indices_here = detail::ThreadIndices::of_this_module();

struct OnDelete {
  std::function<void()> action;
  ~OnDelete() { action(); }
};

class Epoch : public testing::Test {
 protected:
  void retire_counted(int count) {
    for (int i = 0; i < count; ++i) domain_.pin().retire(new OnDelete{[this] { ++freed_; }});
  }

  /// Enough operations to free all that can be freed.
  void churn() {
    for (int i = 0; i < 100; ++i) domain_.pin().retire(new int);
  }

  std::atomic<int> freed_ = 0;
  EpochDomain domain_{{.collect_interval = 1}};
};

TEST_F(Epoch, FreesWhileTheProgramRuns) {
  retire_counted(1000);
  EXPECT_GE(freed_, 997);
  EXPECT_EQ(domain_.reclaimed(), freed_);
}

TEST_F(Epoch, ReadsAloneDrainAThreadsGarbage) {
  retire_counted(1);
  for (int i = 0; i < 5; ++i) const auto guard = domain_.pin();
  EXPECT_EQ(freed_, 1);
}

TEST_F(Epoch, PinnedThreadHoldsGarbageBackUntilItsOutermostGuardEnds) {
  {
    const auto outer = domain_.pin();
    {
      const auto inner = domain_.pin();
    }
    run_threads(1, [&](int) { retire_counted(100); });
    EXPECT_EQ(freed_, 0);
  }
  churn();
  EXPECT_EQ(freed_, 100) << "the garbage of a thread that has exited was not adopted";
}

TEST_F(Epoch, CallsAGivenFunctionOnceNoThreadIsPinned) {
  {
    auto guard = domain_.pin();
    guard.retire_with(&freed_, [](void* count) { ++*static_cast<std::atomic<int>*>(count); });
    run_threads(1, [&](int) { churn(); });
    EXPECT_EQ(freed_, 0);
  }
  churn();
  EXPECT_EQ(freed_, 1);
}

TEST_F(Epoch, ReadersAloneFreeTheGarbageOfAThreadThatHasExited) {
  {
    const auto guard = domain_.pin();
  }
  run_threads(1, [&](int) { retire_counted(1); });
  for (int i = 0; i < 300; ++i) const auto guard = domain_.pin();
  EXPECT_EQ(freed_, 1);
}

TEST_F(Epoch, GarbageGrowsOnlyInProportionToTheThreads) {
  constexpr int kThreads = 200;
  constexpr int kRounds = 40;
  std::barrier round_ends(kThreads);
  std::mutex one_at_a_time;
  run_threads(kThreads, [&](int) {
    for (int round = 0; round < kRounds; ++round) {
      {
        const std::lock_guard held(one_at_a_time);
        retire_counted(1);
      }
      round_ends.arrive_and_wait();
    }
  });
  EXPECT_LE(kThreads * kRounds - freed_, 4 * kThreads);
}

TEST_F(Epoch, IdleThreadHoldsNothingBack) {
  {
    const auto guard = domain_.pin();
  }
  run_threads(1, [&](int) { retire_counted(100); });
  EXPECT_GE(freed_, 97);
}

TEST_F(Epoch, DomainsAreIndependent) {
  EpochDomain other;
  const auto guard = other.pin();
  run_threads(1, [&](int) { retire_counted(100); });
  EXPECT_GE(freed_, 97);
}

TEST_F(Epoch, DestructorsMayUseTheDomain) {
  for (int i = 0; i < 50; ++i) domain_.pin().retire(new OnDelete{[this] { retire_counted(3); }});
  churn();
  EXPECT_EQ(freed_, 150);
}

TEST_F(Epoch, ReservedRetirementsDoNotAllocate) {
  std::vector<int*> garbage(100);
  for (int*& object : garbage) object = new int;
  auto guard = domain_.pin();
  guard.reserve(garbage.size());
  const auto before = allocated_bytes();
  for (int* object : garbage) guard.retire(object);
  EXPECT_EQ(allocated_bytes(), before);
}

TEST_F(Epoch, BacklogGivesItsBookkeepingBack) {
  churn();
  const auto before = live_bytes();
  {
    auto guard = domain_.pin();
    for (int i = 0; i < 100'000; ++i) guard.retire(new int);
  }
  churn();
  EXPECT_LT(live_bytes() - before, 10'000);
}

TEST(EpochDomain, GarbageWaitsAsManyEpochsAsItsGrace) {
  for (const unsigned grace : {2U, 3U}) {
    EpochDomain domain({.collect_interval = 1, .grace = grace});
    domain.pin().retire(new int);
    unsigned epochs = 0;  // A lone thread ends one epoch with each operation.
    for (; domain.reclaimed() == 0; ++epochs) const auto guard = domain.pin();
    EXPECT_EQ(epochs, grace);
  }
  EXPECT_THROW(EpochDomain({.grace = 1}), std::invalid_argument);
}

TEST(EpochDomain, ReclaimFreesItsOwnGarbageAndThatOfExitedThreads) {
  EpochDomain domain;
  domain.pin().retire(new int);
  run_threads(40, [&](int) { domain.pin().retire(new int); });
  domain.reclaim();
  EXPECT_EQ(domain.reclaimed(), 41);
}

TEST(EpochDomain, ReclaimFreesTheGarbageOfAThreadThatIsAliveAndIdle) {
  EpochDomain domain;
  std::latch retired(1);
  std::latch reclaimed(1);
  const std::jthread idler([&] {
    domain.pin().retire(new int);
    retired.count_down();
    reclaimed.wait();
    domain.pin().retire(new int);  // Into a new bag.
  });
  retired.wait();
  domain.reclaim();
  EXPECT_EQ(domain.reclaimed(), 1);
  reclaimed.count_down();
}

TEST(EpochDomain, DestructorFreesWhatOtherDestructorsRetire) {
  const auto objects = Fragile::live();
  {
    EpochDomain domain;
    domain.pin().retire(new int);
    run_threads(1, [&](int) {
      domain.pin().retire(new OnDelete{[&] { domain.pin().retire(new Fragile); }});
    });
  }
  EXPECT_EQ(Fragile::live(), objects);
}

TEST(EpochDomain, DestructorFreesTheRest) {
  const auto objects = Fragile::live();
  {
    EpochDomain domain;
    run_threads(20, [&](int) { domain.pin().retire(new Fragile); });
    EXPECT_EQ(Fragile::live() - objects, 20);
  }
  EXPECT_EQ(Fragile::live(), objects);
}

TEST(EpochDomain, ReadersNeverMeetFreedObjectsAsThreadsComeAndGo) {
  EpochDomain domain({.collect_interval = 2});
  std::atomic<Fragile*> shared = new Fragile(7);
  for (int wave = 0; wave < 20; ++wave) {
    run_threads(1 + wave % 7, [&](int) {
      for (int round = 0; round < 1000; ++round) {
        auto guard = domain.pin();
        const Fragile* seen = shared.load(std::memory_order_acquire);
        guard.retire(shared.exchange(new Fragile(7), std::memory_order_acq_rel));
        if (round % 250 == 0) std::this_thread::yield();
        ASSERT_EQ(seen->number(), 7);
      }
    });
  }
  EXPECT_GT(domain.reclaimed(), 0);
  delete shared;
}

TEST(ThreadIndex, IsUniqueAmongLiveThreadsAndIsReused) {
  constexpr int kThreads = 40;
  std::set<std::size_t> ever{indices_here.get()};
  for (int wave = 0; wave < 3; ++wave) {
    std::vector<std::size_t> indices(kThreads);
    std::latch all_have_one(kThreads);
    run_threads(kThreads, [&](int thread) {
      indices[static_cast<std::size_t>(thread)] = indices_here.get();
      all_have_one.arrive_and_wait();
    });
    ever.insert(indices.begin(), indices.end());
    EXPECT_EQ(std::set(indices.begin(), indices.end()).size(), kThreads);
  }
  EXPECT_EQ(ever.size(), kThreads + 1);
}

TEST(ThreadIndex, IsStillHeldInDestructorsOfThreadLocals) {
  bool was_free = true;
  run_threads(1, [&](int) {
    thread_local OnDelete last_words;  // Constructed first, so destroyed last.
    last_words.action = [&, index = indices_here.get()] {
      was_free = indices_here.get() != index || indices_here.try_claim(index);
    };
  });
  EXPECT_FALSE(was_free);
}

TEST(ThreadIndex, OneThreadTooManyGetsAnError) {
  std::vector<std::size_t> taken;
  for (std::size_t index = 0; index < kMaxThreads; ++index) {
    if (indices_here.try_claim(index)) taken.push_back(index);
  }
  EpochDomain domain;
  run_threads(1, [&](int) {
    EXPECT_THROW(const auto guard = domain.pin(), std::length_error);
    indices_here.release(taken.back());
    const auto guard = domain.pin();
    EXPECT_EQ(indices_here.get(), kMaxThreads - 1);
  });
  taken.pop_back();
  for (const std::size_t index : taken) indices_here.release(index);
}

TEST(PerThread, EveryIndexHasAnElementOfItsOwn) {
  detail::PerThread<std::size_t> elements;
  EXPECT_EQ(elements.next(0), kMaxThreads);
  elements.at(100) = 100;
  EXPECT_EQ(elements.next(0), 64);
  EXPECT_EQ(elements.next(128), kMaxThreads);
  for (std::size_t index = 0; index < kMaxThreads; ++index) elements.at(index) = index;
  std::size_t expected = 0;
  elements.for_each([&](std::size_t element) { EXPECT_EQ(element, expected++); });
  EXPECT_EQ(expected, kMaxThreads);
}

TEST(PerThread, EachLiveThreadFindsTheElementOfItsIndex) {
  constexpr int kThreads = 20;  // They reach into the fourth segment.
  detail::PerThread<int> elements;
  std::latch all_have_one(kThreads);
  detail::contract::run_threads(kThreads, [&](int) {
    const int* mine = &elements.local();
    all_have_one.arrive_and_wait();
    EXPECT_EQ(mine, &elements.at(elements.index()));
    EXPECT_EQ(mine, elements.find_local());
  });
}

}  // namespace
}  // namespace grove

// When values are destroyed, and what their destructors and a cancelled thread may do, in every
// concurrent structure. The contract suite cannot ask these things of a user's dictionary.

#include <gtest/gtest.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <latch>
#include <memory>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>

#include "check/contract/threads.h"

// Grove's headers must also compile after those of Qt and X11, which define these.
// NOLINTBEGIN(readability-identifier-naming)
#define slots
#define signals public
#define emit
#define foreach Q_FOREACH
#define forever for (;;)
#define Always 2
#define Bool int
#define None 0L
#define Status int
#define Success 0
// NOLINTEND(readability-identifier-naming)

#include "trees/abtree/elim_abtree.h"
#include "trees/catree/ca_tree.h"
#include "trees/ist/interpolation_tree.h"
#include "trees/llx/chromatic_tree.h"
#include "trees/llx/lock_free_abtree.h"
#include "uc/combining_bplus_tree.h"
#include "uc/left_right_bplus_tree.h"
#include "uc/locked_bplus_tree.h"
#include "uc/locked_map.h"
#include "uc/path_copying_treap.h"
#include "uc/stm_tree.h"
#include "uc/wait_free_bplus_tree.h"

#undef slots
#undef signals
#undef emit
#undef foreach
#undef forever
#undef Always
#undef Bool
#undef None
#undef Status
#undef Success

namespace grove::lifetimes_test {
namespace {

using detail::contract::run_threads;

/// Runs an action when its last copy is destroyed.
using Handle = std::shared_ptr<void>;

Handle on_last_release(std::function<void()> action) {
  return {nullptr, [action = std::move(action)](void*) { action(); }};
}

/// Lets a test act in the middle of its own thread's operation.
struct HookedLess {
  bool operator()(int a, int b) const {
    if (hook) hook();
    return a < b;
  }

  static inline thread_local std::function<void()> hook;
};

template <template <class...> class D>
using Map = D<int, Handle, HookedLess>;

template <class Tree>
class Lifetimes : public testing::Test {
 protected:
  static constexpr int kKeys = 200;

  void store_everywhere(const Handle& value) {
    for (int key = 0; key < kKeys; ++key) tree_->insert_or_assign(key, value);
  }

  std::optional<Tree> tree_{std::in_place};
};

using Structures = testing::Types<Map<LockedMap>, Map<PathCopyingTreap>, Map<ElimAbTree>,
                                  Map<CaTree>, Map<ChromaticTree>, Map<LockFreeAbTree>,
                                  Map<InterpolationTree>, Map<CombiningBPlusTree>,
                                  Map<LeftRightBPlusTree>, Map<WaitFreeBPlusTree>, Map<StmTree>>;
TYPED_TEST_SUITE(Lifetimes, Structures, );

TYPED_TEST(Lifetimes, GarbageIsDestroyedWhileItsTreeStillWorks) {
  TypeParam& tree = *this->tree_;
  int found = 0;
  const auto erases = [&](int key) {
    return on_last_release([&, key] { found += tree.erase(key).has_value() ? 1 : 0; });
  };
  this->store_everywhere(nullptr);
  // A chain: each destructor makes more garbage, whose destructor uses the tree again.
  for (int key = 0; key < 5; ++key) tree.insert_or_assign(key, erases(key + 1));
  tree.insert_or_assign(100, erases(101));
  tree.insert_or_assign(100, nullptr);
  tree.erase(0);
  this->tree_.reset();
  EXPECT_EQ(found, 6);
}

TYPED_TEST(Lifetimes, OverwrittenAndErasedValuesDieWhileOtherKeysAreRead) {
  const auto first = std::make_shared<int>();
  this->store_everywhere(first);
  for (int key = 0; key < 10; ++key) this->tree_->insert_or_assign(key * 20, nullptr);
  for (int key = 0; key < 10; ++key) this->tree_->erase(key * 20 + 1);
  for (int i = 0; i < 1000; ++i) this->tree_->contains(2);
  const int replicas = std::is_same_v<TypeParam, Map<LeftRightBPlusTree>> ? 2 : 1;
  EXPECT_EQ(first.use_count() - 1, replicas * (this->kKeys - 20));
}

TYPED_TEST(Lifetimes, GarbageOfAnIdleThreadIsFreedByTheOthers) {
  const auto first = std::make_shared<int>();
  this->store_everywhere(first);
  std::latch overwritten(1);
  std::latch may_exit(1);
  const std::jthread idler([&] {
    this->store_everywhere(nullptr);
    overwritten.count_down();
    may_exit.wait();
  });
  overwritten.wait();
  for (int i = 0; i < 20'000 && first.use_count() > 1; ++i) this->tree_->insert_or_assign(0, {});
  EXPECT_EQ(first.use_count(), 1);
  may_exit.count_down();
}

/// Runs `body` on a thread that has already been asked to end at its next cancellation point.
void run_cancelled(std::function<void()> body) {
  pthread_t thread{};
  const auto main = [](void* argument) -> void* {
    pthread_cancel(pthread_self());
    (*static_cast<std::function<void()>*>(argument))();
    pthread_testcancel();
    return nullptr;
  };
  ASSERT_EQ(pthread_create(&thread, nullptr, main, &body), 0);
  void* result = nullptr;
  ASSERT_EQ(pthread_join(thread, &result), 0);
  EXPECT_EQ(result, PTHREAD_CANCELED);
}

TYPED_TEST(Lifetimes, CancelledThreadFinishesWaitingForALock) {
  this->store_everywhere(nullptr);
  std::latch inside(1);
  std::jthread slow([&] {
    HookedLess::hook = [&, calls = 0]() mutable {
      if (calls++ == 0) inside.count_down();
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    };
    this->tree_->insert_or_assign(7, nullptr);
  });
  inside.wait();
  int done = 0;
  run_cancelled([&] {
    const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(50);
    do {
      done += this->tree_->insert_or_assign(7, nullptr).has_value() ? 1 : 0;
    } while (std::chrono::steady_clock::now() < end);
  });
  slow.join();
  EXPECT_GT(done, 0);
  EXPECT_TRUE(this->tree_->validate());
}

// Unwinding through the C library's frames confuses the sanitizers' own bookkeeping of the stack.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
TYPED_TEST(Lifetimes, ThreadMayBeCancelledInAnyComparison) {
  for (int comparisons = 0; comparisons < 600; comparisons += 3) {
    run_cancelled([&] {
      HookedLess::hook = [left = comparisons]() mutable {
        if (left-- <= 0) pthread_testcancel();
      };
      for (int key = 0; key < 20; ++key) this->tree_->insert(comparisons * 20 + key, nullptr);
    });
  }
  EXPECT_TRUE(this->tree_->validate());
}
#endif

template <class Tree>
class DeferredGarbage : public Lifetimes<Tree> {};

using WithEpochs = testing::Types<Map<PathCopyingTreap>, Map<ElimAbTree>, Map<ChromaticTree>,
                                  Map<LockFreeAbTree>, Map<InterpolationTree>>;
TYPED_TEST_SUITE(DeferredGarbage, WithEpochs, );

TYPED_TEST(DeferredGarbage, DestructorIsNoCancellationPointOfTheThreadThatRunsIt) {
  std::atomic<int> destroyed = 0;
  run_threads(1, [&](int) {
    this->store_everywhere(on_last_release([&] { pthread_testcancel(), ++destroyed; }));
  });
  run_cancelled([&] {
    for (int round = 0; round < 5; ++round) this->store_everywhere(nullptr);
  });
  EXPECT_EQ(destroyed, 1);
}

template <class Tree>
class StarvedQuery : public Lifetimes<Tree> {};

/// With enough tries, a query never turns to the journal.
template <class Options>
struct Trying : Options {
  static constexpr unsigned kOptimisticScans = 1000;
  static constexpr bool kUnevenSplits = false;
};

using Retrying =
    testing::Types<ElimAbTree<int, Handle, HookedLess, Trying<AbTreeOptions>>,
                   ChromaticTree<int, Handle, HookedLess, Trying<RelaxedBstOptions>>,
                   LockFreeAbTree<int, Handle, HookedLess, Trying<LockFreeAbTreeOptions>>,
                   InterpolationTree<int, Handle, HookedLess, Trying<InterpolationOptions>>>;
TYPED_TEST_SUITE(StarvedQuery, Retrying, );

TYPED_TEST(StarvedQuery, HoldsNoGarbageBack) {
  // Inserts in ascending order split the first leaf of an ABtree at 15, so this query needs two.
  constexpr int kStored = 40;
  constexpr int kAfter = 15;
  constexpr int kDisturbances = 800;
  TypeParam& tree = *this->tree_;
  for (int key = 0; key < kStored; ++key) tree.insert(key, nullptr);
  tree.erase(kAfter);

  // At each of the query's comparisons another thread overwrites the keys round it.
  int disturbances = 0;
  std::atomic<int> alive = 0;
  int most_alive = 0;
  HookedLess::hook = [&] {
    if (disturbances == kDisturbances) return;
    ++disturbances;
    most_alive = std::max(most_alive, ++alive);
    run_threads(1, [&](int) {
      const Handle value = on_last_release([&] { --alive; });
      for (int i = 0; i < 40; ++i) tree.insert_or_assign(kAfter + (i % 2 == 0 ? -1 : 1), value);
    });
  };
  const int found = tree.predecessor(kAfter + 1)->first;
  HookedLess::hook = nullptr;
  EXPECT_EQ(found, kAfter - 1);
  EXPECT_EQ(disturbances, kDisturbances) << "the query was not starved";
  EXPECT_LT(most_alive, kDisturbances / 2);
  this->tree_.reset();
}

template <class Tree>
class DisturbedQuery : public Lifetimes<Tree> {};

using WithJournals = testing::Types<Map<ElimAbTree>, Map<ChromaticTree>, Map<LockFreeAbTree>,
                                    Map<InterpolationTree>>;
TYPED_TEST_SUITE(DisturbedQuery, WithJournals, );

TYPED_TEST(DisturbedQuery, EndsThoughEachComparisonLetsWritersIn) {
  constexpr int kGap = 1'000'000;
  constexpr int kFarTooMany = 50'000;
  TypeParam& tree = *this->tree_;
  for (int key = 0; key < 100; ++key) tree.insert(key < 60 ? key : kGap + key, nullptr);
  // Each disturbance changes a key that the query has passed, and adds one just ahead of it.
  int next = 60;
  HookedLess::hook = [&] {
    if (next == kFarTooMany) return;
    run_threads(1, [&](int) {
      tree.insert_or_assign(1, nullptr);
      tree.insert(next++, nullptr);
    });
  };
  const auto found = tree.range(0, 100);
  HookedLess::hook = nullptr;
  EXPECT_LT(next, kFarTooMany);
  ASSERT_GE(found.size(), 60);
  EXPECT_EQ(found.back().first + 1, found.size());
}

TEST(StarvedLookup, TakesTheLockOfItsLeafInTheEnd) {
  Map<ElimAbTree> tree;
  tree.insert(1, nullptr);
  // Each comparison lets a writer in, until one cannot get in.
  std::future<void> writer;
  int writes = 0;
  HookedLess::hook = [&] {
    using std::chrono_literals::operator""ms;
    if (writes == 5000 || (writer.valid() && writer.wait_for(0ms) != std::future_status::ready))
      return;
    ++writes;
    writer = std::async(std::launch::async, [&] { tree.insert_or_assign(1, nullptr); });
    writer.wait_for(200ms);
  };
  EXPECT_TRUE(tree.contains(1));
  HookedLess::hook = nullptr;
  EXPECT_LT(writes, 5000);
}

}  // namespace
}  // namespace grove::lifetimes_test

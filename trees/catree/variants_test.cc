// The statistics, lock elision and the bulk operations, on one thread at a time.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <atomic>
#include <functional>
#include <latch>
#include <optional>
#include <stdexcept>
#include <thread>
#include <utility>
#include <vector>

#include "check/contract/faults.h"
#include "trees/catree/test_variants.h"

namespace grove {
namespace {

/// Stands in for RTM. To its caller, an abort at any point is a begin() that returns false.
struct Scripted {
  static bool available() noexcept { return present; }
  static bool begin() noexcept { return aborts-- > 0 ? false : (++begun, true); }
  static void commit() noexcept { ++committed; }

  static inline bool present = true;
  static inline int aborts = 0;
  static inline std::atomic<int> begun = 0;
  static inline std::atomic<int> committed = 0;
};

struct Elided : CaTreeOptions::Paper<CaVariant::kElided> {
  using Transactions = Scripted;
  static constexpr bool kCountEvents = true;
};

class Elision : public testing::Test {
 protected:
  Elision() {
    Scripted::aborts = Scripted::begun = Scripted::committed = 0;
    std::vector<std::pair<int, int>> entries{{1, 10}, {2, 20}, {3, 30}, {4, 40}};
    tree_.insert_all(entries);  // One uncontended lock: the statistics are -1.
  }

  void TearDown() override { EXPECT_EQ(Scripted::begun, Scripted::committed); }

  CaTree<int, int, std::less<>, Elided> tree_;
};

TEST_F(Elision, CommittedLookupsLeaveTheStatisticsAlone) {
  Scripted::aborts = 4;  // 999: one more would split.
  for (int i = 0; i < 2004; ++i) ASSERT_EQ(tree_.find(2), 20);
  EXPECT_EQ(Scripted::committed, 2000);
  Scripted::aborts = 1;
  EXPECT_EQ(tree_.find(9), std::nullopt);
  EXPECT_EQ(tree_.base_nodes().size(), 2);
}

TEST_F(Elision, AbortsFallBackToTheLockAndCountByThePapersConstants) {
  Scripted::aborts = 5;
  for (int i = 0; i < 4; ++i) EXPECT_EQ(tree_.find(3), 30);
  EXPECT_EQ(tree_.events()[Event::kBaseSplit], 0);
  EXPECT_EQ(tree_.find(3), 30);
  EXPECT_EQ(tree_.events()[Event::kBaseSplit], 1);

  for (int i = 0; i < 1000; ++i) tree_.erase(0);
  EXPECT_EQ(tree_.events()[Event::kBaseJoin], 0);
  tree_.erase(0);
  EXPECT_EQ(tree_.events()[Event::kBaseJoin], 1);
  EXPECT_TRUE(tree_.validate());
}

TEST_F(Elision, TransactionThatFindsTheLockHeldWaitsForItsHolder) {
  std::latch holding(1);
  const std::jthread writer([&] {
    tree_.update_range(1, 2, [&](int, int value) {
      holding.count_down();
      while (Scripted::committed == 0) std::this_thread::yield();
      return value + 1;
    });
  });
  holding.wait();
  EXPECT_EQ(tree_.find(1), 11);
}

TEST_F(Elision, ExceptionEndsTheTransaction) {
  EXPECT_THROW(tree_.lookup(1, [](const int*) { throw std::range_error(""); }), std::range_error);
  EXPECT_EQ(Scripted::committed, 1);
}

TEST_F(Elision, IsRefusedWithoutTransactions) {
  Scripted::present = false;
  EXPECT_THAT([] { decltype(tree_) another; },
              testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("unavailable")));
  Scripted::present = true;
}

TEST(Rtm, WorksWhereTheProcessorHasIt) {
  using Tree = CaTree<int, int, std::less<>, CaTreeOptions::Paper<CaVariant::kElided>>;
  if (!Rtm::available()) {
    EXPECT_THROW(Tree(), std::runtime_error);
    return;
  }
  Tree tree;
  tree.insert(1, 10);
  EXPECT_EQ(tree.find(1), 10);
}

/// Its moves are copies, so they can throw.
struct Immovable {
  explicit Immovable(int number) : fragile(number) {}
  Immovable(const Immovable&) = default;
  Immovable& operator=(const Immovable&) = default;
  detail::contract::Fragile fragile;
};

TEST(LockFreeState, ComesAndGoesWithoutLosingItsEntryWhenAMoveThrows) {
  namespace contract = detail::contract;
  for (int skipped = 0; skipped < 100; ++skipped) {
    detail::catree::FissileTree<int, Immovable> tree;
    tree.insert(1, Immovable(7));
    {
      const contract::FaultPlan plan(contract::Fault::kCopy, skipped);
      const contract::FaultWindow window;
      for (int i = 0; i < 12; ++i) {
        try {
          tree.insert(1, Immovable(8));
        } catch (const contract::InjectedFault&) {
          ASSERT_TRUE(plan.fired());
        }
      }
    }
    ASSERT_GT(tree.events()[Event::kLeaveLockFree], 0);
    ASSERT_TRUE(tree.validate()) << "when copy " << skipped << " fails";
    ASSERT_EQ(tree.erase(1)->fragile.number(), 7);
    ASSERT_TRUE(tree.entries().empty());
  }
}

using Bulk = Elision;

TEST_F(Bulk, EmptyRequestsDoNothing) {
  EXPECT_EQ(tree_.insert_all({}), 0);
  EXPECT_EQ(tree_.erase_all({}), 0);
  EXPECT_EQ(tree_.update_range(3, 2, std::plus()), 0);
}

TEST_F(Bulk, RangeUpdateIsHalfOpenAndIsAbandonedWholeIfItsFunctionThrows) {
  EXPECT_EQ(tree_.update_range(2, 4, std::plus()), 2);
  const auto fail_late = [](int key, int) { return key < 3 ? 0 : throw std::range_error(""); };
  EXPECT_THROW(tree_.update_range(0, 9, fail_late), std::range_error);
  EXPECT_EQ(tree_.entries(),
            (std::vector<std::pair<int, int>>{{1, 10}, {2, 22}, {3, 33}, {4, 40}}));
}

}  // namespace
}  // namespace grove

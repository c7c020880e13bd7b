// The statistics, lock elision and the bulk operations, on one thread at a time.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <latch>
#include <memory>
#include <optional>
#include <stdexcept>
#include <thread>
#include <utility>
#include <vector>

#include "check/contract/faults.h"
#include "check/helpers/catree_variants.h"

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

using Immovable = detail::contract::CopyOnly;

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
    ASSERT_EQ(tree.erase(1)->number(), 7);
    ASSERT_TRUE(tree.entries().empty());
  }
}

using Fissile = detail::catree::FissileTree<int, Immovable>;
using Numbers = std::vector<std::pair<int, std::int64_t>>;

Numbers numbers_in(const Fissile& tree) {
  Numbers numbers;
  for (const auto& [key, value] : tree.entries()) numbers.emplace_back(key, value.number());
  return numbers;
}

/// Fails each copy and each allocation of `update` in turn, on a tree of several base nodes.
void expect_all_or_nothing(const std::function<void(Fissile&)>& update) {
  namespace contract = detail::contract;
  for (const auto kind : {contract::Fault::kCopy, contract::Fault::kAllocation}) {
    for (int skipped = 0;; ++skipped) {
      Fissile tree;
      for (int i = 0; i < 16; ++i) tree.insert(i % 4 * 2, Immovable(i));
      const Numbers before = numbers_in(tree);
      const contract::FaultPlan plan(kind, skipped);
      try {
        const contract::FaultWindow window;
        update(tree);
      } catch (...) {
        ASSERT_EQ(numbers_in(tree), before) << "when step " << skipped << " fails";
        ASSERT_TRUE(tree.validate());
        continue;
      }
      ASSERT_NE(numbers_in(tree), before);
      if (!plan.fired()) break;
    }
  }
}

TEST(UpdateThatThrows, HasNoEffectInTheLockFreeState) {
  expect_all_or_nothing([](Fissile& tree) { tree.insert_or_assign(2, Immovable(9)); });
  expect_all_or_nothing([](Fissile& tree) { tree.insert(3, Immovable(9)); });
  expect_all_or_nothing([](Fissile& tree) { tree.erase(4); });
}

TEST(UpdateThatThrows, HasNoEffectOnAnyOfSeveralKeys) {
  const std::vector<Fissile::Entry> odd{{1, Immovable(1)}, {5, Immovable(5)}, {7, Immovable(7)}};
  expect_all_or_nothing([&](Fissile& tree) { tree.insert_all(odd); });
  expect_all_or_nothing([](Fissile& tree) { tree.erase_all(std::array{0, 3, 4, 6}); });
  expect_all_or_nothing([](Fissile& tree) {
    tree.update_range(0, 9, [](int, const Immovable&) { return Immovable(9); });
  });
}

TEST(UpdateThatThrows, IsTakenBackLaterIfThatFailsAtFirst) {
  Fissile tree;
  for (int key = 0; key < 4; ++key) tree.insert(key, Immovable(key));
  const Numbers before = numbers_in(tree);
  {
    std::optional<detail::contract::FaultPlan> next_copy_fails;
    const auto fail_late = [&](int key, const Immovable&) {
      if (key < 3) return Immovable(9);
      next_copy_fails.emplace(detail::contract::Fault::kCopy, 0);
      throw std::range_error("");
    };
    const detail::contract::FaultWindow window;
    EXPECT_THROW(tree.update_range(0, 4, fail_late), std::range_error);
    EXPECT_TRUE(next_copy_fails->fired());
  }
  EXPECT_EQ(tree.find(0)->number(), 0);
  EXPECT_EQ(numbers_in(tree), before);
}

TEST(UpdateThatThrows, DestroysItsNewValuesOutsideTheLocks) {
  using Handle = std::shared_ptr<void>;
  bool found = false;
  {
    CaTree<int, Handle, std::less<>, CaTreeOptions::Paper<CaVariant::kPlain>> tree;
    tree.insert(1, nullptr);
    tree.insert(2, nullptr);
    const auto change = [&](int key, const Handle&) {
      if (key == 2) throw std::range_error("");
      return Handle(nullptr, [&](void*) { found = tree.contains(1); });
    };
    EXPECT_THROW(tree.update_range(0, 9, change), std::range_error);
  }
  EXPECT_TRUE(found);
}

TEST(MovingContention, LeavesTheRoutingNodesShallowAndFewBaseNodesEmpty) {
  constexpr int kWindow = 64;
  for (const int direction : {1, -1}) {
    Fissile tree;
    for (int i = 0; i < 3000; ++i) {
      tree.insert(direction * i, Immovable(i));
      tree.erase(direction * (i - kWindow));
    }
    EXPECT_GT(tree.events()[Event::kBaseSplit], 1000);
    EXPECT_LE(tree.base_nodes().size(), 4 * kWindow);
    EXPECT_LE(tree.shape().max_depth, 20);
    for (int i = 3000 - kWindow; i < 3000; ++i) tree.erase(direction * i);
    EXPECT_LE(tree.base_nodes().size(), 4);
    EXPECT_TRUE(tree.validate());
  }
}

using Bulk = Elision;

TEST_F(Bulk, EmptyRequestsDoNothing) {
  EXPECT_EQ(tree_.insert_all({}), 0);
  EXPECT_EQ(tree_.erase_all({}), 0);
  EXPECT_EQ(tree_.update_range(3, 2, std::plus()), 0);
}

TEST_F(Bulk, ListedKeysAreUpdatedOnceForEachMentionAndAbsentOnesNotAtAll) {
  EXPECT_EQ(tree_.update_keys(std::array{4, 9, 1, 4}, std::plus()), 3);
  EXPECT_EQ(tree_.entries(),
            (std::vector<std::pair<int, int>>{{1, 11}, {2, 20}, {3, 30}, {4, 48}}));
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

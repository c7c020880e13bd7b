// What PathCopyingTreap has beyond the Dictionary: snapshots, transactions and exact reclamation.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <iterator>
#include <map>
#include <memory>
#include <new>
#include <random>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include "check/contract/faults.h"
#include "check/contract/threads.h"
#include "core/options.h"
#include "uc/path_copying_treap.h"
#include "uc/treap.h"

namespace grove {
namespace {

namespace contract = detail::contract;
using contract::Fragile;

struct Eager : CommonOptions {
  static constexpr bool kCountEvents = true;
  static constexpr unsigned kCollectInterval = 1;
};

/// Each node holds one Fragile, so Fragile::live() counts nodes.
using Map = PathCopyingTreap<int, Fragile, std::less<>, Eager>;
static_assert(Dictionary<Map> && Dictionary<Map::Transaction> && Dictionary<Treap<int, int>>);
static_assert(std::ranges::forward_range<Map::Snapshot>);

class Snapshots : public testing::Test {
 protected:
  void fill(int keys, int value = 0) {
    for (int key = 0; key < keys; ++key) map_->insert_or_assign(key, Fragile(value));
  }

  /// The nodes left once this thread's garbage has had its grace.
  std::int64_t settled_nodes() {
    for (int i = 0; i < 5 && map_; ++i) map_->contains(0);
    return Fragile::live();
  }

  void TearDown() override {
    map_.reset();
    EXPECT_EQ(Fragile::live(), 0);
  }

  std::unique_ptr<Map> map_ = std::make_unique<Map>();
};

TEST_F(Snapshots, AnswerEveryQueryAsOfTheirVersion) {
  fill(100, 1);
  const Map::Snapshot snapshot = map_->snapshot();
  for (int key = 0; key < 100; ++key) map_->erase(key);
  EXPECT_EQ(snapshot.size(), 100);
  EXPECT_EQ(snapshot.find(7), Fragile(1));
  EXPECT_EQ(snapshot.predecessor(7)->first, 6);
  EXPECT_EQ(snapshot.range(10, 20).size(), 10);
  int expected = 0;
  for (const auto& [key, value] : snapshot) EXPECT_EQ(key, expected++);
  EXPECT_EQ(expected, 100);
  EXPECT_TRUE(std::ranges::empty(map_->snapshot()));
}

TEST_F(Snapshots, CostTheSameAtAnySize) {
  const auto cost = [&] {
    const auto before = contract::allocated_bytes();
    const auto snapshot = map_->snapshot();
    return contract::allocated_bytes() - before;
  };
  fill(5000);
  EXPECT_LT(cost(), 256);
}

TEST_F(Snapshots, OutliveTheTreapWithJustTheirOwnNodes) {
  fill(10);
  const Map::Snapshot snapshot = map_->snapshot();
  fill(1000);
  map_.reset();
  EXPECT_EQ(Fragile::live(), 10);
  EXPECT_EQ(std::ranges::distance(snapshot), 10);
}

TEST_F(Snapshots, KeepExactlyTheNodesThatSomeVersionHas) {
  std::mt19937 random(1);
  std::vector<std::pair<Map::Snapshot, std::map<int, std::int64_t>>> kept;
  std::map<int, std::int64_t> model;
  for (int step = 0; step < 3000; ++step) {
    const int key = static_cast<int>(random() % 64);
    if (random() % 3 == 0) {
      map_->erase(key);
      model.erase(key);
    } else {
      map_->insert_or_assign(key, Fragile(step));
      model[key] = step;
    }
    while (random() % 8 == 0) kept.emplace_back(map_->snapshot(), model);
    if (random() % 12 < kept.size() / 6) {
      kept.erase(kept.begin() + static_cast<std::ptrdiff_t>(random() % kept.size()));
    }
    if (step % 20 != 0) continue;
    std::set<const void*> reachable;
    for (const auto& entry : map_->snapshot()) reachable.insert(&entry);
    for (const auto& [snapshot, contents] : kept) {
      ASSERT_EQ(snapshot.size(), contents.size());
      for (const auto& entry : snapshot) {
        ASSERT_EQ(entry.second.number(), contents.at(entry.first));
        reachable.insert(&entry);
      }
    }
    ASSERT_EQ(settled_nodes(), reachable.size()) << "at step " << step;
  }
  kept.clear();
  EXPECT_EQ(settled_nodes(), model.size());
}

TEST_F(Snapshots, SeeTransfersWholeOrNotAtAll) {
  constexpr int kAccounts = 16;
  fill(kAccounts, 100);
  contract::run_threads(4, [&](int thread) {
    std::minstd_rand random(static_cast<unsigned>(thread + 1));
    std::vector<Map::Snapshot> kept(3, map_->snapshot());
    for (int round = 0; round < 1500; ++round) {
      const std::pair<int, int> moves[] = {{random() % kAccounts, -5}, {random() % kAccounts, 5}};
      map_->update([&](Map::Transaction& bank) {
        for (const auto& [account, amount] : moves) {
          bank.insert(account, Fragile(bank.erase(account)->number() + amount));
        }
      });
      kept[random() % 3] = map_->snapshot();
      std::int64_t total = 0;
      for (const auto& [account, balance] : kept[random() % 3]) total += balance.number();
      ASSERT_EQ(total, 100 * kAccounts);
    }
  });
  EXPECT_TRUE(map_->validate());
}

using Transactions = Snapshots;

TEST_F(Transactions, SeeTheirOwnChangesAndCopyEachNodeOnce) {
  fill(200);
  const std::size_t size = map_->update([](Map::Transaction& next) {
    for (int key = 200; key < 400; ++key) next.insert(key, Fragile(key));
    EXPECT_EQ(next.find(399), Fragile(399));
    return next.size();
  });
  EXPECT_EQ(size, 400);
  EXPECT_LT(Fragile::live(), 400 + 50) << "more than one path was replaced";
  EXPECT_EQ(settled_nodes(), 400);
}

TEST_F(Transactions, ThatThrowChangeNothing) {
  fill(50);
  const auto before = settled_nodes();
  const auto give_up = [](Map::Transaction& next) {
    for (int key = 0; key < 50; ++key) next.erase(key);
    throw std::runtime_error("insufficient funds");
  };
  EXPECT_THROW(map_->update(give_up), std::runtime_error);
  EXPECT_EQ(Fragile::live(), before);
  EXPECT_EQ(map_->shape().size, 50);
}

TEST_F(Transactions, CannotCommitAfterSwallowingAFailedStep) {
  fill(50);
  const auto swallow = [](Map::Transaction& next) {
    const contract::FaultPlan plan(contract::Fault::kAllocation, 2);
    const contract::FaultWindow window;
    EXPECT_THROW(next.insert(50, Fragile()), std::bad_alloc);
  };
  EXPECT_THROW(map_->update(swallow), std::logic_error);
  EXPECT_EQ(settled_nodes(), 50);
}

TEST_F(Transactions, RunAgainAfterALostRaceUnlessTheyChangedNothing) {
  for (const bool writes : {false, true}) {
    int runs = 0;
    map_->update([&](Map::Transaction& next) {
      if (writes) next.insert(-1, Fragile());
      if (++runs == 1) contract::run_threads(1, [&](int) { fill(1); });
    });
    EXPECT_EQ(runs, writes ? 2 : 1);
  }
  EXPECT_EQ(map_->events()[Event::kRetry], 1);
}

TEST(Treap, SortedInsertsGiveTheDepthOfARandomTree) {
  constexpr int kKeys = 50'000;
  Treap<int, int> treap;
  for (int key = 0; key < kKeys; ++key) treap.insert(key, key);
  EXPECT_EQ(treap.size(), kKeys);
  EXPECT_NEAR(treap.shape().mean_depth(), 2 * std::log(kKeys) - 1.85, 2.0);
}

}  // namespace
}  // namespace grove

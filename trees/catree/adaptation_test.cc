// How the CA tree adapts, and its operations on several keys, under the scheduler: contention on
// real threads depends on the machine.

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "check/explore.h"
#include "check/helpers/catree_variants.h"

namespace grove::check {
namespace {

/// The paper's constants.
template <CaVariant Variant>
struct Counting : CaTreeOptions::Paper<Variant> {
  static constexpr bool kCountEvents = true;
  static constexpr unsigned kProbeInterval = 64;
};

constexpr int kKeys = 64;
constexpr Budget kLong{.steps = 200'000'000, .run_steps = 5'000'000};

/// Fills the tree, and then has three threads update the first `hot` keys.
template <class Tree>
void contend(Tree& tree, int hot) {
  for (int key = 0; key < kKeys; ++key) tree.insert(key, 0);
  const auto hammer = [&] {
    for (int i = 0; i < 150; ++i) tree.insert_or_assign(i % hot, i);
  };
  concurrently({hammer, hammer, hammer});
}

template <class Tree>
void calm_down(Tree& tree) {
  // Each join takes a thousand quiet operations on one base node.
  for (int round = 0; round < 40 && tree.base_nodes().size() > 1; ++round) {
    for (int i = 0; i < 1000; ++i) tree.insert(round % 4, 0);
  }
  require(tree.base_nodes().size() == 1, "the base nodes merge again");
  require(tree.validate() && tree.shape().size == kKeys, "no key is lost");
}

TEST(Adaptation, BaseNodesMultiplyOnlyWhereThereIsContentionAndMergeWhenItEnds) {
  const auto program = [] {
    CaTree<int, int, std::less<>, Counting<CaVariant::kPlain>> tree;
    contend(tree, 4);
    const auto first = tree.base_nodes();
    contend(tree, 4);
    const auto second = tree.base_nodes();
    // Each split cuts a cold part off the hot node, and a cold part is never split again.
    require(second.back().size >= kKeys / 2, "the cold half is whole");
    const auto cold = std::ranges::find_if(first, [](const auto& node) { return node.from >= 4; });
    if (cold != first.end()) {
      const auto is_cold = [&](const auto& node) { return node.from >= cold->from; };
      require(std::ranges::count_if(second, is_cold) == first.end() - cold,
              "no cold node is split");
    }
    if (second.size() >= 5) tally("multiplied");
    calm_down(tree);
  };
  Report report = explore("hot spot", program, Random{.runs = 6}, kLong);
  EXPECT_TRUE(report);
  EXPECT_GT(report.tallies["multiplied"], 0);
}

TEST(Adaptation, OneHotKeyTurnsLockFreeAndFindsItsWayBack) {
  const auto program = [] {
    CaTree<int, int, std::less<>, Counting<CaVariant::kLockFree>> tree;
    contend(tree, 1);
    if (tree.events()[Event::kLockFreeUpdate] > 0) tally("lock-free");
    calm_down(tree);
    require(tree.events()[Event::kEnterLockFree] == tree.events()[Event::kLeaveLockFree],
            "came back");
  };
  Report report = explore("hot key", program, Random{.runs = 6}, kLong);
  EXPECT_TRUE(report);
  EXPECT_GT(report.tallies["lock-free"], 0);
}

TEST(Adaptation, HolderThatKeepsOvertakingAWaiterSplitsTheNode) {
  const auto program = [] {
    CaTree<int, int, std::less<>, Counting<CaVariant::kOptimistic>> tree;
    const auto hog = [&] {
      for (int key = 0; key < 6; ++key) tree.insert(key, 0);
      require(tree.events()[Event::kBaseSplit] == 1, "five overtakings are five waits");
    };
    concurrently({hog, [&] { tree.insert(9, 0); }},
                 {{1, before("SeqLock::unlock")}, {2, before("SeqLock::lock")}, {1}});
  };
  EXPECT_TRUE(explore("overtaking", program, Exhaustive{0}));
}

TEST(Adaptation, ReaderFindsTheEntryOfANodeThatLeavesItsLockFreeState) {
  for (const bool scans : {false, true}) {
    const auto program = [scans] {
      detail::catree::FissileTree<int, int> tree;
      while (tree.events()[Event::kEnterLockFree] == 0) tree.insert(1, 10);
      const auto read = [&] {
        require(scans ? !tree.range(1, 2).empty() : tree.contains(1), "the key is always present");
      };
      concurrently({read, [&] { tree.insert(2, 20); }}, {{1, before("is_readable")}, {2}});
    };
    EXPECT_TRUE(explore("leaving", program, Exhaustive{0, 6}, {}, Memory::kCpp));
  }
}

TEST(Tidying, RacesWithSplitsJoinsAndQueries) {
  const auto program = [] {
    detail::catree::FissileTree<int, int> tree;
    for (int key = 0; key < 12; ++key) tree.insert(key, 0);
    for (int key = 0; key < 6; ++key) tree.erase(key);
    const EventCounts before = tree.events();
    const auto grow = [&](int first) {
      for (int key = first; key < 22; key += 2) {
        require(tree.insert(key, 0).inserted, "it is new");
        for (int i = 0; i < 3; ++i) require(!tree.insert(key, 1), "it stays");  // These split.
      }
    };
    const auto shrink = [&] {
      for (int key = 6; key < 11; ++key) require(tree.erase(key).has_value(), "it was there");
      require(tree.successor(-1)->first == 11 && !tree.predecessor(11), "11 is the least key");
    };
    concurrently({[&] { grow(12); }, [&] { grow(13); }, shrink});
    require(tree.validate() && tree.entries().size() == 11, "the keys from 11 on remain");
    if (tree.events()[Event::kRebuild] > before[Event::kRebuild]) tally("balanced");
    if (tree.events()[Event::kPrune] > before[Event::kPrune]) tally("pruned");
  };
  Report report = explore("tidying", program, Random{.runs = 500}, {}, check::Memory::kCpp);
  EXPECT_TRUE(report);
  EXPECT_GT(report.tallies["balanced"], 50);
  EXPECT_GT(report.tallies["pruned"], 50);
  EXPECT_TRUE(explore("tidying", program, Pct{.runs = 500}, {}, check::Memory::kCpp));
}

TEST(Bulk, UpdatesAreAtomicAcrossBaseNodes) {
  const auto program = [] {
    detail::catree::FissileTree<int, int> tree;
    for (int round = 0; round < 2; ++round) {
      for (const int key : {0, 2, 4, 6}) tree.insert(key, 1);
    }
    require(tree.base_nodes().size() > 2, "the keys are spread over base nodes");
    const std::vector<std::pair<int, int>> odd{{5, 10}, {1, 10}, {3, 10}, {1, 99}, {2, 99}};
    const auto write = [&] {
      require(tree.insert_all(odd) == 3, "three keys are new");
      require(tree.erase_all(std::vector{5, 3, 7, 1}) == 3, "three keys are present");
    };
    const auto scale = [&] {
      tree.update_range(0, 7, [](int key, int value) { return key % 2 ? value : 2 * value; });
    };
    const auto read = [&] {
      int sum = 0;
      for (const auto& entry : tree.entries()) sum += entry.second;
      require(sum == 4 || sum == 8 || sum == 34 || sum == 38,
              "a query sees all of an update or none");
      tally(std::to_string(sum));
    };
    concurrently({write, scale, read});
    require(tree.validate() && tree.range(0, 9).size() == 4, "the even keys remain");
  };
  const Report report = explore("bulk", program, Random{.runs = 600}, {}, check::Memory::kCpp);
  EXPECT_TRUE(report);
  EXPECT_EQ(report.tallies.size(), 4);
}

/// A tree's first few threads do not sign, so its own tests would never open the book.
TEST(Indicator, AnUpdateWaitsForEveryReaderThatHasSignedTheGuestBook) {
  const auto program = [] {
    using detail::catree::Indicator;
    Indicator indicator(0);
    Indicator::GuestBook book{};
    SeqLock lock;
    int updates = 0;
    const auto read = [&] {
      for (int i = 0; i < 2; ++i) {
        const Indicator::Visit visit(indicator, &updates, book);
        if (lock.try_begin_read()) tally(std::to_string(updates));
      }
    };
    const auto update = [&] {
      for (int i = 0; i < 2; ++i) {
        const std::lock_guard held(lock);
        indicator.wait_until_empty(&updates, book);
        ++updates;
      }
    };
    concurrently({read, update});
  };
  const Report report = explore("guest book", program, Exhaustive{2, 1}, {}, Memory::kCpp);
  EXPECT_TRUE(report);
  EXPECT_EQ(report.tallies.size(), 3);
  EXPECT_TRUE(explore("guest book", program, Random{.runs = 5000}, {}, Memory::kCpp));
}

TEST(Indicator, AnUpdateComesAfterAReaderThatHasMovedOnToAnotherNode) {
  const auto program = [] {
    using detail::catree::Indicator;
    Indicator indicator;
    SeqLock lock;
    int node = 0;
    const int other_node = 0;
    const auto read = [&] {
      Indicator::Visit visit(indicator, &node);
      if (lock.try_begin_read()) tally(std::to_string(node));
      visit.end();
      const Indicator::Visit next(indicator, &other_node);
    };
    const auto update = [&] {
      const std::lock_guard held(lock);
      indicator.wait_until_empty(&node);
      ++node;
    };
    concurrently({read, update});
  };
  EXPECT_TRUE(explore("moved on", program, Exhaustive{2, 1}, {}, Memory::kCpp));
}

}  // namespace
}  // namespace grove::check

// What the balancing of the three trees achieves over many operations.

#include <gtest/gtest.h>

#include <atomic>
#include <cstddef>
#include <functional>
#include <random>

#include "check/contract/threads.h"
#include "check/helpers/llx_variants.h"

namespace grove::detail::llx {
namespace {

template <unsigned Violations>
using Chromatic = ChromaticTree<int, int, std::less<int>, Allowing<Violations>>;
template <unsigned Violations>
using Avl = RelaxedAvlTree<int, int, std::less<int>, Allowing<Violations>>;

/// Half inserts and half erases of uniform keys. Returns the inserts less the erases.
template <class Tree>
int churn(Tree& tree, unsigned seed, unsigned keys, int operations) {
  std::mt19937 random(seed);
  int growth = 0;
  for (int i = 0; i < operations; ++i) {
    const int key = static_cast<int>(random() % keys);
    growth +=
        random() % 2 == 0 ? int{tree.insert(key, key).inserted} : -int{tree.erase(key).has_value()};
  }
  return growth;
}

template <class Tree>
std::size_t depth_after_sorted_inserts(int keys) {
  Tree tree;
  for (int key = 0; key < keys; ++key) tree.insert(key, key);
  EXPECT_TRUE(tree.validate());
  return tree.shape().max_depth;
}

TEST(Balance, SortedInsertsStayWithinTheHeightBounds) {
  constexpr int kLog = 12;
  EXPECT_LE(depth_after_sorted_inserts<Chromatic<0>>(1 << kLog), 2 * kLog + 1);
  EXPECT_LE(depth_after_sorted_inserts<Chromatic<6>>(1 << kLog), 2 * kLog + 1 + 6);
  EXPECT_EQ(depth_after_sorted_inserts<Avl<0>>(1 << kLog), kLog + 1);
  EXPECT_LE(depth_after_sorted_inserts<Avl<6>>(1 << kLog), 1.45 * kLog + 1 + 6);
}

TEST(Balance, AllowingViolationsSavesSteps) {
  Chromatic<0> strict;
  Chromatic<6> relaxed;
  churn(strict, 1, 2000, 20'000);
  churn(relaxed, 1, 2000, 20'000);
  EXPECT_LT(relaxed.events()[Event::kRebalance], strict.events()[Event::kRebalance] / 2);
}

template <class Tree>
class EveryTree : public testing::Test {
 protected:
  Tree tree_;
};

// Where violations are allowed they pile up and meet, which reaches the rare steps.
using Trees =
    testing::Types<Chromatic<0>, Chromatic<6>, Avl<0>, Avl<6>, TinyLockFreeAbTree<int, int>>;
TYPED_TEST_SUITE(EveryTree, Trees, );

TYPED_TEST(EveryTree, IsValidAfterEachUpdate) {
  for (unsigned step = 0; step < 3000; ++step) {
    churn(this->tree_, step, 200, 1);
    ASSERT_TRUE(this->tree_.validate()) << "after step " << step;
  }
  EXPECT_EQ(this->tree_.events()[Event::kRetry], 0) << "a lone thread has no race to lose";
}

// A cleanup that spins for ever has been seen in another chromatic tree under just this load.
TYPED_TEST(EveryTree, SurvivesUpdatesAloneOnTwentyThousandKeys) {
  std::atomic<int> size = churn(this->tree_, 0, 20'000, 30'000);
  contract::run_threads(3, [&](int thread) {
    size += churn(this->tree_, static_cast<unsigned>(thread) + 1, 20'000, 5000);
  });
  EXPECT_TRUE(this->tree_.validate());
  EXPECT_EQ(this->tree_.shape().size, size);
}

TEST(LockFreeAbTree, TakesEveryKindOfStep) {
  TinyLockFreeAbTree<int, int> tree;
  churn(tree, 1, 100, 2000);
  for (const Event step : {Event::kLeafSplit, Event::kAbsorb, Event::kInnerSplit, Event::kMerge,
                           Event::kDistribute, Event::kReclaim}) {
    EXPECT_GT(tree.events()[step], 0) << kEventNames[static_cast<std::size_t>(step)];
  }
}

}  // namespace
}  // namespace grove::detail::llx

#include "uc/avl_tree.h"

#include <gtest/gtest.h>

#include <random>
#include <stdexcept>
#include <utility>

#include "check/contract/faults.h"

namespace grove {
namespace {

using Tree = AvlTree<int, int>;
static_assert(Dictionary<Tree>);

/// The even keys in [lo, hi).
template <class AnyTree = Tree>
AnyTree evens(int lo, int hi) {
  AnyTree tree;
  for (int key = lo; key < hi; key += 2) tree.insert(typename AnyTree::key_type(key), -key);
  return tree;
}

TEST(AvlTree, SortedInsertsStayBalanced) { EXPECT_EQ(evens(0, 2 * 1023).shape().max_depth, 10); }

TEST(AvlTree, SplitsAtEveryKeyAndJoinsAgain) {
  for (const int end : {0, 2, 4, 14, 200}) {
    Tree tree = evens(0, end);
    const auto all = tree.entries();
    for (int key = -1; key <= end; ++key) {
      const auto from_key = tree.scan(key, all.size());
      Tree upper = tree.split(key);
      ASSERT_TRUE(tree.validate());
      ASSERT_TRUE(upper.validate());
      ASSERT_EQ(upper.entries(), from_key);
      ASSERT_EQ(tree.shape().size, all.size() - from_key.size());
      tree.join(std::move(upper));
      ASSERT_TRUE(tree.validate());
      ASSERT_EQ(tree.entries(), all);
    }
  }
}

TEST(AvlTree, JoinsTreesOfVeryDifferentHeights) {
  for (const int boundary : {0, 2, 4, 30, 1000, 1970, 1998, 2000}) {
    Tree tree = evens(0, boundary);
    tree.join(evens(boundary, 2000));
    ASSERT_TRUE(tree.validate());
    EXPECT_EQ(tree.entries(), evens(0, 2000).entries());
  }
}

TEST(AvlTree, RefusesToJoinOverlappingTreesAndLosesNothing) {
  Tree lower = evens(0, 10);
  Tree upper = evens(8, 20);
  EXPECT_THROW(lower.join(std::move(upper)), std::invalid_argument);
  EXPECT_EQ(lower.shape().size, 5);
  EXPECT_EQ(upper.shape().size, 6);  // NOLINT(bugprone-use-after-move): the join was refused.
}

TEST(AvlTree, SplitAndJoinCompareLogarithmicallyAndAllocateNothing) {
  namespace contract = detail::contract;
  auto tree = evens<AvlTree<contract::Fragile, int>>(0, 1 << 15);
  std::mt19937 random(1);
  const auto allocated = contract::allocated_bytes();
  for (int round = 0; round < 200; ++round) {
    const contract::FaultPlan no_more_than_the_height(contract::Fault::kComparison, 22);
    const contract::FaultWindow window;
    tree.join(tree.split(contract::Fragile(static_cast<int>(random() % (1 << 15)))));
  }
  EXPECT_EQ(contract::allocated_bytes(), allocated);
  EXPECT_TRUE(tree.validate());
}

TEST(AvlTree, SplitThatThrowsChangesNothing) {
  namespace contract = detail::contract;
  auto tree = evens<AvlTree<contract::Fragile, int>>(0, 200);
  for (int step = 0; step < 6; ++step) {
    const contract::FaultPlan plan(contract::Fault::kComparison, step);
    const contract::FaultWindow window;
    EXPECT_THROW(tree.split(contract::Fragile(51)), contract::InjectedFault);
  }
  EXPECT_TRUE(tree.validate());
  EXPECT_EQ(tree.shape().size, 100);
}

TEST(AvlTree, MoveAssignmentReplacesTheContents) {
  Tree tree = evens(0, 10);
  tree = evens(20, 24);
  EXPECT_EQ(tree.entries(), evens(20, 24).entries());
}

}  // namespace
}  // namespace grove

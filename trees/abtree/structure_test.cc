// The ABtree's own behaviour: each rebalancing step, and the validator.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <new>
#include <random>
#include <sstream>
#include <string>

#include "check/contract/faults.h"
#include "check/helpers/abtree_variants.h"

namespace grove::detail::abtree {
namespace {

using testing::HasSubstr;
using Tiny = TinyOccAbTree<int, int>;

static_assert(Dictionary<OccAbTree<std::string, std::string>> && Dictionary<ElimAbTree<int, int>>);

using Default =
    TreeState<std::uint64_t, std::uint64_t, std::less<>, AbTreeOptions, HeapStorage<AbTreeOptions>>;
static_assert(sizeof(Default::Leaf) == 8 * kCacheLine && sizeof(Default::Inner) == 9 * kCacheLine);

/// The nodes in preorder, as their Graphviz labels. A tagged node has a star.
template <class Tree>
std::string outline(const Tree& tree) {
  std::stringstream dot;
  tree.write_graphviz(dot);
  std::string result;
  for (std::string line; std::getline(dot, line);) {
    const std::size_t begin = line.find('"') + 1;
    if (begin == 0) continue;
    const std::string label = line.substr(begin, line.find('"', begin) - begin);
    result += line.find("rounded") == std::string::npos ? "[" + label + "]" : "(" + label + ")";
    if (line.find("dashed") != std::string::npos) result += '*';
  }
  return result;
}

class Steps : public testing::Test {
 protected:
  /// Inserts the positive keys, erases the negative ones, and returns the outline.
  std::string after(std::initializer_list<int> updates) {
    for (const int key : updates) {
      EXPECT_TRUE(key > 0 ? tree_.insert(key, key).inserted : tree_.erase(-key).has_value());
    }
    EXPECT_TRUE(tree_.validate());
    return outline(tree_);
  }

  std::uint64_t count(Event event) const { return tree_.events()[event]; }

  Tiny tree_;
};

TEST_F(Steps, LeavesAreUnsortedAndReuseSlots) { EXPECT_EQ(after({3, 1, 2, -3, 9}), "[9 1 2]"); }

TEST_F(Steps, RootLeafSplitsWithoutATag) {
  EXPECT_EQ(after({4, 1, 3, 2}), "(3)[1 2][3 4]");
  EXPECT_EQ(count(Event::kLeafSplit), 1);
  EXPECT_EQ(count(Event::kAbsorb), 0);
}

TEST_F(Steps, ParentAbsorbsATagUntilItMustSplit) {
  EXPECT_EQ(after({1, 2, 3, 4, 5, 6}), "(3 | 5)[1 2][3 4][5 6]");
  EXPECT_EQ(count(Event::kAbsorb), 1);
  EXPECT_EQ(after({7, 8}), "(5)(3)[1 2][3 4](7)[5 6][7 8]");
  EXPECT_EQ(count(Event::kInnerSplit), 1);
}

TEST_F(Steps, UnderfullLeafSharesWithALargeSiblingOnEitherSide) {
  EXPECT_EQ(after({1, 2, 3, 4, 5, -1}), "(4)[2 3][4 5]");
  EXPECT_EQ(after({1, -5}), "(3)[1 2][3 4]");
  EXPECT_EQ(count(Event::kDistribute), 2);
  EXPECT_EQ(count(Event::kMerge), 0);
}

TEST_F(Steps, MergesCascadeAndCollapseTheRoot) {
  EXPECT_EQ(after({1, 2, 3, 4, 5, 6, 7, 8, -8}), "(3 | 5)[1 2][3 4][5 6 7]");
  EXPECT_EQ(count(Event::kMerge), 2);
  EXPECT_EQ(after({-7, -6, -5, -4}), "[1 2 3]");
}

TEST_F(Steps, UnderfullInnerNodeSharesThroughTheSeparator) {
  EXPECT_EQ(after({1, 2, 3, 4, 5, 6, 7, 8, 9, 10, -1}), "(7)(5)[2 3 4][5 6](9)[7 8][9 10]");
  EXPECT_EQ(count(Event::kDistribute), 1);
}

TEST_F(Steps, RepairThatFailsIsFinishedByALaterOne) {
  after({1, 2, 3, 4, 5});
  // The first failure that the insert survives is the first of its repair.
  for (int skipped = 0; !tree_.contains(6); ++skipped) {
    const contract::FaultPlan plan(contract::Fault::kAllocation, skipped);
    const contract::FaultWindow window;
    try {
      tree_.insert(6, 6);
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): try the next step.
    }
  }
  EXPECT_EQ(after({}), "(3)[1 2](5)*[3 4][5 6]");
  EXPECT_EQ(after({-1}), "(5)[2 3 4][5 6]") << "the tagged sibling should have been absorbed";
}

TEST(AbTree, LargerMinimumSizesStayValid) {
  OccAbTree<int, int, std::less<>, TinyOptions<3, 5>> tree;
  std::mt19937 random(1);
  for (int step = 0; step < 6000; ++step) {
    const int key = static_cast<int>(random() % 400);
    if (step / 1500 % 2 == 0) {
      tree.insert(key, key);
    } else {
      tree.erase(key);
    }
    ASSERT_TRUE(tree.validate());
  }
  for (const Event event : {Event::kInnerSplit, Event::kMerge, Event::kDistribute}) {
    EXPECT_GT(tree.events()[event], 0);
  }
}

TEST(AbTree, LargeTreeGivesItsHugePagesBack) {
  constexpr int kKeys = 200'000;
  const auto before = contract::live_bytes();
  OccAbTree<std::int64_t, std::int64_t> tree;
  for (int key = 0; key < kKeys; ++key) tree.insert(key, key);
  EXPECT_GT(contract::live_bytes() - before, 6 << 20);
  EXPECT_TRUE(tree.validate());
  for (int key = 0; key < kKeys; ++key) ASSERT_EQ(tree.erase(key), key);
  for (int i = 0; i < 300; ++i) tree.contains(0);  // Lets the last garbage expire.
  EXPECT_LT(contract::live_bytes() - before, 3 << 20);
}

/// Builds broken trees by hand.
class Validator : public testing::Test {
 protected:
  using Tree = TreeState<int, int, std::less<int>, TinyOptions<>, HeapStorage<TinyOptions<>>>;

  static Tree::Node* leaf(std::initializer_list<int> keys) {
    Tree::Leaf::Items items;
    for (const int key : keys) items.push_back({Packed<int>::make(key), Packed<int>::make(0)});
    return new Tree::Leaf(items);
  }

  static Tree::Node* inner(Tree::Node* left, int separator, Tree::Node* right,
                           Kind kind = Kind::kInner) {
    Tree::Inner::Row row(left);
    row.append(Packed<int>::make(separator), right);
    return new Tree::Inner(kind, row, {});
  }

  static std::string verdict(Tree::Node* root) {
    Tree tree(std::less<int>{});
    delete static_cast<Tree::Leaf*>(tree.entry()->links[0].exchange(root));
    return Inspector(tree).validate().broken;
  }
};

TEST_F(Validator, NamesEachBrokenInvariant) {
  const auto low = [] { return leaf({1, 2}); };
  const auto high = [](Kind kind) { return inner(leaf({3, 4}), 5, leaf({5, 6}), kind); };
  EXPECT_EQ(verdict(inner(low(), 3, leaf({4, 3}))), "");
  EXPECT_THAT(verdict(inner(low(), 2, leaf({3, 4}))), HasSubstr("outside its leaf's key range"));
  EXPECT_THAT(verdict(leaf({1, 2, 1})), HasSubstr("twice"));
  EXPECT_THAT(verdict(inner(low(), 3, leaf({3}))),
              HasSubstr("underfull: the node for keys from 3"));
  EXPECT_THAT(verdict(inner(low(), 3, high(Kind::kInner))), HasSubstr("different levels"));
  EXPECT_THAT(verdict(inner(low(), 3, high(Kind::kTagged))), HasSubstr("still tagged"));
  EXPECT_THAT(verdict(high(Kind::kTagged)), HasSubstr("is the root"));
  EXPECT_THAT(verdict(inner(high(Kind::kInner), 4, leaf({7, 8}))),
              HasSubstr("separator is outside"));
  EXPECT_THAT(verdict(new Tree::Inner(Kind::kInner, Tree::Inner::Row(low()), {})),
              HasSubstr("one child"));

  Tree::Node* marked = low();
  marked->mark();
  EXPECT_THAT(verdict(marked), HasSubstr("marked"));
  Tree::Node* locked = low();
  locked->lock.lock();
  EXPECT_THAT(verdict(locked), HasSubstr("lock is held"));
}

}  // namespace
}  // namespace grove::detail::abtree

// What the contract suite leaves out: split and join, unusual values, and old versions.

#include "uc/bplus_tree.h"

#include <gtest/gtest.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <new>
#include <random>
#include <set>
#include <sstream>
#include <stdexcept>
#include <utility>
#include <vector>

#include "check/contract/faults.h"
#include "check/helpers/bplus_variants.h"

namespace grove::bplus_tree_test {
namespace {

namespace contract = detail::contract;
using contract::Fault;
using contract::Fragile;
using detail::bplus::TinyOptions;
using detail::bplus::TinyTree;

using Tree = TinyTree<int, int>;
using Entries = std::vector<std::pair<int, int>>;
static_assert(Dictionary<Tree>);

/// It has no default constructor and no move, its copies can throw, and it is over-aligned.
struct alignas(256) Awkward {
  explicit Awkward(int number) : fragile(number), witness(std::make_shared<int>()) {}
  Awkward(const Awkward&) = default;
  Awkward& operator=(const Awkward&) = default;

  bool operator<(const Awkward& other) const {
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(this) % alignof(Awkward), 0);
    return fragile < other.fragile;
  }

  Fragile fragile;
  std::shared_ptr<int> witness;  ///< Its use count is the number of copies alive.
};

struct LinearOptions : TinyOptions {
  static constexpr NodeSearch kSearch = NodeSearch::kLinear;
  static constexpr bool kHugePages = false;
};

using AwkwardTree = BPlusTree<Awkward, Awkward, std::less<>, LinearOptions>;

/// The keys in [lo, hi), each its own value.
template <class AnyTree = Tree>
AnyTree filled(int lo, int hi) {
  using Key = typename AnyTree::key_type;
  AnyTree tree;
  for (int key = lo; key < hi; ++key) tree.insert(Key(key), Key(key));
  return tree;
}

template <class Iterator>
Entries entries_of(Iterator begin, Iterator end) {
  Entries entries;
  for (; begin != end; ++begin) entries.emplace_back(*begin, *begin);
  return entries;
}

/// Cuts a tree at random keys, lets the two parts grow or shrink, and glues them together again.
template <class AnyTree>
void split_update_and_join(unsigned seed, int keys) {
  SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << keys << " keys");
  std::mt19937 random(seed);
  const auto any_key = [&] { return static_cast<int>(random() % static_cast<unsigned>(keys)); };
  AnyTree lower;
  std::set<int> model;
  for (int round = 0; round < 120; ++round) {
    // Cuts near an end leave trees of very different heights.
    const int distance = any_key() >> random() % 8;
    const int cut = round % 2 == 0 ? distance : keys - distance;
    AnyTree upper = lower.split(cut);
    ASSERT_TRUE(lower.validate());
    ASSERT_TRUE(upper.validate());
    ASSERT_EQ(lower.entries(), entries_of(model.begin(), model.lower_bound(cut)));
    ASSERT_EQ(upper.entries(), entries_of(model.lower_bound(cut), model.end()));
    for (int step = 0; step < 1 + keys / 10; ++step) {
      const int key = any_key();
      AnyTree& part = key < cut ? lower : upper;
      if (round / 30 % 2 == 0) {
        ASSERT_EQ(part.insert(key, key).inserted, model.insert(key).second);
      } else {
        ASSERT_EQ(part.erase(key).has_value(), model.erase(key) == 1);
      }
    }
    lower.join(std::move(upper));
    ASSERT_TRUE(upper.empty());  // NOLINT(bugprone-use-after-move): join() promises it.
    ASSERT_TRUE(lower.validate());
    ASSERT_EQ(lower.entries(), entries_of(model.begin(), model.end()));
  }
}

TEST(BPlusTree, RandomSplitsAndJoinsKeepTheEntriesAndTheInvariants) {
  for (unsigned seed = 1; seed <= 4; ++seed) {
    for (const int keys : {3, 12, 70, 500}) split_update_and_join<Tree>(seed, keys);
  }
  split_update_and_join<BPlusTree<int, int>>(1, 2000);
}

TEST(BPlusTree, MiddleKeyLeavesEntriesOnBothSides) {
  EXPECT_EQ(filled(0, 0).middle_key(), nullptr);
  EXPECT_EQ(filled(0, 1).middle_key(), nullptr);
  for (int size = 2; size < 100; ++size) {
    Tree lower = filled(0, size);
    const int middle = *lower.middle_key();
    const Tree upper = lower.split(*lower.middle_key());  // The argument lies inside a node.
    ASSERT_FALSE(lower.empty());
    ASSERT_EQ(lower.entries(), filled(0, middle).entries());
    ASSERT_EQ(upper.entries(), filled(middle, size).entries());
    ASSERT_FALSE(upper.empty());
  }
}

TEST(BPlusTree, JoinsATreeFromAnotherPool) {
  for (const int boundary : {0, 1, 4, 100, 199, 200}) {
    Tree lower = filled(0, boundary);
    Tree upper = filled(boundary, 200);
    lower.join(std::move(upper));
    EXPECT_TRUE(upper.empty());  // NOLINT(bugprone-use-after-move): join() promises it.
    EXPECT_TRUE(lower.validate());
    EXPECT_EQ(lower.entries(), filled(0, 200).entries());
  }
}

TEST(BPlusTree, RefusesToJoinOverlappingTreesAndLosesNothing) {
  Tree lower = filled(0, 10);
  Tree upper = filled(9, 20);
  EXPECT_THROW(lower.join(std::move(upper)), std::invalid_argument);
  EXPECT_EQ(lower.shape().size, 10);
  EXPECT_EQ(upper.shape().size, 11);  // NOLINT(bugprone-use-after-move): the join was refused.
}

TEST(BPlusTree, MoveAssignmentReplacesTheContents) {
  Tree tree = filled(0, 10);
  tree = filled(20, 40);
  EXPECT_EQ(tree.entries(), filled(20, 40).entries());
}

TEST(BPlusTree, MoveAssignmentThatThrowsLeavesBothTrees) {
  struct Unassignable : std::less<> {
    Unassignable() = default;
    Unassignable(const Unassignable&) = default;
    Unassignable& operator=(const Unassignable& /*other*/) { throw std::range_error(""); }
  };
  BPlusTree<int, int, Unassignable> target;
  BPlusTree<int, int, Unassignable> source;
  target.insert(1, 1);
  source.insert(2, 2);
  EXPECT_THROW(target = std::move(source), std::range_error);
  EXPECT_TRUE(target.contains(1));
  EXPECT_TRUE(source.contains(2));  // NOLINT(bugprone-use-after-move): the move failed.
}

TEST(BPlusTree, StoresValuesWhoseDefaultConstructorIsExplicit) {
  struct Number {
    explicit Number() = default;
    explicit Number(int number) : value(number) {}
    int value = 0;
  };
  BPlusTree<int, Number> tree;
  tree.insert(1, Number(7));
  EXPECT_EQ(tree.find(1).value_or(Number()).value, 7);
}

TEST(BPlusTree, DrawsSeparatorsAndEntries) {
  std::ostringstream drawing;
  filled(1, 7).write_graphviz(drawing);
  EXPECT_EQ(drawing.str(),
            "digraph tree {\n  ordering=out;\n"
            "  n0 [label=\"3\", shape=ellipse];\n"
            "  n1 [label=\"1 2\", shape=box];\n  n0 -> n1;\n"
            "  n2 [label=\"3 4 5 6\", shape=box];\n  n0 -> n2;\n}\n");
}

TEST(BPlusTree, ValidationNoticesKeysOutOfOrder) {
  struct Order {
    bool operator()(int a, int b) const { return *reversed ? b < a : a < b; }
    const bool* reversed;
  };
  bool reversed = false;
  TinyTree<int, int, Order> tree(Order{&reversed});
  for (int key = 0; key < 20; ++key) tree.insert(key, key);
  EXPECT_TRUE(tree.validate());
  reversed = true;
  EXPECT_FALSE(tree.validate());
}

/// Runs `change` with its first step of one kind failing, then with its second, and so on until it
/// succeeds. Calls `check` after each failure, and returns how many there were.
int fail_each_step(Fault kind, const std::function<void()>& change,
                   const std::function<void()>& check) {
  for (int step = 0;; ++step) {
    try {
      const contract::FaultPlan plan(kind, step);
      const contract::FaultWindow window;
      change();
      return step;
    } catch (const std::bad_alloc&) {
      check();
    } catch (const contract::InjectedFault&) {
      check();
    }
  }
}

void expect_keys(const AwkwardTree& tree, int lo, int hi) {
  ASSERT_TRUE(tree.validate());
  for (const auto& [key, value] : tree.entries()) {
    ASSERT_EQ(key.fragile.number(), lo);
    ASSERT_EQ(value.fragile.number(), lo++);
  }
  ASSERT_EQ(lo, hi);
}

TEST(BPlusTree, SplitOrJoinThatThrowsChangesNothing) {
  for (const Fault kind : {Fault::kAllocation, Fault::kComparison}) {
    int failed_joins = 0;
    for (int cut = 1; cut < 40; cut += 3) {
      const Awkward key(cut);
      auto lower = filled<AwkwardTree>(0, 40);
      AwkwardTree upper;
      const auto split = [&] { upper = lower.split(key); };
      EXPECT_GT(fail_each_step(kind, split, [&] { expect_keys(lower, 0, 40); }), 0);
      const auto still_apart = [&] { expect_keys(lower, 0, cut), expect_keys(upper, cut, 40); };
      failed_joins += fail_each_step(kind, [&] { lower.join(std::move(upper)); }, still_apart);
      expect_keys(lower, 0, 40);
    }
    EXPECT_GT(failed_joins, 0);
  }
  EXPECT_EQ(Fragile::live(), 0);
}

TEST(BPlusTree, UpdateOfAnAwkwardTypeThatThrowsChangesNothing) {
  for (const Fault kind : {Fault::kAllocation, Fault::kComparison, Fault::kCopy}) {
    auto tree = filled<AwkwardTree>(0, 1);
    for (int size = 1; size < 30; ++size) {
      const Awkward next(size);
      const auto insert = [&] { tree.insert(next, next); };
      EXPECT_GT(fail_each_step(kind, insert, [&] { expect_keys(tree, 0, size); }), 0);
    }
    for (int least = 0; least < 30; ++least) {
      const Awkward first(least);
      fail_each_step(kind, [&] { tree.erase(first); }, [&] { expect_keys(tree, least, 30); });
    }
    EXPECT_EQ(tree.shape().nodes, 0);
  }
  EXPECT_EQ(Fragile::live(), 0);
}

TEST(BPlusTree, ErasedAndOverwrittenValuesDieAtOnce) {
  const Awkward old(-1);
  const Awkward fresh(-2);
  AwkwardTree tree;
  for (int i = 0; i < 101; ++i) tree.insert(Awkward(i * 37 % 101), old);
  for (int i = 0; i < 101; ++i) {
    const Awkward key(i * 59 % 101);
    i % 2 == 0 ? tree.erase(key) : tree.insert_or_assign(key, fresh);
    ASSERT_EQ(old.witness.use_count(), 1 + 100 - i);
  }
  EXPECT_EQ(fresh.witness.use_count(), 1 + 50);
}

TEST(PathCopyableBPlusTree, OldVersionsNeverChangeAndNoNodeLeaks) {
  using Version = PathCopyableBPlusTree<int, int, std::less<>, TinyOptions>;
  PathCopying<Version>().read(&Version::empty);  // A thread's first use allocates for good.
  const std::int64_t bytes = contract::live_bytes();
  {
    PathCopying<Version> versions;
    std::vector<std::pair<std::shared_ptr<const Version>, Entries>> history;
    Tree in_place;
    std::mt19937 random(1);
    for (int round = 0; round < 200; ++round) {
      const auto update = [&](auto& tree, std::mt19937 keys, auto&... draft) {
        for (int step = 0; step < 6; ++step) {
          const auto key = static_cast<int>(keys() % 150);
          round / 50 % 2 == 0 ? tree.insert_or_assign(key, round, draft...)
                              : tree.erase(key, draft...);
        }
      };
      random.discard(6);
      update(in_place, random);
      versions.update([&](Version& next, auto& draft) {
        update(next, random, draft);
        Version upper;
        next.split(round * 7 % 150, upper, draft);
        next.join(upper, draft);
      });
      history.emplace_back(versions.snapshot(), in_place.entries());
    }
    for (const auto& [version, entries] : history) {
      ASSERT_TRUE(version->validate());
      ASSERT_EQ(version->entries(), entries);
    }
  }
  EXPECT_EQ(contract::live_bytes(), bytes);
}

}  // namespace
}  // namespace grove::bplus_tree_test

// What the contract suite cannot say of a NavigableDictionary: comparable keys and views.

#include <grove/grove.h>
#include <gtest/gtest.h>

#include <atomic>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <ranges>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "check/contract/faults.h"
#include "check/contract/threads.h"

namespace grove::navigation_test {
namespace {

using detail::contract::allocated_bytes;
using Map = std::map<std::string, std::string, std::less<>>;
using Entries = std::vector<std::pair<std::string, std::string>>;

template <template <class...> class Tree>
using OfStrings = Tree<std::string, std::string, std::less<>>;

std::string name_of(int number) {
  return "a name too long for a string's own room " + std::to_string(number);
}

Map even_names(int count) {
  Map map;
  for (int i = 0; i < count; ++i) map[name_of(2 * i)] = std::to_string(i);
  return map;
}

template <class Tree>
class Navigable : public testing::Test {
  static_assert(NavigableDictionary<Tree>);
};

using Kinds =
    testing::Types<OfStrings<ElimAbTree>, OfStrings<LockFreeAbTree>, OfStrings<ChromaticTree>,
                   OfStrings<CaTree>, OfStrings<LockedBPlusTree>, OfStrings<PathCopyingTreap>,
                   OfStrings<StmTree>>;
TYPED_TEST_SUITE(Navigable, Kinds);

TYPED_TEST(Navigable, TakesAnyComparableKey) {
  const Map map = even_names(300);
  TypeParam tree(map);
  const auto entry = [&](Map::const_iterator place) {
    return place == map.end() ? std::nullopt : std::optional<typename TypeParam::Entry>(*place);
  };
  const auto before = [&](Map::const_iterator place) {
    return entry(place == map.begin() ? map.end() : std::prev(place));
  };
  for (int i = -1; i < 601; ++i) {
    const std::string name = name_of(i);
    const std::string_view key = name;
    ASSERT_EQ(tree.find(key).has_value(), map.contains(key));
    ASSERT_EQ(tree.contains(name.c_str()), map.contains(key));
    ASSERT_EQ(tree.ceiling(key), entry(map.lower_bound(key)));
    ASSERT_EQ(tree.successor(key), entry(map.upper_bound(key)));
    ASSERT_EQ(tree.floor(key), before(map.upper_bound(key)));
    ASSERT_EQ(tree.predecessor(key), before(map.lower_bound(key)));
  }
  const std::string lo = name_of(57);
  const Entries from_lo(map.lower_bound(lo), map.end());
  EXPECT_EQ(tree.range(std::string_view(lo), "b"), from_lo);
  EXPECT_EQ(tree.scan(std::string_view(lo), 1000), from_lo);

  const std::string present = name_of(58);
  const auto bytes = allocated_bytes();
  EXPECT_EQ(tree.find(std::string_view(present)), "29");
  EXPECT_EQ(allocated_bytes(), bytes) << "a lookup made a key";
  EXPECT_EQ(tree.erase(std::string_view(lo)), std::nullopt);
  EXPECT_EQ(tree.erase(std::string_view(present)), "29");
  EXPECT_EQ(tree.size(), 299);
}

TYPED_TEST(Navigable, WalksAsARange) {
  const Map map = even_names(300);
  const TypeParam tree(map);
  static_assert(std::ranges::view<decltype(tree.walk())> &&
                std::ranges::input_range<decltype(tree.walk())>);
  Entries met;
  for (const auto& entry : tree.walk(std::string_view("a"), "b") | std::views::take(299))
    met.push_back(entry);
  EXPECT_EQ(met, Entries(map.begin(), std::prev(map.end())));
  EXPECT_EQ(TypeParam(tree.walk()).entries(), tree.entries());
}

TYPED_TEST(Navigable, RefusesEntriesOutOfOrder) {
  EXPECT_THROW(TypeParam(Entries{{"a", ""}, {"c", ""}, {"b", ""}}), std::invalid_argument);
  EXPECT_THROW(TypeParam(Entries{{"a", ""}, {"a", ""}}), std::invalid_argument);
}

TYPED_TEST(Navigable, StaysAsItWasIfAComputationThrows) {
  TypeParam tree(even_names(1));
  const auto fail = [](const std::string*) -> std::string { throw std::runtime_error("no"); };
  EXPECT_THROW(tree.compute(name_of(0), fail), std::runtime_error);
  EXPECT_THROW(tree.compute(name_of(1), fail), std::runtime_error);
  EXPECT_EQ(tree.entries(), (Entries{{name_of(0), "0"}}));
}

TEST(ComparableKeys, AreNotRoundedToKeys) {
  const std::vector<std::pair<int, int>> entries{{1, 1}, {2, 2}, {3, 3}, {4, 4}};
  const auto check = [](const auto& tree) {
    EXPECT_EQ(tree.floor(2.5)->first, 2);
    EXPECT_EQ(tree.ceiling(2.5)->first, 3);
    EXPECT_FALSE(tree.contains(2.5));
    EXPECT_EQ(tree.find(3.0), 3);
  };
  check(InterpolationTree<int, int, std::less<>>(entries));
  check(OccAbTree<int, int, std::less<>>(entries));
}

TEST(Compute, DecidesOnceForBothCopiesOfALeftRight) {
  LeftRightBPlusTree<int, int> tree;
  int calls = 0;
  EXPECT_EQ(tree.compute(1, [&](const int*) { return ++calls; }), 1);
  tree.insert(2, 2);  // The other copy becomes visible.
  EXPECT_EQ(tree.find(1), 1);
}

struct AlwaysHelped : WaitFreeBPlusTreeOptions {
  static constexpr unsigned kAttemptsAlone = 0;
};

TEST(Compute, IsHelpedOnlyIfItCapturesNothing) {
  WaitFreeBPlusTree<int, int, std::less<>, AlwaysHelped> tree;
  detail::contract::run_threads(3, [&](int thread) {
    thread_local int me = 0;
    me = thread;
    for (int step = 0; step < 2000; ++step) {
      tree.compute(0, [](const int* now) { return now ? *now + 1 : 1; });
      tree.compute(1, [&](const int* now) { return (now ? *now : 0) + (me == thread ? 1 : 0); });
    }
  });
  EXPECT_EQ(tree.find(0), 6000);
  EXPECT_EQ(tree.find(1), 6000);
}

/// Whether each operation's name is that of one function, as `std::thread` and `std::bind` need.
template <class Tree>
concept HasNoOverloads = requires {
  std::tuple(&Tree::find, &Tree::contains, &Tree::insert, &Tree::insert_or_assign, &Tree::erase,
             &Tree::successor, &Tree::predecessor, &Tree::range, &Tree::scan, &Tree::entries);
};

static_assert(HasNoOverloads<OccAbTree<int, int>> && HasNoOverloads<ElimAbTree<int, int>> &&
              HasNoOverloads<CaTree<int, int>> && HasNoOverloads<InterpolationTree<int, int>> &&
              HasNoOverloads<ChromaticTree<int, int>> && HasNoOverloads<RelaxedAvlTree<int, int>> &&
              HasNoOverloads<LockFreeAbTree<int, int>> &&
              HasNoOverloads<LockedMap<int, std::pair<int, int>>> &&
              HasNoOverloads<PathCopyingTreap<int, int>> && HasNoOverloads<AvlTree<int, int>>);

}  // namespace
}  // namespace grove::navigation_test

// What is particular to the interpolation tree: its keys, its shape and its rebuilding.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>
#include <new>
#include <numeric>
#include <random>
#include <set>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "check/contract/faults.h"
#include "check/helpers/ist_variants.h"
#include "core/mix.h"
#include "core/multicounter.h"

namespace grove::detail::ist {
namespace {

template <class Key>
concept Accepted = requires { typename InterpolationTree<Key, int>; };
static_assert(Dictionary<InterpolationTree<double, std::string>> && !Accepted<std::string>);

struct Counting : InterpolationOptions {
  static constexpr bool kCountEvents = true;
  static constexpr bool kRootMultiCounter = false;
  static constexpr std::size_t kFlatSize = InterpolationOptions::Paper::kFlatSize;
};
using Tree = InterpolationTree<std::int64_t, std::int64_t, std::less<>, Counting>;

std::vector<std::pair<std::int64_t, std::int64_t>> evens(std::int64_t count) {
  std::vector<std::pair<std::int64_t, std::int64_t>> entries;
  entries.reserve(static_cast<std::size_t>(count));
  for (std::int64_t i = 0; i < count; ++i) entries.emplace_back(2 * i, i);
  return entries;
}

TEST(InterpolationSearch, IsUpperBoundFromAnyGuess) {
  for (const int size : {1, 2, 11, 12, 13, 40}) {
    std::vector<int> keys(static_cast<std::size_t>(size));
    std::ranges::generate(keys, [next = 0]() mutable { return next += 2; });
    for (int key = 0; key <= 2 * size + 1; ++key) {
      for (std::size_t guess = 0; guess < keys.size(); ++guess) {
        ASSERT_EQ(gallop<int>(keys, guess, key, std::less()), key / 2);
        ASSERT_EQ((search_from<NodeSearch::kFastest, int>(keys, guess, key, std::less())), key / 2);
      }
    }
  }
}

TEST(InterpolationSearch, GuessesEvenlySpreadKeysWhereverTheyLie) {
  const auto expect_close = []<class Key>(Key first, Key step) {
    std::vector<Key> keys{first};
    while (keys.size() < 100) keys.push_back(keys.back() + step);
    for (std::size_t i = 0; i < keys.size(); ++i) {
      EXPECT_NEAR(Line<Key>(keys).guess(keys, keys[i]), i, 1) << "from " << first;
    }
  };
  expect_close(INT64_MIN, INT64_MAX / 50);                     // The difference overflows.
  expect_close(UINT64_MAX - 99, std::uint64_t{1});             // All are one double.
  expect_close(-std::numeric_limits<double>::max(), 3.6e306);  // The difference is infinite.
  expect_close(1000, -7);                                      // A descending order.
}

template <class Key>
void expect_all_found(std::vector<Key> keys) {
  InterpolationTree<Key, int> tree;
  std::ranges::sort(keys);
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const std::size_t scattered = i % 2 == 0 ? i / 2 : keys.size() - 1 - i / 2;
    ASSERT_TRUE(tree.insert(keys[scattered], static_cast<int>(scattered)));
  }
  ASSERT_TRUE(tree.validate());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    ASSERT_EQ(tree.find(keys[i]), i);
    ASSERT_EQ(tree.successor(keys[i]).has_value(), i + 1 < keys.size());
  }
}

template <class Real>
std::vector<Real> awkward_reals() {
  using Limits = std::numeric_limits<Real>;
  std::vector<Real> keys{Limits::infinity(), -Limits::infinity()};
  for (Real key : {Limits::lowest(), -40 * Limits::denorm_min(), Real{1}}) {
    for (int i = 0; i < 80; ++i, key = std::nextafter(key, Limits::max())) keys.push_back(key);
  }
  keys.push_back(Limits::max());
  return keys;
}

TEST(Keys, MayBeAnyNumberOfTheirType) {
  expect_all_found(awkward_reals<float>());
  expect_all_found(awkward_reals<long double>());
  std::vector<std::int8_t> bytes(256);
  std::iota(bytes.begin(), bytes.end(), INT8_MIN);
  expect_all_found(bytes);
}

TEST(Keys, RaiseNoFloatingPointErrorThatAProgramMightTrap) {
  const auto errors_with = []<class Real>(const std::vector<Real>& awkward) {
    // The awkward keys are first only looked for, and then stored one by one among ordinary ones.
    InterpolationTree<Real, int> tree;
    std::feclearexcept(FE_ALL_EXCEPT);
    for (int i = 0; i < 200; ++i) tree.insert(static_cast<Real>(i) / 1000, i);
    for (const Real key : awkward) tree.successor(key);
    for (const Real key : awkward) tree.insert(key, 0), tree.range(-key, key);
    for (const Real key : awkward) EXPECT_TRUE(tree.contains(key));
    return std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW);
  };
  EXPECT_EQ(errors_with(awkward_reals<float>()), 0);
  EXPECT_EQ(errors_with(awkward_reals<long double>()), 0);
  EXPECT_EQ(errors_with(awkward_reals<double>()), 0);
}

TEST(Keys, BothZeroesAreOneKeyAndNanIsRefused) {
  InterpolationTree<float, int> tree;
  tree.insert(0.0F, 1);
  EXPECT_EQ(tree.find(-0.0F), 1);
  const float nan = std::nanf("");
  const auto refused = testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("NaN"));
  EXPECT_THAT([&] { tree.insert(nan, 1); }, refused);
  EXPECT_THAT([&] { tree.erase(nan); }, refused);
  EXPECT_THAT([&] { tree.find(nan); }, refused);
  EXPECT_THAT([&] { tree.range(0, nan); }, refused);
  EXPECT_THAT([&] { tree.successor(nan); }, refused);
  const std::vector<std::pair<float, int>> entries{{nan, 1}};
  EXPECT_THAT(([&] { InterpolationTree<float, int> built(entries); }), refused);
  EXPECT_EQ(tree.entries().size(), 1);
}

TEST(Keys, OfAnyDistributionCostLogarithmicDepthAndSteps) {
  constexpr int kLog = 13;
  const std::function<double(int)> distributions[] = {
      [](int i) { return i; },
      [](int i) { return std::exp(i / 16.0); },
      [](int i) { return i % 8 * 1e15 + i; },
      [](int i) { return i == 0 ? 1e300 : -i; },
  };
  for (const auto& key_of : distributions) {
    int comparisons = 0;
    const auto less = [&comparisons](double a, double b) { return ++comparisons, a < b; };
    InterpolationTree<double, int, decltype(less)> tree(less);
    for (int i = 0; i < 1 << kLog; ++i) tree.insert(key_of(i), i);
    EXPECT_LE(tree.shape().max_depth, kLog);
    for (int i = 0; i < 1 << kLog; ++i) {
      comparisons = 0;
      ASSERT_EQ(tree.find(key_of(i)), i);
      ASSERT_LE(comparisons, 4 * kLog) << "key " << key_of(i);
    }
  }
}

TEST(IdealTree, HasSquareRootDegrees) {
  // 10,000 keys make 100 children, each with 10 flat nodes of 10 keys.
  const Tree tree(evens(10'000));
  EXPECT_TRUE(tree.validate());
  EXPECT_EQ(tree.shape().nodes, 1 + 100 + 100 * 10);
  EXPECT_EQ(tree.shape().mean_depth(), 3);
  for (const int size : {0, 1, 2, 48, 49, 50, 2305})
    EXPECT_EQ(Tree(evens(size)).entries(), evens(size));
}

TEST(IdealTree, RefusesUnsortedAndRepeatedKeys) {
  auto entries = evens(10);
  for (const std::int64_t key : {8, 7}) {
    entries[5].first = key;
    EXPECT_THAT([&] { Tree tree(entries); },
                testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr("index 5")));
  }
}

TEST(Rebuilding, BeginsAtAQuarterOfTheInitialSizeAndIgnoresOverwrites) {
  Tree tree(evens(40));
  for (int key = 0; key < 80; key += 2) tree.insert_or_assign(key, 0);
  for (int key = 0; key < 18; key += 2) tree.erase(key);
  EXPECT_EQ(tree.events()[Event::kRebuild], 0);
  tree.erase(18);
  EXPECT_EQ(tree.events()[Event::kRebuild], 1);
  EXPECT_EQ(tree.shape().nodes, 1);

  const RebuildCosts costs = tree.rebuild_costs();
  EXPECT_EQ(costs.marking.keys, 30);
  EXPECT_EQ(costs.building.keys, 30);
  EXPECT_EQ(costs.discarded.keys, 0);
  EXPECT_GT(costs.building.time.count(), 0);
}

TEST(Rebuilding, ThatFailsIsIgnoredByLookupsAndFinishedByTheNextUpdate) {
  Tree tree(evens(40));
  for (int key = 0; key < 18; key += 2) tree.erase(key);
  {
    const contract::FaultPlan after_the_announcement(contract::Fault::kAllocation, 1);
    const contract::FaultWindow window;
    EXPECT_EQ(tree.erase(18), 9);
  }
  EXPECT_EQ(tree.find(20), 10);
  EXPECT_FALSE(tree.insert(20, 0));
  EXPECT_EQ(tree.entries().size(), 30);
  EXPECT_EQ(tree.events()[Event::kRebuild], 0);
  tree.insert(21, 0);
  EXPECT_EQ(tree.events()[Event::kHelp], 1);
  EXPECT_EQ(tree.events()[Event::kRebuild], 1);
}

template <class Base>
struct ManyCores : Base {
  static constexpr bool kCountEvents = true;
  static constexpr std::size_t kCounterCells = 256;
};

template <class Base>
void expect_no_early_rebuild_of_the_root() {
  for (const int size : {250, 16'000}) {
    InterpolationTree<std::int64_t, std::int64_t, std::less<>, ManyCores<Base>> tree(evens(size));
    for (int key = 0; key < 2 * size; key += 16) tree.erase(key);
    EXPECT_LT(tree.rebuild_costs().building.keys, size / 2);
  }
}

TEST(Rebuilding, OfTheRootIsNotHastenedByAWideMultiCounter) {
  expect_no_early_rebuild_of_the_root<InterpolationOptions>();
  expect_no_early_rebuild_of_the_root<InterpolationOptions::Paper>();
}

TEST(Rebuilding, LeavesNoEmptiedSubtreeBehindAQueue) {
  constexpr int kSize = 40'000;
  Tree tree(evens(kSize));
  const std::size_t nodes = tree.shape().nodes;
  for (int key = 0; key < kSize / 2; key += 2) tree.erase(key);  // Too few to rebuild the root.
  EXPECT_LE(tree.shape().nodes, nodes * 3 / 4 + 2);
}

// Range queries rely on no slot having the same word twice.
TEST(Rebuilding, OfNoKeysLeavesAnEmptySlotUnlikeAnyBefore) {
  State<int, int, std::less<>, Counting> tree({}, {});
  std::set<Word> words{tree.read(tree.holder(), 0).word};
  for (int round = 0; round < 2; ++round) {
    auto keyless = tree.ideal().childless({}, 0, false);
    as<Inner<int, int>>(keyless.word())->slot(0) = plain_word(Kind::kEmpty);
    tree.holder()->slot(0) = keyless.release();
    auto guard = tree.epochs.pin();
    Rebuilder(tree, guard).start(tree.read(tree.holder(), 0), false);
    const Word word = tree.read(tree.holder(), 0).word;
    EXPECT_EQ(kind_of(word), Kind::kEmpty);
    EXPECT_TRUE(words.insert(word).second);
  }
}

TEST(MultiCounter, StaysCloseToTheTrueCount) {
  constexpr std::uint64_t kCells = 16;
  MultiCounter counter(kCells);
  for (std::uint64_t count = 1; count <= 100'000; ++count) {
    ASSERT_NEAR(counter.increment(mix(count)), count, 12 * kCells);
  }
}

}  // namespace
}  // namespace grove::detail::ist

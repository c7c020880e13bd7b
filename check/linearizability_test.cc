#include "check/linearizability.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <stdexcept>

#include "check/random.h"

namespace grove::check {
namespace {

using detail::checker::kMethods;
using detail::checker::Rng;
using enum Method;
using Map = std::map<std::int64_t, std::int64_t>;

/// A second reading of the interface, which shares no code with the checker's.
Result perform(Map& map, const Call& call) {
  const auto [method, key, argument] = call;
  Result result;
  if (method <= kErase) {
    result.present = map.contains(key);
    if (method == kInsert) map.emplace(key, argument);
    if (method != kContains && map.contains(key)) result.value = map[key];
    if (method == kInsertOrAssign) map[key] = argument;
    if (method == kErase) map.erase(key);
    return result;
  }
  if (method == kEmpty) return {.present = !map.empty()};
  if (method == kCompute) {
    if (argument % 3 == 0) return map.erase(key), result;
    return {.entries = {{key, map[key] += argument}}};
  }
  for (const auto& [k, v] : map) {
    if ((method == kPredecessor && k < key) || (method == kFloor && k <= key) || method == kLast ||
        method == kPopLast) {
      result.entries = {{k, v}};
    }
    if ((method == kFirst || method == kPopFirst || (method == kCeiling && k >= key)) &&
        result.entries.empty()) {
      result.entries = {{k, v}};
    }
    if (method == kEntries || (method == kRange && key <= k && k < argument) ||
        (method == kSuccessor && k > key && result.entries.empty()) ||
        (method == kScan && k >= key && std::ssize(result.entries) < argument)) {
      result.entries.emplace_back(k, v);
    }
  }
  if ((method == kPopFirst || method == kPopLast) && !map.empty())
    map.erase(result.entries[0].first);
  return result;
}

/// Tries every permutation. A pending operation that comes last has, in effect, not happened.
bool brute_force(const History& history) {
  std::vector<std::size_t> order(history.size());
  std::iota(order.begin(), order.end(), 0);
  const auto is_legal = [&] {
    Map map;
    std::uint64_t latest_invocation = 0;
    return std::ranges::all_of(order, [&](std::size_t index) {
      const Operation& operation = history[index];
      latest_invocation = std::max(latest_invocation, operation.invoked);
      const Result result = perform(map, operation.call);
      return operation.returned == kPending ||
             (operation.returned >= latest_invocation && result == operation.result);
    });
  };
  do {
    if (is_legal()) return true;
  } while (std::next_permutation(order.begin(), order.end()));
  return false;
}

/// A linearizable history in which each operation reaches over up to `overlap` others each way.
History random_history(Rng& rng, int size, int keys, int methods, int overlap) {
  History history;
  Map map;
  for (int i = 0; i < size; ++i) {
    const int method = rng.one_in(3) ? rng.between(2, 4) : rng.below(methods);
    const Call call{static_cast<Method>(method), rng.below(keys) - 1, rng.below(keys + 1)};
    const std::uint64_t instant = overlap + i;
    history.push_back({i % 8, call, perform(map, call), instant - rng.below(overlap + 1),
                       instant + rng.below(overlap + 1)});
  }
  return history;
}

TEST(Linearizability, AgreesWithBruteForce) {
  Rng rng(1);
  int legal = 0;
  constexpr int kHistories = 6000;
  for (int round = 0; round < kHistories; ++round) {
    History history = random_history(rng, rng.between(2, 6), rng.between(1, 4), kMethods, 3);
    for (Operation& operation : history) {
      if (rng.one_in(8)) operation.returned = kPending;
      if (rng.one_in(4)) {  // The answer of some other dictionary.
        Map other{{rng.below(4) - 1, rng.below(3)}, {rng.below(4) - 1, rng.below(3)}};
        operation.result = perform(other, operation.call);
      }
    }
    const bool expected = brute_force(history);
    legal += expected ? 1 : 0;
    ASSERT_EQ(linearizable(history).answer, expected ? Linearizability::kYes : Linearizability::kNo)
        << "round " << round;
  }
  EXPECT_GT(legal, kHistories / 4);
  EXPECT_LT(legal, kHistories * 3 / 4);
}

TEST(Linearizability, ExplainsAStaleRead) {
  const auto verdict = linearizable({{1, {kInsert, 7, 70}, {.value = 70}, 0, 1},  //
                                     {2, {kFind, 7}, {}, 2, 3}});
  EXPECT_EQ(verdict.explanation,
            "No order of these operations is legal. One of the longest legal starts:\n"
            "    thread 1: insert(7, 70) -> inserted: 70\n"
            "The keys concerned then hold {7: 70}.\n"
            "Real time allows only these to come next, and none fits:\n"
            "    thread 2: find(7) -> absent, but here it must give 70\n");
}

TEST(Linearizability, ARangeTiesItsKeysTogether) {
  // Each key alone is explicable, but 2 cannot be there without 1.
  History history{{1, {kInsert, 1, 10}, {}, 1, 2},
                  {1, {kInsert, 2, 20}, {}, 3, 4},
                  {2, {kRange, 0, 3}, {.entries = {{2, 20}}}, 0, 5}};
  EXPECT_EQ(linearizable(history).answer, Linearizability::kNo);
  history[2].result.entries = {{1, 10}};
  EXPECT_TRUE(linearizable(history));
}

TEST(Linearizability, APendingUpdateHappensOnceOrNever) {
  History history{{1, {kInsert, 1, 10}, {}, 0, kPending}, {2, {kFind, 1}, {}, 1, 2}};
  EXPECT_TRUE(linearizable(history));
  history.push_back({2, {kErase, 1}, {true, 10}, 3, 4});
  EXPECT_TRUE(linearizable(history));
  history.push_back({2, {kFind, 1}, {true, 10}, 5, 6});
  EXPECT_EQ(linearizable(history).answer, Linearizability::kNo);
}

TEST(Linearizability, TheEndsOfTheKeyTypeAreOrdinary) {
  EXPECT_TRUE(linearizable({{1, {kInsert, INT64_MIN, 1}, {}, 0, 1},
                            {1, {kInsert, INT64_MAX, 2}, {}, 2, 3},
                            {1, {kRange, INT64_MIN, INT64_MIN}, {}, 4, 5},
                            {1, {kSuccessor, INT64_MAX}, {}, 6, 7},
                            {1, {kScan, 0, -1}, {.entries = {{INT64_MAX, 2}}}, 8, 9}}));
}

TEST(Linearizability, AHundredThousandOperationsFitTheDefaultBudget) {
  Rng rng(2);
  for (const int keys : {1, 1000}) {
    History history = random_history(rng, 100'000, keys, /*methods=*/5, /*overlap=*/8);
    EXPECT_TRUE(linearizable(history));
    history.push_back({0, {kFind, -1}, {true, -5}, 99'000, 99'001});  // Nobody wrote that.
    EXPECT_EQ(linearizable(history).answer, Linearizability::kNo);
  }
}

TEST(Linearizability, LongHistoriesMayMixAllTenOperations) {
  Rng rng(3);
  EXPECT_TRUE(linearizable(random_history(rng, 20'000, 16, kMethods, 4)));
}

TEST(Linearizability, AHistoryTooHardForItsBudgetIsUndecided) {
  History history{{0, {kFind, 1}, {true, -1}, 1, 2}};
  for (int i = 0; i < 40; ++i) history.push_back({i, {kInsertOrAssign, 1, i}, {}, 0, kPending});
  const Linearizability verdict = linearizable(history, 20'000);
  EXPECT_EQ(verdict.answer, Linearizability::kUndecided);
  EXPECT_FALSE(verdict);
}

TEST(Linearizability, RefusesTimeThatRunsBackwards) {
  EXPECT_THROW((void)linearizable({{0, {kFind, 1}, {}, 2, 1}}), std::invalid_argument);
}

}  // namespace
}  // namespace grove::check

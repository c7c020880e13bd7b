// The contract on one thread: every result is that of std::map, whatever throws.

#include <gtest/gtest.h>

#include <cstdint>
#include <limits>
#include <memory>
#include <new>
#include <vector>

#include "check/contract/faults.h"
#include "check/contract/fixture.h"

namespace grove::detail::contract {
namespace {

using enum Method;

class Sequential : public Contract {
 protected:
  testing::AssertionResult call(Method operation, Number key, Number argument = 0) {
    return agree(*subject_, model_, {operation, key, argument});
  }

  /// Asks every query about every one, and every two, of these keys.
  void probe(const std::vector<Number>& keys) {
    for (const Number key : keys) {
      for (const Method query : {kFind, kContains, kSuccessor, kPredecessor, kFloor, kCeiling}) {
        ASSERT_TRUE(call(query, key));
      }
      // The last limit is the largest std::size_t.
      for (const Number limit : {0, 1, 2, 40, -1}) ASSERT_TRUE(call(kScan, key, limit));
      for (const Number hi : keys) ASSERT_TRUE(call(kRange, key, hi));
    }
    for (const Method query : {kFirst, kLast, kEmpty}) ASSERT_TRUE(call(query, 0));
    ASSERT_TRUE(matches(*subject_, model_));
  }

  static std::vector<Number> extremes() {
    const auto [name, lowest, highest, make, load] = GetParam();
    return {lowest, lowest + 1, -1, 0, 1, highest - 1, highest};
  }
};

TEST_P(Sequential, EmptyDictionaryHasNothing) {
  probe(extremes());
  for (const Number key : extremes()) EXPECT_TRUE(call(kErase, key));
  EXPECT_TRUE(call(kPopFirst, 0) && call(kPopLast, 0) && call(kCompute, 0, 3));
}

TEST_P(Sequential, NoKeyOrValueIsReserved) {
  const std::vector<Number> keys = extremes();
  // Once in an empty dictionary, and once among enough keys for several levels.
  for (const Number others : {0, 100}) {
    for (Number key = 2; key < others; ++key) {
      ASSERT_TRUE(call(kInsert, key * 1000, 1) && call(kInsert, key * -1000, 1));
    }
    for (const Number key : keys) {
      for (const Number value : keys) {
        ASSERT_TRUE(call(kInsert, key, value));
        ASSERT_TRUE(call(kInsert, key, 7));
        ASSERT_TRUE(call(kInsertOrAssign, key, value));
        ASSERT_TRUE(call(kErase, key));
        ASSERT_TRUE(call(kFind, key));
      }
      ASSERT_TRUE(call(kInsert, key, 0));
      probe(keys);
    }
    for (const Number key : keys) ASSERT_TRUE(call(kErase, key));
    probe(keys);
  }
}

TEST_P(Sequential, BoundsNeedNotBePresent) {
  for (Number key = 0; key < 900; key += 3) ASSERT_TRUE(call(kInsert, key, -key));
  // A gap of several nodes, whose separators outlive their keys.
  for (Number key = 300; key < 600; key += 3) ASSERT_TRUE(call(kErase, key));
  for (Number key = -2; key < 902; ++key) {
    ASSERT_TRUE(call(kSuccessor, key));
    ASSERT_TRUE(call(kPredecessor, key));
    ASSERT_TRUE(call(kFloor, key) && call(kCeiling, key));
    ASSERT_TRUE(call(kRange, key, key + 7));
    ASSERT_TRUE(call(kScan, key, 2));
  }
  probe({-5, 0, 1, 297, 298, 450, 599, 600, 897, 898});
}

TEST_P(Sequential, FillsAndEmptiesInEveryOrder) {
  constexpr Number kKeys = 1009;  // A prime, so that each stride visits every key.
  for (const Number fill_stride : {Number{1}, kKeys - 1, Number{389}}) {
    for (const Number empty_stride : {Number{1}, kKeys - 1}) {
      for (Number i = 0; i < kKeys; ++i) ASSERT_TRUE(call(kInsert, i * fill_stride % kKeys, i));
      ASSERT_TRUE(matches(*subject_, model_));
      for (Number i = 0; i < kKeys; ++i) ASSERT_TRUE(call(kErase, i * empty_stride % kKeys));
      probe({0, kKeys / 2, kKeys});
    }
  }
}

TEST_P(Sequential, RandomOperationsAgreeWithStdMap) {
  for (const Number keys : {4, 60, 3000}) {
    Random random(keys);
    for (int step = 0; step < 10000; ++step) {
      const Number key = random.below(keys) - keys / 2;
      // The dictionary grows and shrinks by turns, so that it rebalances in both directions.
      ASSERT_TRUE(call(step / 2500 % 2 == 0 ? random.update() : kErase, key, step));
      const auto drawn = static_cast<Method>(random.below(kMethods));
      const Method any = drawn == kEntries ? kCompute : drawn;
      const Number other = random.below(keys) - keys / 2;
      if (step % 2 == 0) {
        ASSERT_TRUE(call(any, other, random.below(50) + (any == kRange ? other - 5 : 0)));
      }
      if (step % 1000 == 999) {
        ASSERT_TRUE(matches(*subject_, model_)) << "after step " << step;
      }
    }
  }
}

TEST_P(Sequential, PopsTakeEveryEntryInOrder) {
  if (!has(kPopFirst)) GTEST_SKIP() << "the class has no pops";
  for (const Number from_the_left : {3, 0, 1}) {
    for (Number i = 0; i < 1009; ++i) ASSERT_TRUE(call(kInsert, i * 389 % 1009, i));
    for (Number i = 0; i < 1011; ++i)
      ASSERT_TRUE(call(i % 3 < from_the_left ? kPopFirst : kPopLast, 0));
    probe({0, 500});
  }
}

/// The keys 0, 2, 4 and so on.
Entries even_entries(Number count) {
  Entries entries;
  for (Number i = 0; i < count; ++i) entries.emplace_back(2 * i, -i);
  return entries;
}

TEST_P(Sequential, SortedEntriesOfEverySizeMakeAValidDictionary) {
  if (GetParam().load == nullptr) GTEST_SKIP() << "the class is no NavigableDictionary";
  for (Number size = 0; size < 1500; size += 1 + size / 40 * 9) {
    subject_ = GetParam().load(even_entries(size));
    model_ = {};
    for (const auto& [key, value] : even_entries(size)) model_.apply({kInsert, key, value});
    ASSERT_TRUE(matches(*subject_, model_)) << "with " << size;
    ASSERT_TRUE(call(kInsert, size | 1, 1) && call(kPopFirst, 0) && call(kPopLast, 0));
    ASSERT_TRUE(subject_->validate());
  }
}

TEST_P(Sequential, WalksMeetWhatStaysAndMayChangeTheRest) {
  if (GetParam().load == nullptr) GTEST_SKIP() << "the class is no NavigableDictionary";
  const auto walk = [&](Number lo, Number hi, std::size_t most) {
    Entries met;
    subject_->for_each(lo, hi,
                       [&](Entry entry) { return met.push_back(entry), met.size() < most; });
    return met;
  };
  EXPECT_EQ(walk(GetParam().lowest, GetParam().highest, 1), Entries());
  for (const auto& [key, value] : even_entries(700)) ASSERT_TRUE(call(kInsert, key, value));
  EXPECT_EQ(walk(GetParam().lowest, GetParam().highest, 1000), even_entries(700));
  EXPECT_EQ(walk(0, 1400, 17), even_entries(17));
  for (Number hi = -1; hi < 120; ++hi)
    ASSERT_EQ(walk(3, hi, 1000), model_.apply({kRange, 3, hi}).entries);

  // Each visit erases its key and appends two. The walk must end all the same.
  Entries met;
  subject_->for_each(GetParam().lowest, GetParam().highest, [&](Entry entry) {
    met.push_back(entry);
    return call(kErase, entry.first) && call(kInsert, 2000 + entry.first) &&
           call(kInsert, 2001 + entry.first) && met.size() < 1000;
  });
  EXPECT_EQ(met, even_entries(700));
}

/// Grows a dictionary by a few nodes, uses every operation, and empties it.
std::vector<Call> life_story() {
  constexpr Number kKeys = 53;
  std::vector<Call> calls;
  calls.reserve(3 * kKeys);
  for (Number i = 0; i < kKeys; ++i) {
    calls.push_back({i % 4 == 0 ? kInsertOrAssign : kInsert, i * 19 % kKeys, i});
  }
  for (int operation = 0; operation < kMethods; ++operation) {
    calls.push_back({static_cast<Method>(operation), 20, 30});
  }
  calls.insert(calls.end(), {{kCompute, 20, 1}, {kCompute, 20, 1}});
  for (Number i = 0; i < kKeys; ++i) {
    calls.push_back({i % 5 == 4 ? kPopLast : kErase, i * 7 % kKeys});
  }
  calls.push_back({kEntries});
  return calls;
}

/// Whether `action` met the injected fault and let it out.
template <class Action>
bool throws(const Action& action) {
  try {
    action();
    return false;
  } catch (const std::bad_alloc&) {
    return true;
  } catch (const InjectedFault&) {
    return true;
  }
}

/// Tells the story with one fault in it. A call that throws must have had no effect, and must work
/// when it is made again, which it cannot if a lock was left held.
void survive(const Instantiation& instantiation, const std::vector<Call>& story,
             const FaultPlan& plan) {
  std::unique_ptr<Subject> subject;
  if (instantiation.load != nullptr) throws([&] { instantiation.load(even_entries(40)); });
  if (throws([&] { subject = instantiation.make(); })) return;
  Model model;
  for (const Call& call : story) {
    const bool fired_before = plan.fired();
    auto result = testing::AssertionSuccess();
    const bool threw = throws([&] { result = agree(*subject, model, call); });
    if (plan.fired() != fired_before) {
      ASSERT_TRUE(matches(*subject, model)) << "after the fault in " << checker::describe(call);
    }
    ASSERT_TRUE(threw ? agree(*subject, model, call) : result);
  }
  ASSERT_TRUE(subject->validate());
}

/// Fails the steps of one kind in turn: all of them, or about `most` spread over the story.
void fail_in_turn(const Instantiation& instantiation, Fault kind, std::int64_t most) {
  const std::vector<Call> story = life_story();
  std::int64_t steps = 0;
  {
    const FaultPlan never(kind, std::numeric_limits<std::int64_t>::max());
    ASSERT_NO_FATAL_FAILURE(survive(instantiation, story, never));
    steps = never.steps();
  }
  if (steps == 0) GTEST_SKIP() << "these types have no such step that can fail";
  for (std::int64_t step = 0; step < steps; step += 1 + steps / most) {
    const std::int64_t bytes = live_bytes();
    const std::int64_t objects = Fragile::live();
    const FaultPlan plan(kind, step);
    ASSERT_NO_FATAL_FAILURE(survive(instantiation, story, plan))
        << "when step " << step << " fails";
    const std::int64_t leaked = live_bytes() - bytes;
    ASSERT_EQ(leaked, 0) << "bytes leaked when step " << step << " fails";
    ASSERT_EQ(Fragile::live(), objects) << "objects leaked when step " << step << " fails";
  }
}

TEST_P(Sequential, SurvivesEachAllocationFailing) {
  fail_in_turn(GetParam(), Fault::kAllocation, std::numeric_limits<std::int64_t>::max());
}

TEST_P(Sequential, SurvivesCopiesThrowing) { fail_in_turn(GetParam(), Fault::kCopy, 400); }

TEST_P(Sequential, SurvivesComparisonsThrowing) {
  fail_in_turn(GetParam(), Fault::kComparison, 400);
}

INSTANTIATE_TEST_SUITE_P(Contract, Sequential, testing::ValuesIn(instantiations()), Contract::name);

}  // namespace
}  // namespace grove::detail::contract

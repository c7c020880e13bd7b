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
      for (const Method query : {kFind, kContains, kSuccessor, kPredecessor}) {
        ASSERT_TRUE(call(query, key));
      }
      // The last limit is the largest std::size_t.
      for (const Number limit : {0, 1, 2, 40, -1}) ASSERT_TRUE(call(kScan, key, limit));
      for (const Number hi : keys) ASSERT_TRUE(call(kRange, key, hi));
    }
    ASSERT_TRUE(matches(*subject_, model_));
  }

  static std::vector<Number> extremes() {
    const auto [name, lowest, highest, make] = GetParam();
    return {lowest, lowest + 1, -1, 0, 1, highest - 1, highest};
  }
};

TEST_P(Sequential, EmptyDictionaryHasNothing) {
  probe(extremes());
  for (const Number key : extremes()) EXPECT_TRUE(call(kErase, key));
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
      const auto any = static_cast<Method>(random.below(kMethods - 1));  // Not kEntries.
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
  for (Number i = 0; i < kKeys; ++i) calls.push_back({kErase, i * 7 % kKeys});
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
void survive(const Flavour& flavour, const std::vector<Call>& story, const FaultPlan& plan) {
  std::unique_ptr<Subject> subject;
  if (throws([&] { subject = flavour.make(); })) return;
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
void fail_in_turn(const Flavour& flavour, Fault kind, std::int64_t most) {
  const std::vector<Call> story = life_story();
  std::int64_t steps = 0;
  {
    const FaultPlan never(kind, std::numeric_limits<std::int64_t>::max());
    ASSERT_NO_FATAL_FAILURE(survive(flavour, story, never));
    steps = never.steps();
  }
  if (steps == 0) GTEST_SKIP() << "these types have no such step that can fail";
  for (std::int64_t step = 0; step < steps; step += 1 + steps / most) {
    const std::int64_t bytes = live_bytes();
    const std::int64_t objects = Fragile::live();
    const FaultPlan plan(kind, step);
    ASSERT_NO_FATAL_FAILURE(survive(flavour, story, plan)) << "when step " << step << " fails";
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

INSTANTIATE_TEST_SUITE_P(Contract, Sequential, testing::ValuesIn(flavours()), Contract::name);

}  // namespace
}  // namespace grove::detail::contract

#include "core/llx_scx.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "check/contract/threads.h"

namespace grove {
namespace {

using detail::contract::run_threads;

struct Counting : CommonOptions {
  static constexpr bool kCountEvents = true;
};

/// Counts only upwards, so its field never regains a value.
struct Counter : DataRecord {
  std::atomic<int> value = 0;
};

class LlxScx : public testing::Test {
 protected:
  Llx llx(const Counter& counter, int* value = nullptr) {
    return domain_.llx(counter, [&] {
      if (value != nullptr) *value = counter.value;
    });
  }

  bool increment(Counter& counter, const std::vector<Llx>& records) {
    const int old = counter.value;
    return domain_.scx(records, counter.value, old, old + 1);
  }

  ScxDomain<int, Counting> domain_;
  Counter a_;
  Counter b_;
};

TEST_F(LlxScx, SucceedsOnceForEachLlx) {
  const std::vector seen{llx(a_), llx(b_)};
  EXPECT_TRUE(domain_.vlx(seen));
  EXPECT_TRUE(increment(a_, seen));
  EXPECT_FALSE(domain_.vlx(seen));
  EXPECT_FALSE(increment(a_, seen));
  EXPECT_EQ(a_.value, 1);
  EXPECT_EQ(domain_.events()[Event::kAbort], 1);
}

TEST_F(LlxScx, AbortChangesNothingAndLeavesNothingFrozen) {
  std::vector seen{llx(a_), llx(b_)};
  seen[0].finalize = true;
  ASSERT_TRUE(increment(b_, {llx(b_)}));
  EXPECT_FALSE(increment(a_, seen));
  EXPECT_EQ(a_.value, 0);
  EXPECT_FALSE(a_.marked());
  EXPECT_TRUE(increment(a_, {llx(a_)}));
}

TEST_F(LlxScx, FinalizedRecordStaysSoWhenItsDescriptorIsReused) {
  std::vector seen{llx(a_), llx(b_)};
  seen[1].finalize = true;
  ASSERT_TRUE(increment(a_, seen));
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(llx(b_).status, Llx::kFinalized);
    EXPECT_TRUE(increment(a_, {llx(a_)}));
  }
}

TEST_F(LlxScx, LlxFailsIfAnScxComesDuringItsCopy) {
  EXPECT_EQ(domain_.llx(a_, [&] { increment(a_, {llx(a_)}); }).status, Llx::kFail);
}

TEST_F(LlxScx, TagsDoNotRepeatWhenAThreadIndexIsReused) {
  const auto increment_on_a_new_thread = [&] {
    run_threads(1, [&](int) { EXPECT_TRUE(increment(a_, {llx(a_)})); });
  };
  increment_on_a_new_thread();
  const std::vector seen{llx(a_)};
  increment_on_a_new_thread();
  EXPECT_FALSE(domain_.vlx(seen));
}

TEST_F(LlxScx, RefusesTooManyRecords) {
  std::array<Counter, 9> counters;
  std::vector<Llx> seen;
  seen.reserve(counters.size());
  for (const Counter& counter : counters) seen.push_back(llx(counter));
  EXPECT_THROW(increment(counters[0], seen), std::length_error);
  seen.pop_back();
  EXPECT_TRUE(increment(counters[0], seen));
}

// Each SCX sets one clock to the latest of all plus one, so it depends on them all.
TEST_F(LlxScx, UpdatesOfDifferentRecordsAreSerialised) {
  constexpr int kThreads = 4;
  constexpr int kEach = 3000;
  std::array<Counter, kThreads> clocks;
  std::vector<std::atomic<int>> taken(kThreads * kEach + 1);
  run_threads(kThreads, [&](int thread) {
    const auto me = static_cast<std::size_t>(thread);
    for (int done = 0; done < kEach;) {
      const auto guard = domain_.pin();
      std::array<Llx, kThreads> seen{};
      std::array<int, kThreads> times{};
      for (std::size_t i = 0; i < kThreads; ++i) seen[i] = llx(clocks[i], &times[i]);
      if (!std::ranges::all_of(seen, &Llx::operator bool)) continue;
      const int next = std::ranges::max(times) + 1;
      if (!domain_.scx(seen, clocks[me].value, times[me], next)) continue;
      ASSERT_EQ(taken[static_cast<std::size_t>(next)]++, 0) << "two SCXs saw the same state";
      ++done;
    }
  });
  EXPECT_EQ(taken.back(), 1);
}

}  // namespace
}  // namespace grove

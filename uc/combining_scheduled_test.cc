// Flat combining around a counter, under the scheduler.

#include <gtest/gtest.h>

#include "check/explore.h"
#include "check/helpers/adversary.h"
#include "uc/combining.h"

namespace grove::combining_test {
namespace {

using check::concurrently;
using check::require;

struct Refusal {
  int caller;
};

int take_ticket(Combining<int>& counter) {
  return counter.update([](int& next) { return next++; });
}

TEST(ScheduledCombining, RunsEachOperationOnceAndAnswersItsOwnCaller) {
  EXPECT_TRUE(detail::survives_schedules("tickets", [] {
    Combining<int> counter;
    unsigned seen[2] = {};
    const auto take_two = [&](unsigned& tickets) {
      for (int i = 0; i < 2; ++i) tickets |= 1U << take_ticket(counter);
    };
    const auto be_refused = [&] {
      int caller = 0;
      try {
        counter.read([](int /*next*/) { throw Refusal{3}; });
      } catch (const Refusal& refusal) {
        caller = refusal.caller;
      }
      require(caller == 3, "an exception reaches the caller whose operation threw");
    };
    concurrently({[&] { take_two(seen[0]); }, [&] { take_two(seen[1]); }, be_refused});
    require(seen[0] + seen[1] == 0b1111 && take_ticket(counter) == 4, "each ticket is given once");
  }));
}

TEST(ScheduledCombining, CombinerServesOthersButReturnsInBoundedTime) {
  const auto program = [] {
    Combining<int> counter;
    const auto take = [&] { take_ticket(counter); };
    thread_local bool is_victim = false;
    unsigned served = 0;
    const auto victim = [&] {
      is_victim = true;
      take();
    };
    const auto rival = [&] { counter.update([&](int& /*next*/) { served += is_victim ? 1 : 0; }); };
    require(detail::ends_within(150, victim, rival), "the combiner returns within 150 steps");
    require(served > 2 && served <= 2 * CombiningOptions::kPasses,
            "it makes several passes, but no more than it may");
  };
  EXPECT_TRUE(check::explore("bounded", program, check::Random{.runs = 1}));
}

TEST(ScheduledCombining, LoneThreadPaysForALockAndOneLoad) {
  const auto program = [] {
    Combining<int> counter;
    const auto take = [&] { take_ticket(counter); };
    // A TtasLock takes two steps to lock and two to unlock, and the test takes one to note the end.
    require(detail::ends_within(6, take, [] {}), "an operation alone takes five steps");
  };
  EXPECT_TRUE(check::explore("alone", program, check::Random{.runs = 1}));
}

}  // namespace
}  // namespace grove::combining_test

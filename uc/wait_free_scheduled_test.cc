// The wait-free construction around a stack, under the scheduler, which also watches the lifetime
// of each node, request and receipt.

#include <gtest/gtest.h>

#include <new>
#include <optional>

#include "check/explore.h"
#include "check/helpers/adversary.h"
#include "docs/examples/stack.h"
#include "uc/path_copying.h"
#include "uc/wait_free.h"

namespace grove::wait_free_test {
namespace {

using check::at_mark;
using check::concurrently;
using check::require;

/// Makes a later copy of a Stack on this thread throw, as if memory had run out.
thread_local int copies_until_failure = 0;
/// Says which of a test's threads this is.
thread_local int role = 0;

struct Stack : example::Stack<int> {
  Stack() = default;
  Stack(const Stack& other) : example::Stack<int>(other) {
    if (--copies_until_failure == 0) throw std::bad_alloc();
  }
};

/// Announces at once and frees memory as early as it may, so that a few operations reach all paths.
struct Eager : WaitFreeOptions {
  static constexpr unsigned kAttemptsAlone = 0;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kHugePages = false;
};

using Shared = WaitFree<Stack, Eager>;

/// One type for most operations, which keeps the test quick to compile.
struct Operation {
  enum Kind { kPush, kPop, kPushAndThrow };

  int operator()(Stack& stack, Draft<Stack::Node>& draft) const {
    if (runs != nullptr && role == 1) ++*runs;
    check::mark(kind == kPop ? "popping" : "pushing");
    if (kind == kPop) {
      require(stack.top().has_value(), "an operation sees what its caller did before");
      return *stack.pop(draft);
    }
    stack.push(item, draft);
    if (kind == kPushAndThrow) throw Operation(*this);
    return item;
  }

  Kind kind;
  int item = 0;
  int* runs = nullptr;  ///< Counts the runs on the thread whose role is 1.
};

void push(Shared& stack, int item) { stack.update(Operation{Operation::kPush, item}); }
int pop(Shared& stack) { return stack.update(Operation{Operation::kPop}); }

int sum(const Shared& stack) {
  return stack.read([](const Stack& version) {
    int total = 0;
    version.for_each_node([&](const Stack::Node* node) { total += node->item; });
    return total;
  });
}

TEST(ScheduledWaitFree, AppliesEachOperationOnceAndAnswersItsOwnCaller) {
  const auto program = [] {
    Shared stack;
    sum(stack);  // The first operation of a process may wait for the C++ runtime.
    int popped[2] = {};
    const auto push_and_pop = [&](int item, int& result) {
      push(stack, item);
      result = pop(stack);
    };
    const auto be_refused = [&] {
      int thrown = 0;
      try {
        stack.update(Operation{Operation::kPushAndThrow, 100});
      } catch (const Operation& operation) {
        thrown = operation.item;
      }
      require(thrown == 100, "an exception reaches the caller whose operation threw");
    };
    concurrently(
        {[&] { push_and_pop(1, popped[0]); }, [&] { push_and_pop(10, popped[1]); }, be_refused});
    require(popped[0] + popped[1] == 11 && sum(stack) == 0, "each item comes out once");
  };
  EXPECT_TRUE(detail::survives_schedules("stack", program));
  EXPECT_TRUE(check::explore("stack", program, check::StopEach{}));
}

TEST(ScheduledWaitFree, HelperMayRunAnOperationLongAfterItsCallerHasReturned) {
  const auto program = [] {
    Shared stack;
    push(stack, 1);
    const auto caller = [&] {
      require(pop(stack) == 1, "the caller gets the result of the run that took effect");
      for (int i = 0; i < 8; ++i) push(stack, 10);
    };
    concurrently({caller, [&] { push(stack, 100); }},
                 {{1, at_mark("popping")}, {2, at_mark("popping")}, {1}, {2}});
    require(sum(stack) == 180, "the late run has no effect");
  };
  EXPECT_TRUE(check::explore("late helper", program, check::Random{.runs = 1}));
}

TEST(ScheduledWaitFree, HelperDoesNotRunARequestOnAVersionOlderThanIt) {
  const auto program = [] {
    Shared stack;
    const auto refused = [&] {
      try {
        stack.update(Operation{Operation::kPushAndThrow});
      } catch (const Operation&) {
        check::tally("refused");
      }
    };
    concurrently({refused, [&] { push(stack, 1), pop(stack); }},
                 {{1, at_mark("pushing")}, {2, at_mark("popping")}, {1}});
  };
  EXPECT_TRUE(check::explore("stale helper", program, check::Random{.runs = 1}));
}

TEST(ScheduledWaitFree, UpdateThatRunsOutOfMemoryAfterAnnouncingHasNoEffectOrReturns) {
  const auto program = [] {
    Shared stack;
    int expected = 10;
    const auto short_of_memory = [&] {
      copies_until_failure = 1;
      try {
        push(stack, 1);
        expected += 1;
        check::tally("helped");
      } catch (const std::bad_alloc&) {
        check::tally("withdrawn");
      }
    };
    concurrently({short_of_memory, [&] { push(stack, 10); }});
    require(sum(stack) == expected, "the update has taken effect if and only if it returned");
  };
  check::Report report = check::explore("withdrawal", program, check::Exhaustive{2});
  EXPECT_TRUE(report);
  EXPECT_GT(report.tallies["helped"], 0);
  EXPECT_GT(report.tallies["withdrawn"], 0);
}

/// Wait freedom. With three threads an update takes at most this many steps, the first update of a
/// thread included, however the others are scheduled.
constexpr int kStepBound = 200;

struct Unpooled : WaitFreeOptions {
  static constexpr bool kHugePages = false;
};

/// Seldom collects, which would synchronise the threads.
struct Announcing : Unpooled {
  static constexpr unsigned kAttemptsAlone = 0;
};

TEST(ScheduledWaitFree, WinnerOfTheSecondRoundSeesTheAnnouncement) {
  const auto program = [] {
    WaitFree<Stack, Announcing> stack;
    int runs = 0;
    const auto victim = [&] {
      role = 1;
      stack.update(Operation{Operation::kPush, 1, &runs});
    };
    const auto rival = [&] { stack.update_unaided(Operation{Operation::kPush}); };
    concurrently({victim, rival, rival},
                 {{2, check::before("try_publish", check::Action::kCompareExchange)},
                  {3, check::before("load_and_deliver")},
                  {1, at_mark("pushing")},
                  {2},
                  {1, at_mark("pushing")},
                  {3}});
    require(runs == 2, "an announced update takes at most two rounds");
  };
  EXPECT_TRUE(check::explore("bound", program, check::Exhaustive{0, 1}, {}, check::Memory::kCpp));
}

TEST(ScheduledWaitFree, HelperDoesNotRunARequestOnAVersionThatAThirdThreadHadReplaced) {
  const auto program = [] {
    WaitFree<Stack, Announcing> stack;
    stack.update(Operation{Operation::kPush});
    const auto push_unaided = [&] {
      stack.update_unaided(Operation{Operation::kPush});
      check::mark("done");
    };
    // Already pinned, so the update has no fence of its own that would pass the push on.
    const auto pop_inside_a_read = [&] {
      stack.read([&](const Stack& /*version*/) {
        check::mark("pinned");
        stack.update(Operation{Operation::kPop});
      });
    };
    // The first round of thread 1 leaves nothing for thread 3 to pop.
    concurrently({[&] { stack.update_unaided(Operation{Operation::kPop}); }, push_unaided,
                  pop_inside_a_read},
                 {{1, at_mark("popping")},
                  {3, at_mark("pinned")},
                  {2, at_mark("done")},
                  {3, check::before("load_and_deliver")},
                  {1}});
  };
  EXPECT_TRUE(check::explore("third", program, check::Exhaustive{0, 1}, {}, check::Memory::kCpp));
}

/// Tallies whether a push ends within the bound while two rivals keep pushing.
template <class Construction>
void race(int rival_steps) {
  Construction stack;
  stack.read(&Stack::top);  // The first operation of a process may wait for the C++ runtime.
  int runs = 0;
  const auto victim = [&] {
    role = 1;
    stack.update(Operation{Operation::kPush, 1, &runs});
  };
  const auto rival = [&] {
    stack.update([](Stack& version, Draft<Stack::Node>& draft) { version.push(0, draft); });
  };
  const bool ended = detail::ends_within(kStepBound, victim, rival, rival_steps);
  const bool in_few_rounds = runs <= static_cast<int>(Unpooled::kAttemptsAlone) + 2;
  check::tally(ended && in_few_rounds ? "in time" : "starved");
  if constexpr (requires { Construction::kNeedsSelfContainedOperations; }) {
    require(ended && in_few_rounds, "an update ends within its bound of steps and of rounds");
  }
}

TEST(ScheduledWaitFree, UpdateEndsWithinItsBoundWherePathCopyingStarves) {
  for (const int rival_steps : {2, 3, 5, 8, 13, 1000}) {
    check::Report report = check::explore(
        "wait-free", [&] { race<WaitFree<Stack, Unpooled>>(rival_steps); },
        check::Random{.runs = 1});
    EXPECT_TRUE(report);
    EXPECT_EQ(report.tallies["in time"], report.runs);
  }
  check::Report report = check::explore(
      "lock-free", [] { race<PathCopying<Stack, Unpooled>>(1000); }, check::Random{.runs = 1});
  EXPECT_TRUE(report);
  EXPECT_EQ(report.tallies["starved"], report.runs);
}

}  // namespace
}  // namespace grove::wait_free_test

// Left-Right around a pair of numbers, under the scheduler, which also reports any data race.

#include <gtest/gtest.h>

#include <atomic>

#include "check/explore.h"
#include "check/helpers/adversary.h"
#include "uc/left_right.h"

namespace grove::left_right_test {
namespace {

using check::concurrently;
using check::require;

/// Its two numbers are equal, except in the middle of an update.
struct Twins {
  int first = 0;
  int second = 0;
};

struct Refusal {};

/// Adds one to both numbers, but throws in between on the run with the given number.
void increment(LeftRight<Twins>& twins, int failing_run = 0) {
  int run = 0;
  twins.update([&](Twins& copy) {
    ++copy.first;
    if (++run == failing_run) throw Refusal();
    ++copy.second;
  });
}

int look(const LeftRight<Twins>& twins) {
  return twins.read([](const Twins& copy) {
    const int first = copy.first;
    check::mark("in the middle of a read");
    require(first == copy.second, "a read sees each update whole or not at all");
    return first;
  });
}

TEST(ScheduledLeftRight, ReadersNeverMeetAWriterOrGoBackInTime) {
  EXPECT_TRUE(detail::survives_schedules("twins", [] {
    LeftRight<Twins> twins;
    const auto write = [&] {
      increment(twins);
      require(look(twins) > 0, "an update that has returned is visible");
    };
    const auto read = [&] {
      const int earlier = look(twins);
      require(look(twins) >= earlier, "a later read sees no older state");
    };
    concurrently({write, write, read});
    require(look(twins) == 2, "no update is lost");
  }));
}

TEST(ScheduledLeftRight, ReaderMayUseAnIndicatorThatTheWriterHasLeft) {
  const auto program = [] {
    LeftRight<Twins> twins;
    const auto write_twice = [&] {
      increment(twins);
      check::mark("between updates");
      increment(twins);
    };
    concurrently({[&] { look(twins); }, write_twice},
                 {{1, check::before("read", check::Action::kStore)},
                  {2, check::at_mark("between updates")},
                  {1, check::at_mark("in the middle of a read")}});
  };
  EXPECT_TRUE(check::explore("slow reader", program, check::Exhaustive{1}));
}

TEST(ScheduledLeftRight, UpdateThatThrowsIsUndoneAndOneThatReturnsStays) {
  EXPECT_TRUE(detail::survives_schedules("exceptions", [] {
    LeftRight<Twins> twins;
    const auto fail_on_first_copy = [&] {
      try {
        increment(twins, 1);
      } catch (const Refusal&) {
        return;
      }
      require(false, "an exception on the first copy reaches the caller");
    };
    concurrently({fail_on_first_copy, [&] { increment(twins, 2); }, [&] { look(twins); }});
    for (int expected = 1; expected <= 3; ++expected, increment(twins)) {
      require(look(twins) == expected, "both copies have just the update that returned");
    }
  }));
}

TEST(ScheduledLeftRight, ReadsAreWaitFreeAndReadersCannotStarveAWriter) {
  const auto program = [] {
    LeftRight<Twins> twins;
    const auto read = [&] { look(twins); };
    const auto write = [&] { increment(twins); };
    require(detail::ends_within(30, read, write), "a thread's first read takes at most 30 steps");
    // These rivals are in the middle of a read whenever the writer looks.
    std::atomic<int> reads_left = 300;
    const auto keep_reading = [&] {
      while (reads_left-- > 0) look(twins);
    };
    require(detail::ends_within(100, write, keep_reading), "an update takes at most 100 steps");
  };
  EXPECT_TRUE(check::explore("progress", program, check::Random{.runs = 1}));
}

}  // namespace
}  // namespace grove::left_right_test

// The strategies, the scripts and each kind of failure, on programs of a few lines.

#include "check/explore.h"

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <cassert>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <thread>

namespace grove::check {

template <class T>
struct Box {
  std::vector<T> read() const&& { return {value.load()}; }
  std::atomic<T> value;
};

namespace {

Verdict verdict_of(void (*program)(), const Strategy& strategy = Exhaustive{2}) {
  const std::string name = testing::UnitTest::GetInstance()->current_test_info()->name();
  return explore(name, program, strategy, {.run_steps = 5000}).verdict;
}

bool mentions(const Report& report, std::string_view text) {
  return report.text.find(text) != std::string::npos;
}

/// Tallies the order in which two threads take three steps each.
void interleave() {
  std::atomic<int> clock = 0;
  std::string order(6, ' ');
  const auto thrice = [&](char name) {
    for (int i = 0; i < 3; ++i) order[clock++] = name;
  };
  concurrently({[&] { thrice('a'); }, [&] { thrice('b'); }});
  tally(order);
}

void increment_carelessly(std::atomic<int>& counter) {
  const int seen = counter.load();
  counter.store(seen + 1);
}

void lose_an_update() {
  std::atomic<int> counter = 0;
  const auto add = [&] {
    for (int i = 0; i < 5; ++i) increment_carelessly(counter);
  };
  concurrently({add, add, add});
  require(counter == 15, "no update is lost");
}

TEST(Strategies, ExhaustiveVisitsExactlyTheOrdersWithinItsBound) {
  // Of the 20 orders, 2 are in two stretches, 4 in three, 8 in four, 4 in five and 2 in six.
  const std::array<std::size_t, 5> orders{2, 6, 14, 18, 20};
  for (int bound = 0; bound < 5; ++bound) {
    EXPECT_EQ(explore("orders", interleave, Exhaustive{bound}).tallies.size(), orders[bound]);
  }
}

TEST(Strategies, RandomAndPctReachEveryOrder) {
  EXPECT_EQ(explore("orders", interleave, Random{.runs = 5000}).tallies.size(), 20);
  EXPECT_EQ(explore("orders", interleave, Pct{.depth = 6, .runs = 5000}).tallies.size(), 20);
  EXPECT_EQ(explore("orders", interleave, Pct{.depth = 1}).tallies.size(), 2);
}

TEST(Strategies, ASeedMeansTheSameOnEveryMachine) {
  if (std::getenv("GROVE_SEED") != nullptr || std::getenv("GROVE_SOAK") != nullptr) GTEST_SKIP();
  using Tallies = decltype(Report::tallies);
  EXPECT_EQ(explore("orders", interleave, Random{.runs = 4, .seed = 7}).tallies,
            (Tallies{{"aaabbb", 2}, {"bbabaa", 1}, {"bbbaaa", 1}}));
  EXPECT_EQ(explore("orders", interleave, Pct{.runs = 4, .seed = 7}).tallies,
            (Tallies{{"aaabbb", 3}, {"bbbaaa", 1}}));
}

TEST(Strategies, OneThatRunsOutOfStepsDoesNotPass) {
  EXPECT_EQ(explore("short", interleave, Exhaustive{4}, {.steps = 0}).verdict, Verdict::kUndecided);
  EXPECT_EQ(explore("none", interleave, Random{.runs = 0}).verdict, Verdict::kUndecided);
}

TEST(Strategies, StopEachTellsLockFreeFromBlocking) {
  EXPECT_EQ(verdict_of(interleave, StopEach{}), Verdict::kPassed);
  const auto second_thread_locks = [] {
    std::atomic<int> locked = 0;
    concurrently({[&] {
                    while (locked != 0) {
                    }
                  },
                  [&] { locked = 1, locked = 0; }});
  };
  EXPECT_EQ(verdict_of(second_thread_locks), Verdict::kPassed);
  EXPECT_EQ(verdict_of(second_thread_locks, StopEach{}), Verdict::kBlocked);
}

TEST(Reports, ShowOnePreemptionAndItsLine) {
  EXPECT_TRUE(explore("lost update", lose_an_update, Exhaustive{0}));
  for (const Strategy& strategy : {Strategy(Random{}), Strategy(Pct{}), Strategy(Exhaustive{})}) {
    const Report report = explore("lost update", lose_an_update, strategy);
    EXPECT_EQ(report.verdict, Verdict::kInvalid);
    EXPECT_TRUE(mentions(report, "This run has 1 preemption."));
    EXPECT_TRUE(mentions(report, "preempted before store [1]"));
    EXPECT_TRUE(mentions(report, "increment_carelessly\n        counter.store(seen + 1);\n"));
  }
}

TEST(Reports, ThePrintedScheduleReplays) {
  const std::string found = explore("again", lose_an_update, Random{}).text;
  const std::size_t from = found.find("again@");
  setenv("GROVE_REPLAY", found.substr(from, found.find('\'', from) - from).c_str(), 1);
  const Report replayed = explore("again", lose_an_update, Exhaustive{0});
  setenv("GROVE_REPLAY", "again@1:x", 1);
  EXPECT_THROW((void)explore("again", lose_an_update, Random{}), std::invalid_argument);
  unsetenv("GROVE_REPLAY");
  EXPECT_EQ(replayed.runs, 1);
  EXPECT_TRUE(mentions(replayed, found.substr(found.find("This run has"))));
}

TEST(Reports, AFailureThatDoesNotRepeatIsCalledOut) {
  int runs = 0;  // Outside the program, so no run resets it.
  EXPECT_EQ(explore(
                "once", [&] { require(runs++ > 0, "it is not the first run"); }, Random{})
                .verdict,
            Verdict::kUnsupported);
}

Report run_script(const std::function<std::vector<Turn>()>& script) {
  const auto program = [&] {
    std::atomic<int> counter = 0;
    const auto add = [&] {
      increment_carelessly(counter);
      mark("between");
      increment_carelessly(counter);
    };
    concurrently({add, add}, script());
    tally(std::to_string(counter));
  };
  return explore("script", program, Exhaustive{0});
}

TEST(Scripts, ForceOneInterleaving) {
  const auto result = [](int nth) {
    const Report report = run_script([&]() -> std::vector<Turn> {
      return {
          {1, before("increment_carelessly", Action::kStore, nth)}, {2, at_mark("between")}, {1}};
    });
    return report && report.tallies.size() == 1 ? report.tallies.begin()->first : "";
  };
  EXPECT_EQ(result(1), "3");
  EXPECT_EQ(run_script([]() -> std::vector<Turn> {
              return {{1, before("increment_carelessly", Action::kStore, 2)}, {2}};
            }).tallies.count("2"),
            1);
}

TEST(Scripts, NameAMemberWithoutItsTemplateArgumentsOrQualifiers) {
  const auto program = [] {
    Box<int> box;  // Outside the thread, or clang would optimise the load away.
    concurrently({[&] { static_cast<Box<int>&&>(box).read(); }}, {{1, before("Box::read")}});
  };
  EXPECT_EQ(verdict_of(program), Verdict::kPassed);
}

TEST(Scripts, FailWhenTheyNoLongerFit) {
  EXPECT_EQ(run_script([] { return std::vector<Turn>{{1, before("renamed")}}; }).verdict,
            Verdict::kOffScript);
  EXPECT_EQ(run_script([] { return std::vector<Turn>{{1}, {1}}; }).verdict, Verdict::kOffScript);
  EXPECT_EQ(run_script([] { return std::vector<Turn>{{3}}; }).verdict, Verdict::kOffScript);
}

template <class Lock>
void lock_in_opposite_orders() {
  Lock a;
  Lock b;
  const auto both = [](Lock& first, Lock& second) {
    const std::lock_guard outer(first);
    const std::lock_guard inner(second);
  };
  concurrently({[&] { both(a, b); }, [&] { both(b, a); }});
}

struct SpinLock {
  void lock() {
    while (held.exchange(true)) {
    }
  }
  void unlock() { held = false; }
  std::atomic<bool> held = false;
};

TEST(Failures, Deadlock) {
  EXPECT_EQ(verdict_of(lock_in_opposite_orders<std::mutex>), Verdict::kDeadlock);
  EXPECT_EQ(verdict_of(lock_in_opposite_orders<SpinLock>), Verdict::kDeadlock);
}

TEST(Failures, Livelock) {
  EXPECT_EQ(verdict_of([] {
              std::atomic<unsigned> even = 0;
              concurrently({[&] {
                while ((even += 2) != 1) {
                }
              }});
            }),
            Verdict::kLivelock);
  EXPECT_EQ(verdict_of([] {
              for (;;) asm volatile("");
            }),
            Verdict::kLivelock);
}

/// Hides a pointer from the optimiser and the linter, which would see through these bugs.
template <class T>
T* opaque(T* pointer) {
  asm volatile("" : "+r"(pointer) : : "memory");
  return pointer;
}

TEST(Failures, UseOfFreedMemory) {
  const Report report = explore(
      "freed",
      [] {
        std::atomic<std::atomic<int>*> shared = new std::atomic<int>(1);
        concurrently({[&] {
                        if (auto* seen = shared.load()) seen->load();
                      },
                      [&] { delete shared.exchange(nullptr); }});
      },
      Exhaustive{1});
  EXPECT_EQ(report.verdict, Verdict::kUseAfterFree);
  EXPECT_TRUE(mentions(report, "thread 2 freed it here"));
  EXPECT_EQ(verdict_of([] {
              int* const block = new int;
              delete opaque(block);
              delete opaque(block);
            }),
            Verdict::kUseAfterFree);
  EXPECT_EQ(verdict_of([] {
              void* const block = std::malloc(8);
              std::free(opaque(block));
              std::memset(block, 0, 8);
            }),
            Verdict::kUseAfterFree);
}

TEST(Failures, AFreeThatDoesNotWaitForPlainReads) {
  // The read follows the load with no step between, so it never comes after the free.
  EXPECT_EQ(verdict_of([] {
              std::atomic<int*> shared = new int(1);
              concurrently({[&] {
                              if (const int* seen = shared.load())
                                require(*seen == 1, "it is intact");
                            },
                            [&] { delete shared.exchange(nullptr); }});
            }),
            Verdict::kUseAfterFree);
}

TEST(Failures, OutOfBounds) {
  EXPECT_EQ(verdict_of([] { *opaque(opaque(new long[2]) + 2) = 0; }), Verdict::kOutOfBounds);
}

TEST(Failures, Leak) {
  EXPECT_EQ(verdict_of([] { opaque(new int); }), Verdict::kLeak);
  EXPECT_EQ(verdict_of([] {
              static auto* const immortal = new std::unique_ptr<int>(new int);
              opaque(opaque(&immortal));
            }),
            Verdict::kPassed);
}

TEST(Failures, DataRace) {
  EXPECT_EQ(verdict_of([] {
              int plain = 0;
              concurrently({[&] { plain = 1; }, [&] { require(plain < 2, "it is small"); }});
            }),
            Verdict::kDataRace);
  EXPECT_EQ(verdict_of([] {
              alignas(8) std::array<char, 2> neighbours{};
              std::atomic<bool> published = false;
              concurrently({[&] { neighbours[0] = 1, published = true; },
                            [&] { neighbours[1] = published ? neighbours[0] : '\0'; }});
            }),
            Verdict::kPassed);
}

[[gnu::noinline]] void recurse(int* depth) {
  int next = *depth + 1;
  if (opaque(depth) != nullptr) recurse(&next);
}

TEST(Failures, CrashesAreSurvivedAndNamed) {
  const auto says = [](void (*crash)(), std::string_view text) {
    const Report report = explore("crash", [&] { concurrently({crash}); }, Random{});
    return report.verdict == Verdict::kCrash && mentions(report, text) &&
           mentions(report, "explore_test.cc:");
  };
  EXPECT_TRUE(says([] { *opaque<int>(nullptr) = 1; }, "null pointer"));
  EXPECT_TRUE(says([] { opaque<std::atomic<int>>(nullptr)->load(); }, "null pointer"));
  EXPECT_TRUE(says([] { **opaque(new int*) = 1; }, "uninitialised pointer"));
  EXPECT_TRUE(says([] { assert(opaque<int>(nullptr)); }, "assertion fails: opaque"));
  EXPECT_TRUE(says([] { throw std::runtime_error("oh no"); }, "exception: oh no"));
  EXPECT_TRUE(says([] { std::abort(); }, "SIGABRT"));
  EXPECT_TRUE(says([] { std::exit(0); }, "exit(0)"));
  EXPECT_TRUE(says([] { std::mutex().unlock(); }, "does not hold"));
  EXPECT_TRUE(says(
      [] {
        int depth = 0;
        recurse(&depth);
      },
      "stack overflows"));
}

TEST(Failures, WhatCannotBeScheduledIsRefused) {
  EXPECT_EQ(verdict_of([] { std::thread([] {}).join(); }), Verdict::kUnsupported);
  EXPECT_EQ(verdict_of([] { concurrently({[] { concurrently({[] {}}); }}); }),
            Verdict::kUnsupported);
  auto outside = std::make_unique<int>();
  EXPECT_EQ(explore(
                "outside", [&] { delete opaque(outside.get()); }, Random{})
                .verdict,
            Verdict::kUnsupported);
  EXPECT_THROW(mark("outside a run"), std::logic_error);
}

}  // namespace
}  // namespace grove::check

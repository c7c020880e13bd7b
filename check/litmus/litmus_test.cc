// The memory models allow exactly what they should, and a report says which orders allow less.

#include "check/litmus/litmus.h"

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <mutex>
#include <set>
#include <string>
#include <utility>

#include "check/explore.h"

namespace grove::litmus {
namespace {

using check::concurrently;
using check::Exhaustive;
using check::Memory;
using check::Report;
using check::require;
using check::Verdict;
using enum std::memory_order;
using Outcomes = std::set<std::string>;

void perform(const Program& program, const Orders& orders) {
  std::array<std::atomic<int>, 2> variables{};
  std::string outcome(program.loads, ' ');
  const auto take = [&](const std::vector<Step>& steps) {
    for (const Step& step : steps) {
      const std::memory_order order = order_of(step, orders);
      if (step.kind == 'f') std::atomic_thread_fence(order);
      if (step.kind == '=') variables[step.variable].store(step.value, order);
      if (step.kind == '+') variables[step.variable].fetch_add(1, order);
      if (step.kind == '?') outcome[step.result] = "012"[variables[step.variable].load(order)];
    }
  };
  std::vector<std::function<void()>> threads;
  threads.reserve(program.threads.size());
  for (const auto& steps : program.threads) threads.emplace_back([&] { take(steps); });
  concurrently(threads);
  take(program.afterwards);
  check::tally(outcome);
}

/// No program has enough steps to reach these bounds, so every execution is tried.
Outcomes outcomes_of(const std::function<void()>& program, Memory memory) {
  const Report report = explore("litmus", program, Exhaustive{12, 12}, {}, memory);
  EXPECT_TRUE(report);
  Outcomes outcomes;
  for (const auto& [outcome, runs] : report.tallies) outcomes.insert(outcome);
  return outcomes;
}

class Litmus : public testing::TestWithParam<Case> {};

TEST_P(Litmus, HasTheInterleavingsAndWhatItsOrdersAllow) {
  const Program program(GetParam().text);
  const std::vector<Orders> choices = program.choices();
  const Outcomes interleavings =
      outcomes_of([&] { perform(program, choices.front()); }, Memory::kSequential);
  for (const Orders& orders : choices) {
    Outcomes in_cpp = interleavings;
    Outcomes on_x86 = interleavings;
    for (const Surprise& surprise : GetParam().surprises) {
      ASSERT_FALSE(interleavings.contains(surprise.outcome));
      if (!surprise.forbidden_in_cpp(orders)) in_cpp.insert(surprise.outcome);
      if (!surprise.forbidden_on_x86(orders)) on_x86.insert(surprise.outcome);
    }
    std::string numbers;
    for (const std::memory_order order : orders) numbers += std::to_string(static_cast<int>(order));
    EXPECT_EQ(outcomes_of([&] { perform(program, orders); }, Memory::kCpp), in_cpp) << numbers;
    EXPECT_EQ(outcomes_of([&] { perform(program, orders); }, Memory::kX86), on_x86) << numbers;
  }
}

INSTANTIATE_TEST_SUITE_P(, Litmus, testing::ValuesIn(tests()),
                         [](const auto& test) { return test.param.name; });

TEST(WeakMemory, OnlyAWeakCasFailsSpuriouslyAndOnlyInCpp) {
  const auto cas = [](bool is_weak) {
    return [is_weak] {
      std::atomic<int> x = 0;
      concurrently({[&] {
        int seen = 0;
        const bool won = is_weak ? x.compare_exchange_weak(seen, 1)  //
                                 : x.compare_exchange_strong(seen, 1);
        check::tally(won ? "won" : "lost to " + std::to_string(seen));
      }});
    };
  };
  EXPECT_EQ(outcomes_of(cas(true), Memory::kCpp), (Outcomes{"won", "lost to 0"}));
  EXPECT_EQ(outcomes_of(cas(true), Memory::kX86), Outcomes{"won"});
  EXPECT_EQ(outcomes_of(cas(false), Memory::kCpp), Outcomes{"won"});
}

TEST(WeakMemory, AFailedCasHasItsOwnOrder) {
  const auto passing = [](std::memory_order failure) {
    return [failure] {
      int data = 0;
      std::atomic<int> flag = 0;
      const auto send = [&] {
        data = 1;
        flag.store(1, release);
      };
      const auto receive = [&] {
        int seen = 0;
        if (!flag.compare_exchange_strong(seen, 2, acquire, failure)) require(data == 1, "sent");
      };
      concurrently({send, receive});
    };
  };
  EXPECT_TRUE(explore("acquire", passing(acquire), Exhaustive{}, {}, Memory::kCpp));
  EXPECT_EQ(explore("relaxed", passing(relaxed), Exhaustive{}, {}, Memory::kCpp).verdict,
            Verdict::kDataRace);
}

TEST(WeakMemory, FencesAroundARelaxedCountLetItsLastOwnerFreeIt) {
  const auto counting = [](std::memory_order before_the_drop) {
    return [before_the_drop] {
      auto* const counted = new std::pair<int, std::atomic<int>>(7, 2);
      const auto drop = [&] {
        require(counted->first == 7, "the object is alive");
        std::atomic_thread_fence(before_the_drop);
        if (counted->second.fetch_sub(1, relaxed) != 1) return;
        std::atomic_thread_fence(acquire);
        delete counted;
      };
      concurrently({drop, drop});
    };
  };
  EXPECT_TRUE(explore("fenced", counting(release), Exhaustive{}, {}, Memory::kCpp));
  EXPECT_EQ(explore("unfenced", counting(relaxed), Exhaustive{}, {}, Memory::kCpp).verdict,
            Verdict::kUseAfterFree);
}

TEST(WeakMemory, ASpinLoopEndsAndAMutexSynchronises) {
  const auto program = [] {
    std::atomic<int> flag = 0;
    std::atomic<int> count = 0;
    std::mutex mutex;
    const auto add = [&] {
      const std::lock_guard held(mutex);
      count.store(count.load(relaxed) + 1, relaxed);
    };
    concurrently({[&] { add(), flag.store(1, relaxed); },
                  [&] {
                    while (flag.load(relaxed) == 0) continue;
                    add();
                  },
                  add});
    require(count == 3, "no update is lost");
  };
  for (const Memory memory : {Memory::kCpp, Memory::kX86}) {
    EXPECT_TRUE(explore("spin", program, check::Random{}, {}, memory));
  }
}

template <class Data, std::memory_order Store, std::memory_order Load>
void pass_message() {
  Data data = 0;
  std::atomic<bool> ready = false;
  const auto send = [&] {
    if constexpr (std::is_same_v<Data, int>) {
      data = 42;
    } else {
      data.store(42, relaxed);  // The missed store.
    }
    ready.store(true, Store);  // The flag's store.
  };
  const auto receive = [&] {
    if (!ready.load(Load)) return;  // The flag's load.
    if constexpr (std::is_same_v<Data, int>) {
      require(data == 42, "the data is there");
    } else {
      require(data.load(relaxed) == 42, "the data is there");  // The stale load.
    }
  };
  concurrently({send, receive});
}

/// Whether the text has these parts, in this order.
testing::AssertionResult says(const std::string& text, const std::vector<std::string>& parts) {
  std::size_t at = 0;
  for (const std::string& part : parts) {
    at = text.find(part, at);
    if (at == std::string::npos) return testing::AssertionFailure() << "no " << part << text;
  }
  return testing::AssertionSuccess();
}

TEST(WeakMemory, ARaceNamesTheOrderThatIsTooWeak) {
  const auto program = pass_message<int, relaxed, acquire>;
  EXPECT_TRUE(explore("sequential", program, Exhaustive{}));
  for (const Memory memory : {Memory::kCpp, Memory::kX86}) {
    const Report report = explore("race", program, Exhaustive{}, {}, memory);
    EXPECT_EQ(report.verdict, Verdict::kDataRace);
    EXPECT_TRUE(says(report.text, {"this store should release", "// The flag's store."}));
    EXPECT_TRUE(explore("paired", pass_message<int, release, acquire>, Exhaustive{}, {}, memory));
  }
}

TEST(WeakMemory, AStaleReadIsExplainedShrunkAndReplayed) {
  const auto program = pass_message<std::atomic<int>, release, relaxed>;
  const std::vector<std::string> advice{"relaxed load reads an older value",
                                        "reads the older value 0",
                                        "// The stale load.",
                                        "// The missed store.",
                                        "this load should acquire",
                                        "// The flag"};
  for (const check::Strategy& strategy :
       std::vector<check::Strategy>{check::Random{}, check::Pct{}, Exhaustive{}}) {
    const Report report = explore("stale", program, strategy, {}, Memory::kCpp);
    EXPECT_TRUE(says(report.text, advice));
    EXPECT_TRUE(says(report.text, {"0 preemptions"}));

    const std::size_t begin = report.text.find("GROVE_REPLAY='") + 14;
    const std::string run = report.text.substr(begin, report.text.find('\'', begin) - begin);
    setenv("GROVE_REPLAY", run.c_str(), 1);
    const Report again = explore("stale", program, strategy, {}, Memory::kCpp);
    unsetenv("GROVE_REPLAY");
    EXPECT_EQ(again.runs, 1);
    EXPECT_TRUE(says(again.text, advice));
  }
  std::ifstream page(std::string(std::getenv("TEST_UNDECLARED_OUTPUTS_DIR")) + "/stale.html");
  EXPECT_TRUE(says({std::istreambuf_iterator<char>(page), {}}, advice));
}

}  // namespace
}  // namespace grove::litmus

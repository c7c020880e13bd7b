// What `dictionary_test` accepts and refuses, on dictionaries of a few lines.

#include <gtest/gtest.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <forward_list>
#include <mutex>
#include <optional>
#include <string>

#include "check/dictionary/adapter.h"

namespace grove::detail::checker {
namespace {

/// Wait-free and correct: one atomic for each key, in which 0 means absent.
struct Slots {
  std::optional<long> find(long key) {
    const long value = slots.at(key);
    return value != 0 ? std::optional(value) : std::nullopt;
  }
  bool insert(long key, long value) {
    long absent = 0;
    return slots.at(key).compare_exchange_strong(absent, value);
  }
  bool erase(long key) { return slots.at(key).exchange(0) != 0; }

  std::array<std::atomic<long>, 8> slots{};
};

struct LockedErase : Slots {
  bool erase(long key) {
    const std::lock_guard held(mutex);
    return Slots::erase(key);
  }
  std::mutex mutex;
};

struct CheckThenAct : Slots {
  bool insert(long key, long value) {
    if (find(key)) return false;
    slots.at(key) = value;
    return true;
  }
};

/// Wrong only for a key that no generated scenario uses.
struct ForgetsSeven : Slots {
  bool insert(long key, long value) { return key == 7 || Slots::insert(key, value); }
};

struct HatesThree : Slots {
  bool validate() { return !find(3); }
};

struct CountsRetries : Slots {
  bool erase(long key) {
    ++erases;
    return Slots::erase(key);
  }
  EventCounts events() const {
    EventCounts counts;
    counts[Event::kRetry] = erases;
    return counts;
  }
  std::atomic<std::uint64_t> erases = 0;
};

/// Each key has a lock, and a slot that points to its value. Lookups take no lock.
template <std::memory_order Store, std::memory_order Load>
struct Published {
  std::optional<long> find(long key) {
    const long* const value = slots.at(key).load(Load);
    return value != nullptr ? std::optional(*value) : std::nullopt;
  }
  bool insert(long key, long value) {
    const std::lock_guard held(locks.at(key));
    if (find(key)) return false;
    slots[key].store(&values[key].emplace_front(value), Store);
    return true;
  }
  bool erase(long key) {
    const std::lock_guard held(locks.at(key));
    const bool was_there = find(key).has_value();
    slots[key].store(nullptr, Store);
    return was_there;
  }

  std::array<std::mutex, 8> locks;
  std::array<std::forward_list<long>, 8> values;
  std::array<std::atomic<const long*>, 8> slots{};
};

/// Its lock excludes, but orders nothing. All is atomic, so there is no race to report.
struct RelaxedLock {
  std::optional<long> find(long key) { return slots.find(key); }
  bool insert(long key, long value) {
    while (locked.exchange(true, std::memory_order_relaxed)) continue;
    const bool is_absent = slots.slots.at(key).load(std::memory_order_relaxed) == 0;
    if (is_absent) slots.slots.at(key).store(value, std::memory_order_relaxed);
    locked.store(false, std::memory_order_relaxed);
    return is_absent;
  }
  bool erase(long key) {
    while (locked.exchange(true, std::memory_order_relaxed)) continue;
    const bool was_there = slots.erase(key);
    locked.store(false, std::memory_order_relaxed);
    return was_there;
  }

  Slots slots;
  std::atomic<bool> locked = false;
};

struct OnlyFinds {
  bool find(long /*key*/) { return false; }
};

/// The exit status, a colon, and all that was printed.
template <class D>
std::string test(TestArguments demands = {}) {
  demands.keys = 6;
  demands.steps = 50'000;
  demands.run_steps = 2000;
  testing::internal::CaptureStdout();
  const int status = test_dictionary(subject_of<D>("Toy"), demands);
  return std::to_string(status) + ":" + testing::internal::GetCapturedStdout();
}

testing::AssertionResult ends(const std::string& output, char status, std::string_view text) {
  if (output[0] == status && output.find(text) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << output;
}

TEST(Campaign, TheSameSeedGivesTheSameAccount) {
  const std::string first = test<Slots>();
  EXPECT_TRUE(ends(first, '0', "no failure in find insert erase."));
  EXPECT_EQ(test<Slots>(), first);
  setenv("GROVE_SEED", "918273", 1);
  EXPECT_NE(test<Slots>(), first);
  setenv("GROVE_SEED", "many", 1);
  EXPECT_TRUE(ends(test<Slots>(), '2', "bad GROVE_SEED"));
  unsetenv("GROVE_SEED");
}

TEST(Campaign, ShrinksToTwoCallsAndOnePreemptionAndReplaysThem) {
  const std::string found = test<CheckThenAct>();
  EXPECT_TRUE(ends(found, '1', "This run has 1 preemption."));
  EXPECT_TRUE(ends(found, '1', "slots.at(key) = value;"));
  EXPECT_TRUE(ends(found, '1', "inserted, but here it must give already there"));
  const std::size_t from = found.find("GROVE_REPLAY='") + 14;
  const std::string setting = found.substr(from, found.find('\'', from) - from);
  EXPECT_TRUE(testing::internal::RE::FullMatch(
      setting, R"(c\+\+ \[insert\(.,...\) \| insert\(.,...\)\]@.*)"))
      << setting;

  setenv("GROVE_REPLAY", setting.c_str(), 1);
  EXPECT_TRUE(ends(test<CheckThenAct>(), '1', found.substr(found.find("This run has"))));
  EXPECT_TRUE(ends(test<Slots>(), '0', "The replayed run passes."));
  unsetenv("GROVE_REPLAY");
}

TEST(Campaign, ReleaseAndAcquireAreEnoughUnlessTheStrictOrderIsDemanded) {
  using enum std::memory_order;
  using Usual = Published<release, acquire>;
  EXPECT_TRUE(ends(test<Usual>({.scenarios = {"[insert(1,1) find(2) | insert(2,2) find(1)]"}}), '0',
                   "The memory model is c++."));
  EXPECT_TRUE(ends(test<Usual>({.memory = "x86"}), '0', "The memory model is x86."));
  EXPECT_TRUE(ends(test<Usual>({.strict = "c++"}), '1', "not-linearizable"));
  using Total = Published<seq_cst, seq_cst>;
  EXPECT_TRUE(ends(test<Total>({.strict = "c++"}), '0', "the strict order holds under c++"));
}

TEST(Campaign, TheStrictOrderFindsAStoreThatIsStillInItsBuffer) {
  struct Buffered : Slots {
    bool erase(long key) {
      const std::lock_guard held(mutex);
      return Slots::erase(key);
    }
    bool insert(long key, long value) {
      mutex.lock();
      const bool is_absent = !find(key);
      if (is_absent) slots.at(key).store(value, std::memory_order_release);
      mutex.unlock();
      return is_absent;
    }
    struct {
      void lock() {
        while (held.exchange(true, std::memory_order_acquire)) continue;
      }
      void unlock() { held.store(false, std::memory_order_release); }
      std::atomic<bool> held = false;
    } mutex;
  };
  EXPECT_TRUE(ends(test<Buffered>(), '0', "no failure"));
  EXPECT_TRUE(ends(test<Buffered>({.strict = "x86"}), '1', "reads the older value 0"));
}

TEST(Campaign, RelaxedOrdersPassOnlyInTheSequentialModel) {
  using Careless = Published<std::memory_order_relaxed, std::memory_order_relaxed>;
  EXPECT_TRUE(ends(test<Careless>({.memory = "sequential"}), '0', "no failure"));
  EXPECT_TRUE(ends(test<Careless>(), '1', "data-race"));
  EXPECT_TRUE(ends(test<RelaxedLock>({.memory = "x86"}), '0', "no failure"));
  EXPECT_TRUE(ends(test<RelaxedLock>(), '1', "A release store and an acquire load"));
}

TEST(Campaign, ASequentialBugNeedsNoThreads) {
  EXPECT_TRUE(ends(test<HatesThree>(), '1', "validate() fails"));
  EXPECT_TRUE(ends(test<HatesThree>(), '1', ") []@'"));
}

TEST(Campaign, HoldsAClassToItsProgressClaim) {
  EXPECT_TRUE(ends(test<Slots>({.progress = "lock-free"}), '0', "No stopped thread held up"));
  EXPECT_TRUE(ends(test<Slots>({.progress = "blocking"}), '1', "declared blocking"));
  EXPECT_TRUE(ends(test<LockedErase>(), '0', "It blocks"));
  EXPECT_TRUE(ends(test<LockedErase>({.progress = "lock-free"}), '1', "Toy: blocked"));
  EXPECT_TRUE(ends(test<LockedErase>({.progress = "blocking", .lock_free = {"find", "insert"}}),
                   '0', "It blocks"));
  EXPECT_TRUE(ends(test<LockedErase>({.lock_free = {"erase"}}), '1', "Toy: blocked"));
}

TEST(Campaign, DemandedEventsMustHappen) {
  EXPECT_TRUE(ends(test<CountsRetries>({.events = {"retry"}}), '0', "retry"));
  EXPECT_TRUE(ends(test<CountsRetries>({.events = {"retry", "merge"}}), '1', "\"merge\" never"));
}

TEST(Campaign, RunsGivenScenarios) {
  EXPECT_TRUE(ends(test<ForgetsSeven>(), '0', "no failure"));
  EXPECT_TRUE(
      ends(test<ForgetsSeven>({.scenarios = {"[find(1) | find(2)]", "[insert(7, 1) | erase(1)]"}}),
           '1', "not-linearizable"));
}

TEST(Campaign, SaysWhatIsWrongWithItsArguments) {
  EXPECT_TRUE(ends(test<OnlyFinds>(), '2', "needs find(key), insert"));
  EXPECT_TRUE(ends(test<Slots>({.lock_free = {"lookup"}}), '2', "bad operation \"lookup\""));
  EXPECT_TRUE(ends(test<Slots>({.lock_free = {"scan"}}), '2', "lacks scan"));
  EXPECT_TRUE(ends(test<Slots>({.events = {"retry"}}), '2', "needs a member events()"));
  EXPECT_TRUE(ends(test<CountsRetries>({.events = {"rotate"}}), '2', "no event \"rotate\""));
  EXPECT_TRUE(ends(test<Slots>({.scenarios = {"[insert(1)]"}}), '2', "expected ',' before \")]\""));
  EXPECT_TRUE(ends(test<Slots>({.scenarios = {"[find(1) |"}}), '2', "expected a call at the end"));
  EXPECT_TRUE(ends(test<Slots>({.scenarios = {"[entries()]"}}), '2', "lacks entries"));
}

}  // namespace
}  // namespace grove::detail::checker

// The contract on real threads. Each test knows what every legal interleaving must give.

#include <gtest/gtest.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <latch>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "check/contract/faults.h"
#include "check/contract/fixture.h"
#include "check/contract/threads.h"

namespace grove::detail::contract {
namespace {

using enum Method;

class Concurrent : public Contract {
 protected:
  Outcome call(Method operation, Number key = 0, Number argument = 0) {
    return subject_->apply({operation, key, argument}).value_or(Outcome{});
  }

  /// Threads share nodes but no keys, so each can predict its own results.
  void stress_own_keys(int threads, Number keys_each, int steps) {
    std::vector<Model> models(static_cast<std::size_t>(threads));
    run_threads(threads, [&](int thread) {
      Random random(thread);
      Model& mine = models[static_cast<std::size_t>(thread)];
      for (int step = 0; step < steps; ++step) {
        const Number key = random.below(keys_each) * threads + thread;
        const bool growing = step * 5 / steps % 2 == 0;
        ASSERT_TRUE(agree(*subject_, mine, {growing ? random.update() : kErase, key, step}));
        ASSERT_TRUE(agree(*subject_, mine, {kFind, key}));
      }
    });
    for (const Model& model : models) {
      for (const auto& [key, value] : model.contents()) model_.apply({kInsert, key, value});
    }
    EXPECT_TRUE(matches(*subject_, model_));
  }

  /// Runs `read` again and again on two threads while a third calls `write(0)`, `write(1)` and so
  /// on. Both go on until each has had its share, however the threads are scheduled.
  template <class Write, class Read>
  void read_while_writing(const Write& write, const Read& read) {
    std::atomic<int> reads = 0;
    std::atomic<bool> done = false;
    run_threads(3, [&](int thread) {
      if (thread == 0) {
        for (Number step = 0; (step < 3000 || reads < 200) && !HasFailure(); ++step) {
          write(step);
          if (step >= 3000) std::this_thread::yield();
        }
        done = true;
      }
      for (; !done && !HasFailure(); ++reads) read();
    });
    EXPECT_TRUE(subject_->validate());
  }
};

TEST_P(Concurrent, ThreadsKeepTheirOwnKeys) { stress_own_keys(4, 150, 4000); }

TEST_P(Concurrent, ManyMoreThreadsThanCores) {
  const int threads =
      16 * static_cast<int>(std::clamp(std::thread::hardware_concurrency(), 2U, 16U));
  stress_own_keys(threads, 8, 10000 / threads);
}

TEST_P(Concurrent, ContendedKeysConserveValues) {
  // Each value is stored once, and must come out exactly once: replaced, erased, or at the end.
  constexpr int kThreads = 4;
  constexpr Number kKeys = 5;
  std::vector<std::vector<Number>> in(kThreads);
  std::vector<std::vector<Number>> out(kThreads);
  const bool overwrites = has(kInsertOrAssign);
  run_threads(kThreads, [&](int thread) {
    Random random(thread);
    const auto me = static_cast<std::size_t>(thread);
    for (Number step = 0; step < 5000; ++step) {
      const Method operation = random.update();
      const Number key = random.below(kKeys);
      const Number value = (step * kThreads + thread) * kKeys + key;
      const Outcome outcome = call(operation, key, value);
      ASSERT_EQ(outcome.value.value_or(key) % kKeys, key) << "a value of another key came back";
      if (outcome.flag || (operation == kInsertOrAssign && overwrites)) in[me].push_back(value);
      if (outcome.value && operation != kInsert) out[me].push_back(*outcome.value);
    }
  });
  for (Number key = 0; key < kKeys; ++key) {
    if (const auto left = call(kErase, key).value) out[0].push_back(*left);
  }
  for (auto* lists : {&in, &out}) {
    std::vector<Number>& all = lists->front();
    for (std::size_t i = 1; i < kThreads; ++i) {
      all.insert(all.end(), (*lists)[i].begin(), (*lists)[i].end());
    }
    std::ranges::sort(all);
  }
  EXPECT_EQ(in[0], out[0]);
  EXPECT_TRUE(matches(*subject_, model_));
}

TEST_P(Concurrent, OverwrittenKeyIsNeverMissing) {
  call(kInsert, 0, 0);
  read_while_writing(
      [&](Number step) {
        call(kInsertOrAssign, 0, step);
        // Its neighbours come and go, so that its node is split, merged and rotated too.
        call(step / 80 % 2 == 0 ? kInsert : kErase, (step % 80 - 40) * 2 + 1, step);
      },
      [&] {
        const std::optional<Number> before = call(kFind, 0).value;
        ASSERT_TRUE(before.has_value());
        ASSERT_FALSE(call(kInsert, 0, -1).flag);
        ASSERT_GE(call(kFind, 0).value, before);
      });
}

TEST_P(Concurrent, RangesAreSnapshots) {
  // A token jumps about among fixed keys. It is inserted at its new place before it is erased from
  // the old one, so any one instant has one token, or two with consecutive values.
  constexpr Number kFixed = 101;
  const auto place = [](Number step) { return step * 37 % kFixed * 2 + 1; };
  for (Number i = 0; i < kFixed; ++i) call(kInsert, 2 * i, -1);
  call(kInsert, place(0), 0);
  read_while_writing(
      [&](Number step) {
        call(kInsert, place(step + 1), step + 1);
        call(kErase, place(step));
      },
      [&] {
        for (const Method query : {kRange, kScan, kEntries}) {
          std::optional<Outcome> outcome = subject_->apply({query, 0, 2 * kFixed});
          if (!outcome) continue;
          Entries& seen = outcome->entries;
          ASSERT_TRUE(std::ranges::is_sorted(seen));
          ASSERT_EQ(std::erase_if(seen, [](const Entry& entry) { return entry.second < 0; }),
                    kFixed);
          ASSERT_TRUE(seen.size() == 1 ||
                      (seen.size() == 2 && std::abs(seen[0].second - seen[1].second) == 1))
              << "no instant had just these tokens: " << *outcome;
        }
      });
}

TEST_P(Concurrent, NeighboursAreSnapshots) {
  // Between the two fixed keys a window of keys slides back and forth. It is never empty.
  constexpr Number kWidth = 40;
  constexpr Number kTravel = 300;
  constexpr Number kEnd = kWidth + kTravel;
  for (Number key = 0; key < kWidth; ++key) call(kInsert, key);
  call(kInsert, -1);
  call(kInsert, kEnd);
  read_while_writing(
      [&](Number step) {
        const bool rightwards = step / kTravel % 2 == 0;
        const Number left = rightwards ? step % kTravel : kTravel - 1 - step % kTravel;
        call(kInsert, rightwards ? left + kWidth : left);
        call(kErase, rightwards ? left : left + kWidth);
      },
      [&] {
        for (const Call& query : {Call{kSuccessor, -1}, Call{kPredecessor, kEnd}, Call{kCeiling, 0},
                                  Call{kFloor, kEnd - 1}}) {
          const std::optional<Outcome> outcome = subject_->apply(query);
          if (!outcome) continue;
          ASSERT_EQ(outcome->entries.size(), 1) << checker::describe(query);
          const Number key = outcome->entries[0].first;
          ASSERT_TRUE(key >= 0 && key < kEnd)
              << checker::describe(query) << " missed the whole window";
        }
      });
}

TEST_P(Concurrent, ComputeLosesNoUpdate) {
  if (!has(kCompute)) GTEST_SKIP() << "the class has no compute";
  run_threads(4, [&](int) {
    for (Number step = 0; step < 2000; ++step) call(kCompute, step % 2, 1);
  });
  EXPECT_EQ(call(kEntries).entries, (Entries{{0, 4000}, {1, 4000}}));
}

TEST_P(Concurrent, PopsNeverPassAKeyOver) {
  if (!has(kPopFirst)) GTEST_SKIP() << "the class has no pops";
  // Each thread pops as often as it has inserted, so there is always an entry. And no pop may
  // return a key from further in than one that its own thread has just inserted and still finds.
  for (const Number sign : {1, -1}) {
    std::atomic<Number> sum = 0;
    run_threads(3, [&](int thread) {
      for (Number step = 1; step < 1000; ++step) {
        const Number key = sign * (step * 37 % 1000 * 3 + thread);
        ASSERT_TRUE(call(kInsert, key, key).flag);
        const Entries popped = call(sign > 0 ? kPopFirst : kPopLast).entries;
        ASSERT_EQ(popped.size(), 1);
        ASSERT_TRUE(sign * popped[0].first <= sign * key || !call(kContains, key).flag);
        sum += key - popped[0].second;
      }
    });
    EXPECT_EQ(sum, 0);
    EXPECT_TRUE(matches(*subject_, model_));
  }
}

TEST_P(Concurrent, LongQueriesEndAndAreSnapshots) {
  if (GetParam().load == nullptr) GTEST_SKIP() << "only a NavigableDictionary promises this";
  // The writer never pauses. It gives the keys the number of its lap, in a scattered order, and
  // every other one is absent for a moment. So any one instant has a single step in the values.
  constexpr Number kKeys = 1511;
  const auto key_at = [](Number step) { return step * 700 % kKeys; };
  for (Number step = 0; step < kKeys; ++step) call(kInsert, key_at(step), 0);
  std::atomic<bool> done = false;
  const auto check = [&](const Entries& seen) {
    ASSERT_TRUE(std::ranges::is_sorted(seen));
    ASSERT_GE(seen.size(), kKeys - 1);
    ASSERT_LE(seen.size(), kKeys);
    std::vector<std::optional<Number>> laps(kKeys);
    for (const auto& [key, lap] : seen) laps[static_cast<std::size_t>(key)] = lap;
    std::vector<Number> in_order;
    for (Number step = 0; step < kKeys; ++step) {
      if (const auto lap = laps[static_cast<std::size_t>(key_at(step))]) in_order.push_back(*lap);
    }
    ASSERT_EQ(in_order.size(), seen.size());
    ASSERT_TRUE(std::ranges::is_sorted(in_order, std::greater<>()));
    ASSERT_LE(in_order.front() - in_order.back(), 1);
  };
  run_threads(2, [&](int thread) {
    for (Number step = 0; thread == 0 && !done; ++step) {
      if (step % 2 == 0) call(kErase, key_at(step));
      call(kInsertOrAssign, key_at(step), step / kKeys + 1);
    }
    for (int round = 0; thread == 1 && round < 30 && !HasFailure(); ++round) {
      check(call(round % 2 == 0 ? kEntries : kScan, 0, kKeys).entries);
    }
    done = true;
  });
}

TEST_P(Concurrent, ReclaimDestroysEveryThreadsGarbage) {
  if (GetParam().load == nullptr) GTEST_SKIP() << "the class has no reclaim";
  for (Number key = 0; key < 2; ++key) call(kInsert, key, 0);
  subject_->reclaim();
  const std::int64_t objects = Fragile::live();
  if (objects == 0) GTEST_SKIP() << "these values do not count themselves";
  // Two threads make garbage and then idle, while a third reclaims and counts what is left.
  const auto left_after_updates = [&](bool take_turns) {
    std::mutex turn;
    std::latch updated(2);
    std::latch counted(1);
    std::int64_t left = 0;
    run_threads(3, [&](int thread) {
      if (thread < 2) {
        for (Number step = 0; step < 10; ++step) {
          const auto mine = take_turns ? std::unique_lock(turn) : std::unique_lock<std::mutex>();
          call(kInsertOrAssign, thread, step);
        }
        updated.count_down();
        return counted.wait();
      }
      updated.wait();
      subject_->reclaim();
      left = Fragile::live();
      counted.count_down();
    });
    return left;
  };
  EXPECT_EQ(left_after_updates(true), objects);
  // Threads that meet may make a structure adapt: a CA tree then splits, and keeps more copies of a
  // key. Those are no garbage, so they are still there when the threads have gone.
  const std::int64_t left = left_after_updates(false);
  subject_->reclaim();
  EXPECT_EQ(Fragile::live(), left);
}

TEST_P(Concurrent, MemoryStaysLevelUnderChurnWithScans) {
  constexpr Number kKeys = 200;
  constexpr Number kLaps = 100;
  // The keys slide, so that nodes are replaced even where updates work in place.
  const auto slide = [&](Number lap) {
    for (Number key = lap * kKeys; key < (lap + 1) * kKeys; ++key) {
      call(kInsert, key + kKeys);
      call(kErase, key);
    }
  };
  slide(0);
  const std::int64_t allocated_before = allocated_bytes();
  slide(1);
  const std::int64_t garbage_of_a_lap = allocated_bytes() - allocated_before;

  const std::int64_t live_before = live_bytes();
  std::int64_t growth = 0;
  std::atomic<int> scans = 0;
  std::atomic<bool> done = false;
  run_threads(2, [&](int thread) {
    for (; thread == 1 && !done; ++scans) {
      call(kFind, 0);
      call(kScan, 0, 2 * kKeys);
      std::this_thread::yield();
    }
    for (Number lap = 2; thread == 0 && lap < kLaps; ++lap) {
      slide(lap);
      growth = std::max(growth, live_bytes() - live_before);
      // A descheduled reader may rightly hold garbage back, so the writer keeps to its pace.
      for (const int seen = scans; scans == seen;) std::this_thread::yield();
    }
    done = true;
  });
  constexpr std::int64_t kScanAndBookkeeping = 100'000;
  EXPECT_LT(growth, kLaps / 8 * garbage_of_a_lap + kScanAndBookkeeping)
      << "bytes piled up; a lap allocates " << garbage_of_a_lap;
}

TEST_P(Concurrent, DestructorDestroysAllThatWasStored) {
  stress_own_keys(4, 50, 10);  // Whatever is allocated once for good is allocated now.
  subject_.reset();
  const std::int64_t bytes = live_bytes();
  const std::int64_t objects = Fragile::live();
  subject_ = GetParam().make();
  run_threads(4, [&](int thread) {
    Random random(thread);
    for (int step = 0; step < 2000; ++step) call(random.update(), random.below(300), step);
  });
  subject_.reset();
  const std::int64_t leaked = live_bytes() - bytes;
  EXPECT_EQ(leaked, 0);
  EXPECT_EQ(Fragile::live(), objects);
}

TEST(ManyThreads, MayBeAliveAtOnce) {
  // ThreadSanitizer's own cost grows with the square of this.
  constexpr int kThreads = kUnderTsan ? 200 : 1024;
  const auto subject = instantiations().front().make();
  std::latch all_have_inserted(kThreads);
  run_threads(kThreads, [&](int thread) {
    EXPECT_TRUE(subject->apply({kInsert, thread, thread})->flag);
    all_have_inserted.arrive_and_wait();
    const Number neighbour = (thread + 1) % kThreads;
    EXPECT_EQ(subject->apply({kErase, neighbour})->value, neighbour);
  });
  Model empty;
  EXPECT_TRUE(matches(*subject, empty));
}

INSTANTIATE_TEST_SUITE_P(Contract, Concurrent, testing::ValuesIn(instantiations()), Contract::name);

}  // namespace
}  // namespace grove::detail::contract

// Ordinary C++ must work unchanged under the scheduler. Each program here is correct, so it has to
// pass in every schedule, and its plain variables show that the primitive also orders memory.

#include <gtest/gtest.h>
#include <pthread.h>

#include <atomic>
#include <barrier>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <latch>
#include <memory>
#include <mutex>
#include <random>
#include <semaphore>
#include <shared_mutex>
#include <thread>

#include "check/explore.h"

namespace grove::check {
namespace {

using std::chrono::milliseconds;

/// The outcomes that the program tallied, joined by spaces, or else the verdict.
std::string outcomes(void (*program)()) {
  const std::string name = testing::UnitTest::GetInstance()->current_test_info()->name();
  const auto in_model = [&](Memory memory) {
    const Report report = explore(name, program, Exhaustive{2, 1}, {}, memory);
    std::string all(report ? "" : check::name(report.verdict));
    for (const auto& [label, count] : report.tallies) all += all.empty() ? label : " " + label;
    return all;
  };
  std::string all = in_model(Memory::kSequential);
  EXPECT_EQ(in_model(Memory::kCpp), all);
  return all;
}

TEST(StandardLibrary, Mutexes) {
  EXPECT_EQ(outcomes([] {
              std::recursive_mutex mutex;
              int count = 0;
              const auto add = [&] {
                const std::lock_guard outer(mutex);
                const std::lock_guard inner(mutex);
                ++count;
              };
              concurrently({add, add, [&] {
                              if (mutex.try_lock()) ++count, mutex.unlock();
                            }});
              tally(std::to_string(count));
            }),
            "2 3");
}

TEST(StandardLibrary, ReadersShareASharedMutex) {
  EXPECT_EQ(outcomes([] {
              std::shared_mutex mutex;
              std::atomic<int> readers = 0;
              const auto read = [&] {
                const std::shared_lock lock(mutex);
                tally(std::to_string(++readers));
                --readers;
              };
              concurrently({read, read, [&] {
                              const std::lock_guard lock(mutex);
                              require(readers == 0, "a writer is alone");
                            }});
            }),
            "1 2");
}

template <bool Locks>
void hand_over() {
  std::mutex mutex;
  std::condition_variable changed;
  std::atomic<bool> ready = false;
  concurrently({[&] {
                  std::unique_lock lock(mutex);
                  changed.wait(lock, [&] { return ready.load(); });
                },
                [&] {
                  if (Locks) mutex.lock();
                  ready = true;
                  if (Locks) mutex.unlock();
                  changed.notify_one();
                }});
}

TEST(StandardLibrary, ConditionVariablesLoseOnlyTheWakeUpsThatTheyShould) {
  EXPECT_EQ(outcomes(hand_over<true>), "");
  EXPECT_EQ(outcomes(hand_over<false>), "deadlock");
}

TEST(StandardLibrary, AtomicWaitsLatchesAndSemaphores) {
  EXPECT_EQ(outcomes([] {
              std::atomic<long> flag = 0;
              std::latch latch(1);
              std::counting_semaphore<> semaphore(1);
              int count = 0;
              concurrently({[&] { flag.wait(0), ++count, semaphore.acquire(), latch.count_down(); },
                            [&] { ++count, flag = 1, flag.notify_one(), latch.wait(), ++count; }});
              tally(std::to_string(count));
            }),
            "3");
  EXPECT_EQ(outcomes([] { std::atomic<int>(0).wait(0); }), "deadlock");
}

TEST(StandardLibrary, Barriers) {
  EXPECT_EQ(outcomes([] {
              std::barrier barrier(2);
              int written = 0;
              concurrently({[&] { written = 1, barrier.arrive_and_wait(); },
                            [&] { barrier.arrive_and_wait(), tally(std::to_string(written)); }});
            }),
            "1");
}

TEST(StandardLibrary, WideAtomicsFlagsReferencesAndPthreadSpinLocks) {
  EXPECT_EQ(outcomes([] {
              struct Pair {
                long first, second;
              };
              std::atomic<Pair> pair = Pair{0, 0};
              std::atomic_flag flag;
              int referred = 0;
              int guarded = 0;
              pthread_spinlock_t lock{};
              pthread_spin_init(&lock, PTHREAD_PROCESS_PRIVATE);
              const auto add = [&] {
                for (Pair old = pair;
                     !pair.compare_exchange_weak(old, {old.first + 1, old.second - 1});) {
                }
                if (!flag.test_and_set()) ++std::atomic_ref(referred);
                pthread_spin_lock(&lock), ++guarded, pthread_spin_unlock(&lock);
              };
              concurrently({add, add});
              tally(std::to_string(pair.load().second * 100 - referred * 10L - guarded));
            }),
            "-212");
}

TEST(StandardLibrary, SpinLoopsNeedNoYield) {
  const auto relay = [] {
    std::atomic<int> turn = 3;
    std::mutex mutex;
    bool done = false;
    concurrently({[&] {
                    for (bool seen = false; !seen;) {
                      const std::lock_guard held(mutex);
                      seen = done;
                    }
                  },
                  [&] {
                    while (turn != 2) {
                    }
                    const std::lock_guard lock(mutex);
                    done = true;
                  },
                  [&] { turn = 2; }});
  };
  for (const Strategy& strategy : {Strategy(Random{}), Strategy(Pct{}), Strategy(Exhaustive{1})}) {
    EXPECT_TRUE(explore("relay", relay, strategy));
  }
}

TEST(StandardLibrary, TimePassesWithoutWaiting) {
  EXPECT_EQ(
      outcomes([] {
        const auto start = std::chrono::steady_clock::now();
        std::timed_mutex mutex;
        mutex.lock();
        concurrently({[] { std::this_thread::sleep_for(std::chrono::hours(1)); },
                      [&] { require(!mutex.try_lock_for(milliseconds(5)), "the lock is taken"); },
                      [] {
                        std::mutex own;
                        std::unique_lock lock(own);
                        std::condition_variable().wait_for(lock, milliseconds(5),
                                                           [] { return false; });
                      }});
        tally(std::to_string((std::chrono::steady_clock::now() - start) / std::chrono::minutes(1)));
      }),
      "60");
}

std::atomic<int> objects_alive = 0;

struct Counted {
  Counted() { ++objects_alive; }
  ~Counted() { --objects_alive; }
  std::unique_ptr<int> uses = std::make_unique<int>(0);
};

TEST(StandardLibrary, EachThreadHasItsOwnThreadLocals) {
  EXPECT_EQ(outcomes([] {
              const auto main_id = std::this_thread::get_id();
              std::atomic<void*> other = nullptr;
              const auto use = [&] {
                thread_local Counted mine;
                thread_local int initialised = 7;
                require(++*mine.uses == 1 && ++initialised == 8, "they are fresh");
                require(other.exchange(&mine) != &mine, "they have their own addresses");
                require(std::this_thread::get_id() != main_id, "so has the thread");
              };
              concurrently({use, use});
              tally(std::to_string(objects_alive));
            }),
            "0");
}

TEST(StandardLibrary, PthreadKeysDestroyTheirValues) {
  EXPECT_EQ(outcomes([] {
              pthread_key_t key{};
              pthread_key_create(&key, [](void* value) { delete static_cast<Counted*>(value); });
              const auto use = [&] { pthread_setspecific(key, new Counted()); };
              concurrently({use, use});
              tally(std::to_string(objects_alive));
            }),
            "0");
}

TEST(StandardLibrary, StaticsAreInitialisedOnceInEachRun) {
  EXPECT_EQ(outcomes([] {
              static std::once_flag once;
              const auto use = [] {
                static const Counted shared;
                std::call_once(once, [] { ++*shared.uses, std::this_thread::yield(); });
                tally(std::to_string(objects_alive * 10 + *shared.uses));
              };
              concurrently({use, use});
            }),
            "11");
}

TEST(StandardLibrary, SharedPointers) {
  EXPECT_EQ(outcomes([] {
              std::atomic<std::shared_ptr<int>> root = std::make_shared<int>(1);
              concurrently({[&] { root = std::make_shared<int>(2); },
                            [&] { tally(std::to_string(*root.load())); }});
            }),
            "1 2");
  EXPECT_EQ(outcomes([] {
              auto first = std::make_shared<int>(1);
              auto second = first;
              concurrently({[&] { first.reset(); },
                            [&] { tally(std::to_string(second.use_count())), second.reset(); }});
            }),
            "1 2");
}

TEST(StandardLibrary, ExceptionsStayWithTheirThread) {
  EXPECT_EQ(outcomes([] {
              const auto rethrow = [](int mine) {
                try {
                  try {
                    throw mine;
                  } catch (...) {
                    std::this_thread::yield();
                    throw;
                  }
                } catch (int caught) {
                  require(caught == mine, "a thread rethrows its own exception");
                }
              };
              concurrently({[&] { rethrow(1); }, [&] { rethrow(2); }});
            }),
            "");
}

TEST(StandardLibrary, EveryRunSeesTheSameAddressesAndEntropy) {
  const Report report = explore(
      "same",
      [] {
        const auto block = std::make_unique<int>();
        require(reinterpret_cast<std::uintptr_t>(block.get()) == 0x2000'0000'0010,
                "the heap is fixed");
        require(std::thread::hardware_concurrency() == 4, "so is the number of cores");
        tally(std::to_string(std::random_device()()) + " " + std::to_string(std::rand()) + " " +
              std::to_string(std::chrono::system_clock::now().time_since_epoch().count()));
      },
      Random{.runs = 10});
  EXPECT_TRUE(report);
  EXPECT_EQ(report.tallies.size(), 1);
}

}  // namespace
}  // namespace grove::check

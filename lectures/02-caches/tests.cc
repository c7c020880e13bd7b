#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "lectures/02-caches/counter.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

/// A counter, and the bounds on what it may answer.
class Audited {
 public:
  /// From now on each call has a row in the report. The long checks would have hundreds.
  void narrate() { narrated_ = true; }

  void increment(int thread, std::int64_t times = 1) {
    if (narrated_) {
      mark("increment(" + std::to_string(thread) + ")" +
           (times > 1 ? " " + std::to_string(times) + " times" : ""));
    }
    for (std::int64_t i = 0; i < times; ++i) {
      unobserved([&] { ++begun_; });
      counter_->increment(thread);
      unobserved([&] { ++returned_; });
    }
  }

  void read() { ask("read()", &Counter::read, 0); }
  void estimate(int threads) { ask("estimate()", &Counter::estimate, threads * (kBatch - 1)); }

 private:
  void ask(const std::string& name, std::int64_t (Counter::*method)() const, std::int64_t slack) {
    if (narrated_) mark(name);
    std::int64_t least = 0;
    std::int64_t most = 0;
    unobserved([&] { least = returned_; });
    const std::int64_t answer = (*counter_.*method)();
    unobserved([&] { most = begun_; });
    require_at_most("The result of " + name, answer, most);
    if (this_thread() != 0 && !all_is_fresh()) return;
    require_at_most("The number of finished increments that " + name + " misses", least - answer,
                    slack);
  }

  std::unique_ptr<Counter> counter_{make_counter()};
  bool narrated_ = false;
  std::int64_t begun_ = 0;
  std::int64_t returned_ = 0;
};

void counts_exactly() {
  Audited first;
  Audited second;
  for (int i = 0; i < 3 * kThreads; ++i) {
    first.increment(i % kThreads, i + 1);
    first.read();
    second.read();
  }
}

void estimates_closely() {
  Audited counter;
  for (int thread = 0; thread < kThreads; ++thread) {
    for (int i = 0; i < 3 * kBatch - 1; ++i) {
      counter.increment(thread);
      counter.estimate(thread + 1);
    }
  }
}

/// Two threads reach the end of a batch together, while a third looks on.
void race_to_a_batch() {
  Audited counter;
  counter.narrate();
  for (const int thread : {0, 1}) counter.increment(thread, kBatch - 1);
  concurrently({[&] { counter.increment(0, 2); }, [&] { counter.increment(1, 2); },
                [&] {
                  counter.read();
                  counter.estimate(2);
                }});
  // Now a lost batch is more than the estimate may miss.
  for (const int thread : {0, 1}) counter.increment(thread, kBatch - 2);
  counter.read();
  counter.estimate(2);
}

void two_increments() {
  Audited counter;
  counter.narrate();
  concurrently({[&] { counter.increment(0); }, [&] { counter.increment(1); }});
  counter.read();
}

void bounded_steps() {
  const std::unique_ptr<Counter> counter(make_counter());
  const auto steps_of = [](const auto& call) {
    const std::int64_t before = steps();
    call();
    return steps() - before;
  };
  for (int i = 0; i < 2 * kBatch; ++i) {
    require_count("The number of steps in increment()", steps_of([&] { counter->increment(0); }), 6,
                  "increment() reads the cells of other threads, or loops.");
  }
  require_count("The number of steps in estimate()", steps_of([&] { counter->estimate(); }), 1,
                "estimate() adds up the cells, where it should load one total.");
  require_equal("read()", counter->read(), 2 * kBatch);
}

/// The threads run in lockstep, as on cores of their own.
void few_invalidations(bool polled) {
  constexpr std::int64_t kEach = 4 * kBatch;
  const std::unique_ptr<Counter> counter(make_counter());
  std::vector<std::function<void()>> threads;
  const auto add_thread = [&](auto call) {
    threads.emplace_back([call] {
      for (int i = 0; i < kEach; ++i, std::this_thread::yield()) call();
    });
  };
  for (int thread = 0; thread < kThreads; ++thread) {
    add_thread([&, thread] { counter->increment(thread); });
  }
  if (polled) add_thread([&] { counter->estimate(); });
  const std::int64_t invalidations = count_invalidations([&] { concurrently(threads); });
  require_equal("read()", counter->read(), kThreads * kEach);
  require_count("The number of cache lines that 2048 increments take from other threads",
                invalidations, 128,
                "A cell shares its cache line with another cell, the total or the start of the "
                "object, or the total is written more than once a batch.");
}

void small_and_freed() {
  Audited counter;
  for (int thread = 0; thread < kThreads; ++thread) counter.increment(thread, 2 * kBatch);
  counter.read();
  require_count(
      "The counter's size in bytes", live_bytes(), 2048,
      "There are more cells than threads, or each has far more padding than a cache line.");
}

}  // namespace

void add_checks(Lab& lab) {
  lab.program(kSequential, kOnce, "read counts every increment of its own counter", counts_exactly);
  lab.program(kSequential, kOnce, "estimate is never high, and only a little low",
              estimates_closely);
  lab.program(kScheduled, kMany, "two increments at once both count", two_increments);
  lab.program(kScheduled, kMany, "two batches that end at once both count", race_to_a_batch);
  lab.program(kProgress, kStopEach, "a stopped thread holds up no other", race_to_a_batch);
  lab.program(kProgress, kOnce, "increment takes a few steps, and estimate one", bounded_steps);
  lab.program(kMemory, kOnce, "threads that increment rarely share a cache line",
              [] { few_invalidations(false); });
  lab.program(kMemory, kOnce, "a thread that polls the estimate disturbs the others little",
              [] { few_invalidations(true); });
  lab.program(kMemory, kOnce, "the counter is small, and frees what it allocates", small_and_freed);
}

}  // namespace lab

#include "experiments/measurement/engine/thread_group.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "experiments/measurement/engine/machine.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {

RunCost run_threads(unsigned threads, double seconds, const Step& step) {
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;
  static const std::vector<int> cpus = allowed_cpus();
  // Before any thread opens its counters, after which there may be no descriptor left to read with.
  std::vector<std::vector<Counter>> counters;
  while (counters.size() < std::min<std::size_t>(threads, cpus.size())) {
    counters.push_back(chosen_counters(cpus[counters.size()]));
  }
  std::vector<Share> shares(threads);

  // The only shared variables that are touched while the clock runs. Each is written once.
  struct alignas(128) {
    std::atomic<bool> go = false;
    std::atomic<bool> stop = false;
  } flags;

  std::mutex mutex;  // Guards the four below.
  unsigned ready = 0;
  unsigned finished = 0;
  Clock::time_point end;
  std::exception_ptr error;
  std::condition_variable changed;

  const auto work = [&](unsigned index) {
    pin_this_thread(cpus[index % cpus.size()]);
    CounterGroup group(counters[index % cpus.size()]);
    std::unique_lock lock(mutex);
    ++ready;
    lock.unlock();
    changed.notify_one();
    // Not asleep, as waking an idle core would be timed.
    while (!flags.go.load()) std::this_thread::yield();

    std::exception_ptr thrown;
    double steps = 1;
    group.start();
    try {
      while (step(index) && !flags.stop.load(std::memory_order_relaxed)) ++steps;
    } catch (...) {
      thrown = std::current_exception();
    }
    const Clock::time_point now = Clock::now();
    shares[index] = {group.stop(), steps, group.error()};

    lock.lock();
    ++finished;
    end = std::max(end, now);
    if (thrown) error = thrown;
    changed.notify_one();
  };

  std::vector<std::jthread> thread_group;
  thread_group.reserve(threads);
  try {
    while (thread_group.size() < threads) thread_group.emplace_back(work, thread_group.size());
  } catch (const std::system_error& cause) {
    flags.stop = flags.go = true;
    throw Refusal("cannot start {} threads: {}", threads, cause.what());
  }

  std::unique_lock lock(mutex);
  changed.wait(lock, [&] { return ready == threads; });
  const Clock::time_point start = Clock::now();
  flags.go = true;
  changed.wait_for(lock, Seconds(seconds), [&] { return finished > 0; });
  flags.stop = true;
  lock.unlock();

  thread_group.clear();
  if (error) std::rethrow_exception(error);
  Total total = total_of(shares);
  return {Seconds(end - start).count(), std::move(total.counts), std::move(total.note)};
}

}  // namespace grove::detail::experiments

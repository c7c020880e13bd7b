// Throughput of each lock around a tiny critical section, from one thread to sixteen a core.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

#include "core/mcs_lock.h"
#include "core/rw_lock.h"
#include "core/seq_lock.h"
#include "core/ttas_lock.h"

namespace {

/// Long enough that all threads overlap for many time slices.
constexpr std::int64_t kIncrements = 2'000'000;

/// It starts its own threads, so that the time runs until the last one ends. The library's would
/// report their mean time, which flatters a lock that lets some threads finish early.
template <class Lock>
void increment(benchmark::State& state) {
  Lock lock;
  std::uint64_t count = 0;
  const auto work = [&] {
    for (std::int64_t i = 0; i < kIncrements; ++i) {
      const std::lock_guard held(lock);
      benchmark::DoNotOptimize(++count);
    }
  };
  for ([[maybe_unused]] auto iteration : state) {
    std::vector<std::jthread> threads(state.range(0));
    for (std::jthread& thread : threads) thread = std::jthread(work);
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(count));
}

void thread_counts(benchmark::internal::Benchmark* benchmark) {
  const std::int64_t cores = std::max(2U, std::thread::hardware_concurrency());
  benchmark->UseRealTime()->ArgName("threads")->Arg(1)->Arg(cores)->Arg(16 * cores);
}

BENCHMARK(increment<grove::TtasLock>)->Apply(thread_counts);
BENCHMARK(increment<grove::McsLock>)->Apply(thread_counts);
BENCHMARK(increment<grove::RwLock>)->Apply(thread_counts);
BENCHMARK(increment<grove::SeqLock>)->Apply(thread_counts);
BENCHMARK(increment<std::mutex>)->Apply(thread_counts);

}  // namespace

BENCHMARK_MAIN();

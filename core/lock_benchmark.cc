// Throughput of each lock around a tiny critical section, from one thread to sixteen a core.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <cstdint>
#include <mutex>
#include <thread>

#include "core/mcs_lock.h"
#include "core/rw_lock.h"
#include "core/seq_lock.h"
#include "core/ttas_lock.h"

namespace {

template <class Lock>
void increment(benchmark::State& state) {
  static Lock lock;
  static std::uint64_t count = 0;
  for ([[maybe_unused]] auto iteration : state) {
    const std::lock_guard held(lock);
    benchmark::DoNotOptimize(++count);
  }
  state.SetItemsProcessed(state.iterations());
}

void thread_counts(benchmark::internal::Benchmark* benchmark) {
  const int cores = static_cast<int>(std::max(2U, std::thread::hardware_concurrency()));
  // A fixed count, long enough that all threads overlap for many time slices.
  benchmark->Iterations(2'000'000)->UseRealTime()->Threads(1)->Threads(cores)->Threads(16 * cores);
}

BENCHMARK(increment<grove::TtasLock>)->Apply(thread_counts);
BENCHMARK(increment<grove::McsLock>)->Apply(thread_counts);
BENCHMARK(increment<grove::RwLock>)->Apply(thread_counts);
BENCHMARK(increment<grove::SeqLock>)->Apply(thread_counts);
BENCHMARK(increment<std::mutex>)->Apply(thread_counts);

}  // namespace

BENCHMARK_MAIN();

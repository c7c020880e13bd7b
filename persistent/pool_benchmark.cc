// What durability costs besides throughput: flushes an operation, and the time to reopen.

#include <benchmark/benchmark.h>
#include <unistd.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>

#include "core/mix.h"
#include "persistent/durable_abtree.h"
#include "persistent/scratch.h"

namespace grove {
namespace {

using detail::mix;
using detail::pool::Scratch;

template <class Base>
struct Counting : Base {
  static constexpr bool kCountEvents = true;
};

/// Half inserts and half erases in a half-full range, so half of each change nothing.
template <class Tree>
void update(benchmark::State& state, Tree& tree) {
  const auto range = static_cast<std::uint64_t>(state.range(0));
  std::uint64_t changes = 0;
  std::uint64_t draw = 0;
  const auto before = tree.events()[Event::kFlush];
  for ([[maybe_unused]] auto iteration : state) {
    const std::uint64_t key = mix(++draw) % range;
    changes += draw % 2 == 0 ? tree.insert(key, key).inserted : tree.erase(key).has_value();
  }
  const auto flushes = static_cast<double>(tree.events()[Event::kFlush] - before);
  state.counters["flushes_per_operation"] = flushes / static_cast<double>(state.iterations());
  state.counters["flushes_per_change"] = flushes / static_cast<double>(changes);
}

template <class Options>
using Tree =
    DurableElimAbTree<std::uint64_t, std::uint64_t, std::less<std::uint64_t>, Counting<Options>>;

template <class Options>
void cache_line_flushes(benchmark::State& state) {
  Scratch<Tree<Options>> tree;
  const auto range = static_cast<std::uint64_t>(state.range(0));
  for (std::uint64_t size = 0, draw = UINT32_MAX; size < range / 2;) {
    size += tree.insert(mix(++draw) % range, 0).inserted;
  }
  update(state, tree);
  state.SetLabel(tree.kCaveat);
}

void msync_in_the_temporary_folder(benchmark::State& state) {
  const auto path = std::filesystem::temp_directory_path() / ("grove-" + std::to_string(getpid()));
  Tree<DurableOptions> tree(path);
  std::filesystem::remove(path);
  update(state, tree);
}

void reopen(benchmark::State& state) {
  using Plain = DurableElimAbTree<std::uint64_t, std::uint64_t>;
  const detail::pool::ScratchFile file;
  {
    Plain tree(file.path(), {.durability = Durability::kProcessCrash});
    for (std::int64_t i = 0; i < state.range(0); ++i)
      tree.insert(mix(static_cast<std::uint64_t>(i)), 0);
  }
  for ([[maybe_unused]] auto iteration : state)
    benchmark::DoNotOptimize(Plain(file.path()).contains(0));
}

BENCHMARK(cache_line_flushes<DurableOptions>)->Arg(2'000'000)->Iterations(2'000'000);
BENCHMARK(cache_line_flushes<DurableOptions::Paper>)->Arg(2'000'000)->Iterations(2'000'000);
BENCHMARK(msync_in_the_temporary_folder)->Arg(200)->Iterations(2000)->UseRealTime();
BENCHMARK(reopen)->Arg(1'000'000)->Arg(10'000'000)->Iterations(3)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace grove

BENCHMARK_MAIN();

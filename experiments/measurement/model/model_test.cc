// The model against costs that can be worked out by hand. The tests report their accesses
// themselves, as instrumented code would.

#include <gtest/gtest.h>

#include <bit>
#include <cstdint>
#include <set>
#include <stdexcept>

#include "core/mix.h"
#include "experiments/measurement/model/heap.h"
#include "experiments/measurement/model/multicore.h"

namespace grove::detail::model {
namespace {

/// An access takes one whole cycle to start, and its address takes none.
constexpr Parameters kMachine{.width = 2, .addressing = 0, .paging = false};

/// The start of a page whose memory is on the first socket, however many there are.
const char* line(std::size_t number) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the model never looks behind an address.
  return reinterpret_cast<const char*>(checker::kHeapBase + (std::uintptr_t{840} << 24)) +
         number * kCacheLine;
}

void touch(std::size_t number, Access access) {
  Inside()->access(line(number), 8, access, nullptr);
}

Cycles cost(Multicore& model, unsigned core, std::size_t number, Access access = Access::kLoad) {
  return model.time_on(core, [&] { touch(number, access); });
}

TEST(Cache, ReplacesTheLeastRecentlyUsedOfASet) {
  Cache<Memory::Arriving> cache({4 * kCacheLine, 2});
  for (const LineId each : {2, 4, 1, 3}) EXPECT_FALSE(cache.use(each).was_there);
  EXPECT_TRUE(cache.use(2).was_there);
  EXPECT_EQ(cache.use(6).evicted, 4);
  EXPECT_EQ(cache.use(5).evicted, 1);
}

TEST(Cache, TakesAnySizeToWithinAnEighth) {
  EXPECT_EQ(Geometry::of_about(48 << 10).ways, 12);
  for (std::size_t size = 16 << 10; size < 1 << 30; size += size / 7) {
    const Geometry cache = Geometry::of_about(size);
    EXPECT_LE(cache.bytes, size);
    EXPECT_GT(cache.bytes, size - size / 8);
    EXPECT_TRUE(std::has_single_bit(cache.bytes / cache.ways)) << size;
  }
}

TEST(Latency, IsThatOfTheNearestCacheThatHasTheLine) {
  Multicore model(2, kMachine);
  const auto read_others = [&](std::size_t bytes) {
    for (std::size_t i = 1; i <= bytes / kCacheLine; ++i) cost(model, 0, i);
  };
  EXPECT_EQ(cost(model, 0, 0), kMachine.memory);
  EXPECT_EQ(cost(model, 0, 0), kMachine.first_hit);
  read_others(kMachine.first.bytes);
  EXPECT_EQ(cost(model, 0, 0), kMachine.second_hit);
  read_others(2 * kMachine.second.bytes);
  EXPECT_EQ(cost(model, 0, 0), kMachine.shared_hit);
  EXPECT_EQ(cost(model, 1, 0), kMachine.shared_hit);
}

TEST(Coherence, NamesTheCauseOfEachMiss) {
  Memory memory(48, kMachine);
  const auto expect = [&](unsigned core, bool write, Cause cause, Cycles latency) {
    ASSERT_FALSE(memory.allows(memory.directory(128), core, write));
    const Miss miss = memory.fetch(core, 128, write);
    EXPECT_EQ(miss.cause, cause);
    EXPECT_EQ(miss.latency, latency);
    EXPECT_TRUE(memory.allows(memory.directory(128), core, write));
  };
  expect(0, false, Cause::kCold, kMachine.memory);
  expect(1, false, Cause::kCapacity, kMachine.shared_hit);
  expect(0, true, Cause::kUpgrade, kMachine.transfer);
  expect(2, false, Cause::kTransfer, kMachine.transfer);
  expect(1, false, Cause::kInvalidated, kMachine.shared_hit);
  expect(24, false, Cause::kCapacity, kMachine.shared_hit + kMachine.other_socket);
  expect(1, true, Cause::kUpgrade, kMachine.transfer + kMachine.other_socket);
  expect(24, false, Cause::kInvalidated, kMachine.transfer + kMachine.other_socket);
}

TEST(Coherence, AWriterMustInvalidateACopyThatOnlyAnotherSocketKeeps) {
  Memory memory(48, kMachine);
  memory.fetch(0, 128, false);
  Line& state = memory.directory(128);
  EXPECT_TRUE(memory.allows(state, 0, true));
  state.sockets = 0b10;
  EXPECT_FALSE(memory.allows(state, 0, true));
}

/// Accesses `count` lines, either one after the other or at distances that never repeat.
void touch_many(std::size_t first, std::size_t count, Access access, bool scattered = false) {
  for (std::size_t i = 0; i < count; ++i) touch(first + (scattered ? i * i : i), access);
}

TEST(Overlap, OnlyALoadAtAnUnfamiliarDistanceWaitsForThoseBefore) {
  Multicore model(1, kMachine);
  const auto time = [&](auto... arguments) {
    return model.time_on(0, [&] { touch_many(arguments...); });
  };
  EXPECT_EQ(time(0, 8, Access::kLoad, true), 8 * kMachine.memory);
  EXPECT_EQ(time(100, 8, Access::kLoad), 2 * kMachine.memory + 6) << "the second teaches a stride";
  EXPECT_EQ(time(200, 8, Access::kStore), 8);
  EXPECT_EQ(time(300, 25, Access::kStore), 2 * kMachine.memory + 5) << "ten misses at a time";
  EXPECT_EQ(model.time_on(0, [] { touch_many(400, 8, Access::kStore), Inside()->fence(); }),
            7 + kMachine.memory + kMachine.locked);
  const auto prefetch_and_chase = [] {
    touch_many(500, 8, Access::kPrefetch, true);
    touch_many(500, 8, Access::kLoad, true);
  };
  EXPECT_EQ(model.time_on(0, prefetch_and_chase), kMachine.memory + 7 * kMachine.first_hit);
}

TEST(Instructions, ShareACycleUpToTheWidthOfTheCore) {
  for (const unsigned width : {1, 4, 8}) {
    Parameters machine = kMachine;
    machine.width = width;
    Multicore model(1, machine);
    EXPECT_EQ(model.time_on(0, [] { touch_many(0, 8, Access::kStore); }),
              8 * machine.access_instructions / width);
  }
}

TEST(Instructions, DelayOnlyALoadThatFollowsAPointer) {
  Parameters machine = kMachine;
  machine.addressing = 5;
  const auto added = [&](bool scattered) {
    const auto time = [&](const Parameters& parameters) {
      return Multicore(1, parameters).time_on(0, [&] {
        touch_many(0, 8, Access::kLoad, scattered);
      });
    };
    return time(machine) - time(kMachine);
  };
  EXPECT_EQ(added(true), 8 * machine.addressing);
  EXPECT_EQ(added(false), 2 * machine.addressing) << "until the stride is known";
}

TEST(Paging, CostsALoadFromThePageTableOnceBothTlbsHaveMissed) {
  Memory memory(1, kMachine);
  const auto use_others = [&](PageId count) {
    for (PageId page = 8; page < 8 + count; ++page) memory.translate(0, page);
  };
  EXPECT_EQ(memory.translate(0, 1).delay, kMachine.second_tlb_hit + kMachine.memory);
  EXPECT_EQ(memory.translate(0, 1).delay, 0);
  use_others(64);
  EXPECT_EQ(memory.translate(0, 1).delay, kMachine.second_tlb_hit);
  use_others(2 * 1536);
  EXPECT_EQ(memory.translate(0, 1).delay, kMachine.second_tlb_hit + kMachine.second_hit);
}

TEST(Paging, OneHugePageTakesOneEntry) {
  constexpr std::size_t kBytes = 2 << 20;
  const auto walks = [](std::size_t bytes, std::size_t alignment) {
    const auto* block = static_cast<const char*>(heap::allocate(3, bytes, alignment));
    const auto read_all = [&](unsigned /*core*/) {
      for (std::size_t at = 0; at < kBytes; at += 4096) {
        Inside()->access(block + at, 8, Access::kLoad, nullptr);
      }
      return true;
    };
    return Multicore(1).run(1, {1}, read_all)[0].page_walks;
  };
  EXPECT_EQ(walks(kBytes, kBytes), 1);
  EXPECT_EQ(walks(kBytes, 1), 512);
}

/// The share of a branch's outcomes that is mispredicted, after some time to learn.
double mispredicted(const auto& is_taken) {
  constexpr int kRounds = 20'000;
  BranchPredictor predictor;
  BranchPredictor::Trail trail;
  int wrong = 0;
  for (int round = -kRounds; round < kRounds; ++round) {
    predictor.mispredicts(trail, 100, 1000);
    predictor.mispredicts(trail, 500 + round % 3, 900);  // A call, which costs nothing.
    const bool surprise = predictor.mispredicts(trail, is_taken(round + kRounds) ? 200 : 300, 1000);
    wrong += surprise && round >= 0 ? 1 : 0;
  }
  return static_cast<double>(wrong) / kRounds;
}

TEST(Branches, PatternsAreLearntAndChanceIsNot) {
  EXPECT_EQ(mispredicted([](int) { return true; }), 0);
  EXPECT_EQ(mispredicted([](int round) { return round % 20 != 0; }), 0);
  EXPECT_NEAR(mispredicted([](int round) { return scramble(round) % 2 == 0; }), 0.5, 0.02);
  EXPECT_NEAR(mispredicted([](int round) { return scramble(round) % 10 == 0; }), 0.11, 0.02);
}

TEST(Hyperthreads, ShareTheirCoresCachesAndFillOneSocketFirst) {
  Parameters machine = kMachine;
  machine.topology = {.cores_per_socket = 2, .threads_per_core = 2};
  Multicore model(5, machine);
  cost(model, 0, 0);
  EXPECT_EQ(cost(model, 2, 0), machine.first_hit);
  EXPECT_EQ(cost(model, 1, 0), machine.shared_hit);
  EXPECT_EQ(cost(model, 4, 0), machine.shared_hit + machine.other_socket);
}

TEST(Cores, AreAllAsWarmAsTheFirstOnceItsWarmthIsSpread) {
  Multicore model(2, kMachine);
  cost(model, 0, 0, Access::kStore);
  model.spread_warmth();
  EXPECT_EQ(cost(model, 1, 0), kMachine.second_hit);
}

TEST(Cores, EndAWindowEarlyIfItsStepsAreTooCostly) {
  const auto steps = [](std::size_t accesses) {
    const auto step = [=](unsigned /*core*/) {
      return touch_many(0, accesses, Access::kLoad), true;
    };
    return Multicore(1, kMachine).run(1, {1000}, step, 10)[0].steps;
  };
  EXPECT_EQ(steps(5), 1000);
  EXPECT_EQ(steps(100), 100);
}

TEST(Cores, ShareALineInTurnsAndScaleOnTheirOwn) {
  constexpr unsigned kCores = 8;
  Multicore model(kCores, kMachine);
  std::vector<int> steps(kCores);
  const auto increments = [&](unsigned stride) {
    steps.assign(kCores, 0);
    return model.run(kCores, {800, 8000}, [&](unsigned core) {
      touch(std::size_t{core} * stride, Access::kLocked);
      Inside()->spend(100);
      ++steps[core];
      return true;
    })[1];
  };

  const Window apart = increments(1);
  EXPECT_EQ(apart.cycles, 1000 * (1 + kMachine.locked + 100));
  EXPECT_EQ(apart.first_misses, 0);
  EXPECT_TRUE(model.contention().empty());

  const Window together = increments(0);
  EXPECT_EQ(together.cycles, 8000 * (kMachine.transfer + kMachine.locked + 1));
  EXPECT_EQ(together.private_misses[static_cast<std::size_t>(Cause::kInvalidated)], 8000);
  for (const int each : steps) EXPECT_NEAR(each, 1100, 2) << "first come, first served";
  ASSERT_EQ(model.contention().size(), 1);
  EXPECT_EQ(model.contention().begin()->second.misses, 8000);

  const auto throwing = [](unsigned core) {
    Inside()->spend(10);
    return core == 3 ? throw std::range_error("") : true;
  };
  EXPECT_THROW(model.run(kCores, {1000}, throwing), std::range_error);
}

TEST(Heap, RoundsAlignsAndReusesAsJemallocDoes) {
  const auto address = [](const void* block) { return reinterpret_cast<std::uintptr_t>(block); };
  void* first = heap::allocate(0, 130, 1);
  EXPECT_EQ(address(heap::allocate(0, 160, 1)) - address(first), 160);
  for (const std::size_t alignment : {64, 128, 2 << 20}) {
    for (int i = 0; i < 2; ++i)
      EXPECT_EQ(address(heap::allocate(0, 576, alignment)) % alignment, 0);
  }
  heap::deallocate(1, first);
  std::set<std::uintptr_t> lines;
  heap::for_each_line_in_use([&](const void* each) { lines.insert(address(each) / kCacheLine); });
  EXPECT_FALSE(lines.contains(address(first) / kCacheLine + 1));
  EXPECT_TRUE(lines.contains(address(first) / kCacheLine + 3));
  EXPECT_NE(heap::allocate(0, 160, 1), first);
  EXPECT_EQ(heap::allocate(1, 160, 1), first);
}

TEST(Heap, SpreadsTheFirstLinesOfBlocksOverACachesSets) {
  std::set<std::uintptr_t> sets;
  for (int i = 0; i < 10'000; ++i) {
    sets.insert(reinterpret_cast<std::uintptr_t>(heap::allocate(2, 640, 1)) / kCacheLine % 1024);
  }
  EXPECT_GT(sets.size(), 500) << "blocks of ten lines can start in every second set";
}

}  // namespace
}  // namespace grove::detail::model

#include "core/node_pool.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <random>
#include <utility>
#include <vector>

#include "check/contract/faults.h"
#include "check/contract/threads.h"

namespace grove::detail {
namespace {

constexpr std::int64_t kMiB = 1 << 20;
constexpr std::size_t kBytes = 4096 + 64;  // Not an even number of lines.
constexpr std::size_t kPerChunk = 496;

class Pool : public testing::Test {
 protected:
  /// Each block is filled with a byte of its own.
  void* take() {
    void* block = pool_.allocate(kBytes);
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(block) % kCacheLine, 0);
    return std::memset(block, signature(block), kBytes);
  }

  void give_back(void* block) {
    const auto* bytes = static_cast<const unsigned char*>(block);
    EXPECT_TRUE(bytes[0] == signature(block) && bytes[kBytes - 1] == signature(block)) << "overlap";
    pool_.deallocate(block);
  }

  static int signature(void* block) {
    return static_cast<int>(reinterpret_cast<std::uintptr_t>(block) % 251);
  }

  std::int64_t used() const { return contract::live_bytes() - before_; }

  const std::int64_t before_ = contract::live_bytes();
  NodePool pool_;
};

TEST_F(Pool, SmallTreeTakesNoChunk) {
  void* block = take();
  EXPECT_LT(used(), 2 * kBytes);
  give_back(block);
  EXPECT_EQ(used(), 0);
}

TEST_F(Pool, GivesChunksBackAsATreeShrinksAndItsNodesAreReplaced) {
  std::vector<void*> blocks(12 * kPerChunk);
  for (void*& block : blocks) block = take();
  EXPECT_EQ(used() / (2 * kMiB), 12);
  std::ranges::shuffle(blocks, std::mt19937(1));
  for (; blocks.size() > 2 * kPerChunk; blocks.pop_back()) give_back(blocks.back());
  for (void*& block : blocks) give_back(std::exchange(block, take()));
  EXPECT_LT(used(), 9 * kMiB);
  for (void* block : blocks) give_back(block);
  EXPECT_LT(used(), 3 * kMiB) << "only the spare should be left";
}

TEST_F(Pool, SurvivesEachAllocationOfAChunkFailing) {
  std::vector<void*> blocks(kPerChunk + 9);  // All the loose ones.
  for (void*& block : blocks) block = take();
  for (const int skipped : {0, 1}) {
    const contract::FaultPlan plan(contract::Fault::kAllocation, skipped);
    const contract::FaultWindow window;
    EXPECT_THROW(take(), std::bad_alloc);
  }
  give_back(take());
  for (void* block : blocks) give_back(block);
}

TEST_F(Pool, ServesManyThreads) {
  contract::run_threads(4, [&](int) {
    std::vector<void*> blocks(kPerChunk);
    for (int round = 0; round < 4; ++round) {
      for (void*& block : blocks) block = take();
      for (void* block : blocks) give_back(block);
    }
  });
  EXPECT_LT(used(), 3 * kMiB);
}

}  // namespace
}  // namespace grove::detail

// How much address space pools take, and what they do when there is too little.

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdint>
#include <deque>
#include <fstream>
#include <string>

#include "check/helpers/durable_variants.h"
#include "check/helpers/test_system.h"
#include "persistent/file_medium.h"

namespace grove::detail::pool {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using Word = std::uint64_t;
using PlainTree = DurableElimAbTree<Word, Word>;

constexpr Word kMiB = Word{1} << 20;
constexpr Word kGiB = Word{1} << 30;
constexpr PoolOptions kDefaultSize{.durability = Durability::kProcessCrash};

/// Takes addresses, and no memory. Returns null if there are not so many.
std::byte* take(Word bytes, void* hint = nullptr) {
  void* taken = mmap(hint, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return taken == MAP_FAILED ? nullptr : static_cast<std::byte*>(taken);
}

/// Does what `ulimit -v` does, so that the process can have this much more than it has now.
void allow_only(Word bytes) {
  Word pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  const Word most = pages * static_cast<Word>(sysconf(_SC_PAGESIZE)) + bytes;
  const rlimit limit{most, most};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &limit), 0);
}

std::ptrdiff_t kernel_mappings() { return std::ranges::count(read_file("/proc/self/maps"), '\n'); }

class AddressSpace : public testing::Test {
 protected:
  /// Opens another pool, and fills it until it has grown to that size.
  void add_pool(Word bytes) {
    const ScratchFile file;
    PlainTree& tree = trees_.emplace_back(file.path(), kDefaultSize);
    for (Word key = 0; tree.pool_bytes() < bytes; ++key) tree.insert(key, key);
  }

  std::deque<PlainTree> trees_;
  const ScratchFile file_;
};

TEST_F(AddressSpace, AThousandPoolsTakeTwoKernelMappingsAndOneDescriptorEach) {
  const auto open_many = [&] {
    const rlimit descriptors{1024, 1024};
    ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &descriptors), 0);
    const std::ptrdiff_t before = kernel_mappings();
    for (int i = 0; i < 1000; ++i) add_pool(i % 50 == 0 ? 4 * kFileUnit : 0);
    EXPECT_LE(kernel_mappings() - before, 2000 + 50);
    trees_.clear();
    EXPECT_LE(kernel_mappings() - before, 50);
  };
  EXPECT_EQ(in_child(open_many), 0);
}

TEST_F(AddressSpace, AnyHugeLimitWorksOrIsRefused) {
  for (unsigned bits = 36; bits <= 64; ++bits) {
    const Word limit = UINT64_MAX >> (64 - bits);
    try {
      const auto medium = open_file(file_.path(), {limit, Durability::kProcessCrash});
      std::byte* last = medium->map(kFileUnit) + limit / kFileUnit * kFileUnit - kFileUnit;
      std::byte* other = take(kFileUnit, last);
      EXPECT_NE(other, last) << "all of it should be the pool's";
      munmap(other, kFileUnit);
      EXPECT_LT(bits, 57);
    } catch (const PoolError& error) {
      EXPECT_THAT(error.what(), HasSubstr("address space for its max_bytes"));
      EXPECT_GT(bits, 36);
    }
  }
}

TEST_F(AddressSpace, UnderALimitPoolsTakeOnlyWhatTheyUse) {
  const auto limited = [&] {
    allow_only(kGiB);
    for (int i = 0; i < 400; ++i) add_pool(i % 40 == 0 ? 2 * kFileUnit : 0);
    EXPECT_NE(take(kGiB / 10 * 9), nullptr);
    add_pool(kMiB);
  };
  EXPECT_EQ(in_child(limited), 0);
}

TEST_F(AddressSpace, APoolThatRunsOutSaysSoAndGoesOnLater) {
  const auto limited = [&] {
    allow_only(64 * kMiB);
    const auto medium = open_file(file_.path(), kDefaultSize);
    std::byte* base = medium->map(kFileUnit);
    std::byte* rest = take(60 * kMiB);
    const auto grow = [&] { return medium->map(8 * kMiB); };
    EXPECT_THAT(grow, ThrowsMessage<PoolFull>(HasSubstr("no address space")));
    EXPECT_EQ(std::filesystem::file_size(file_.path()), kFileUnit);
    munmap(rest, 60 * kMiB);
    EXPECT_EQ(grow(), base);
  };
  EXPECT_EQ(in_child(limited), 0);
}

TEST_F(AddressSpace, APoolNeverGrowsOverItsNeighbour) {
  const auto limited = [&] {
    allow_only(kGiB);
    const auto medium = open_file(file_.path(), kDefaultSize);
    std::byte* next_door = medium->map(kFileUnit) + kMiB;
    ASSERT_EQ(take(kFileUnit, next_door), next_door);
    medium->map(kMiB);
    EXPECT_THAT([&] { medium->map(kMiB + kFileUnit); },
                ThrowsMessage<PoolFull>(HasSubstr("no address space for it beyond 1048576 bytes")));
  };
  EXPECT_EQ(in_child(limited), 0);
}

// As under Valgrind, which has no limit to ask for.
TEST_F(AddressSpace, WhereAddressesAreScarcePoolsLeaveMostOfThem) {
  const auto crowded = [&] {
    std::byte* spare = take(32 * kGiB);
    for (Word bytes = Word{1} << 47; bytes >= kGiB; bytes /= 2) {
      while (take(bytes) != nullptr) {
      }
    }
    munmap(spare, 32 * kGiB);
    for (int i = 0; i < 100; ++i) add_pool(i % 10 == 9 ? 2 * kFileUnit : 0);
    EXPECT_NE(take(16 * kGiB), nullptr);
  };
  EXPECT_EQ(in_child(crowded), 0);
}

TEST_F(AddressSpace, AFileAllocatedInAdvanceNeedNotFit) {
  const auto limited = [&] {
    std::filesystem::resize_file(file_.path(), 1024 * kGiB);
    allow_only(kGiB);
    PlainTree(file_.path(), kDefaultSize).insert(1, 10);
    EXPECT_EQ(PlainTree(file_.path(), kDefaultSize).find(1), 10);
  };
  EXPECT_EQ(in_child(limited), 0);
}

}  // namespace
}  // namespace grove::detail::pool

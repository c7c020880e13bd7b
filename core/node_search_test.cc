#include "core/node_search.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <limits>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "core/inline_vector.h"
#include "core/packed.h"
#include "core/pick.h"

namespace grove::detail {
namespace {

constexpr std::size_t kCapacity = 29;

template <class Key, class Compare>
void check_rank() {
  std::mt19937_64 random(1);
  for (std::size_t count = 0; count <= kCapacity; ++count) {
    std::array<Key, kCapacity> keys{};  // Those beyond `count` are noise that must be ignored.
    for (Key& key : keys) key = static_cast<Key>(static_cast<int>(random() % 60) - 30);
    Key* end = keys.data() + count;
    std::sort(keys.data(), end, Compare());
    for (int number = -31; number <= 31; ++number) {
      const auto key = static_cast<Key>(number);
      const auto expected = std::upper_bound(keys.data(), end, key, Compare()) - keys.data();
      ASSERT_EQ((rank<NodeSearch::kLinear, kCapacity>(keys.data(), count, key, Compare())),
                expected);
      ASSERT_EQ((rank<NodeSearch::kFastest, kCapacity>(keys.data(), count, key, Compare())),
                expected);
    }
  }
}

template <class Key, class Compare = std::less<>>
void check_pick() {
  using Limits = std::numeric_limits<Key>;
  const std::array<Key, 6> keys = {Limits::min(),         static_cast<Key>(-1), 0, 1,
                                   Limits::max() / 2 + 1, Limits::max()};
  int left = 0;
  int right = 0;
  for (const volatile Key hidden : keys) {  // Or the compiler would know each answer.
    for (const Key separator : keys) {
      const Key key = hidden;
      const bool goes_left = Compare()(key, separator);
      const auto side = side_of(key, separator, Compare());
      EXPECT_EQ(Side{side}, goes_left ? kLeft : kRight);
      EXPECT_EQ(pick(side, &left, &right, false), goes_left ? &left : &right)
          << key << " against " << separator;
    }
  }
}

TEST(Pick, FollowsTheComparatorAtTheEndsOfEachType) {
  check_pick<std::int16_t>();
  check_pick<std::int32_t>();
  check_pick<std::uint32_t>();
  check_pick<std::int64_t>();
  check_pick<std::uint64_t>();
  check_pick<std::int64_t, std::greater<>>();
}

template <class T>
void check_prefixes(const std::vector<T>& elements) {
  InlineVector<T, 5> whole;
  whole.append(elements);
  for (std::size_t count = 0; count <= elements.size(); ++count) {
    InlineVector<T, 5> part;
    part.assign_prefix(whole, count);
    EXPECT_TRUE(std::ranges::equal(part, std::span(elements).first(count))) << count;
  }
}

TEST(InlineVector, CopiesEachPrefixOfWordsAndOfObjects) {
  check_prefixes<int>({4, 5, 6});
  check_prefixes<std::string>({"a", std::string(40, 'b'), "c", "d", "e"});
}

TEST(Rank, IsUpperBoundForEveryCountAndKey) {
  check_rank<std::uint64_t, std::less<std::uint64_t>>();
  check_rank<std::int32_t, std::less<>>();
  check_rank<std::int64_t, std::greater<>>();
  check_rank<double, std::less<>>();
}

template <NodeSearch Method, class Key>
void check_find_slot(const Key& wanted, const Key& other) {
  std::array<std::atomic<Packed<Key>>, kCapacity> slots;
  for (std::size_t slot = 0; slot < kCapacity; ++slot) {
    const std::size_t stale = (slot + 5) % kCapacity;  // An erased copy of the same key.
    for (auto& each : slots) each = Packed<Key>::borrow(other);
    slots[slot] = slots[stale] = Packed<Key>::borrow(wanted);
    const std::uint64_t occupied =
        (std::uint64_t{1} << kCapacity) - 1 - (std::uint64_t{1} << stale);
    const auto find = [&](std::uint64_t bits) {
      return find_slot<Method, kCapacity>(slots.data(), bits, wanted, std::less<Key>());
    };
    ASSERT_EQ(find(occupied), slot);
    ASSERT_EQ(find(occupied - (std::uint64_t{1} << slot)), kNoSlot);
  }
}

TEST(FindSlot, SeesOnlyOccupiedSlots) {
  check_find_slot<NodeSearch::kFastest, std::uint64_t>(0, std::uint64_t{1} << 32);
  check_find_slot<NodeSearch::kLinear, std::uint64_t>(0, 1);
  check_find_slot<NodeSearch::kFastest, std::int32_t>(-1, 1);
  check_find_slot<NodeSearch::kFastest, std::string>("", "other");
}

TEST(NodeSearch, UsesThePathThatTheBuildAsksFor) {
#if defined(GROVE_PORTABLE) || !defined(__AVX2__)
  EXPECT_STREQ(BestMasks::kName, "portable");
#elif defined(__AVX512F__)
  EXPECT_STREQ(BestMasks::kName, "AVX-512");
#else
  EXPECT_STREQ(BestMasks::kName, "AVX2");
#endif
  EXPECT_EQ((VectorSearchable<std::uint64_t, std::less<std::uint64_t>>), BestMasks::kVectorised);
}

}  // namespace
}  // namespace grove::detail

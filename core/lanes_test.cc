#include "core/lanes.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <random>

namespace grove::detail {
namespace {

template <class Lane>
void check_counts_below() {
  std::mt19937_64 random(1);
  for (int round = 0; round < 2000; ++round) {
    std::array<Lane, kLanes> lanes{};
    for (Lane& lane : lanes) lane = static_cast<Lane>(static_cast<Lane>(random()) >> round % 16);
    std::ranges::sort(lanes);
    const auto wanted = round % 2 == 0 ? lanes[random() % kLanes] : static_cast<Lane>(random());
    ASSERT_EQ(count_below(lanes, wanted), std::ranges::lower_bound(lanes, wanted) - lanes.begin());
  }
}

TEST(Lanes, AreCountedBelowAnyNumber) {
  check_counts_below<std::int16_t>();
  check_counts_below<std::int32_t>();
}

TEST(Lanes, GiveABitForEachEqualByte) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 2000; ++round) {
    const auto bits = static_cast<std::uint32_t>(random());
    ASSERT_EQ(count_bits(bits), std::popcount(bits));
#ifdef GROVE_EQUAL_BYTES
    std::array<std::uint8_t, kLanes> bytes{};
    for (std::size_t i = 0; i < kLanes; ++i)
      bytes[i] = round + (bits >> i & 1 ? 0 : 1 + random() % 255);
    ASSERT_EQ(equal_bytes(bytes.data(), static_cast<std::uint8_t>(round)), bits);
#endif
  }
}

}  // namespace
}  // namespace grove::detail

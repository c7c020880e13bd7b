#include "experiments/measurement/jobs/calibration.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstddef>

namespace grove::detail::experiments {
namespace {

constexpr double kHit = 15;
constexpr double kMiss = 100;
constexpr std::size_t kLeast = 2 << 20;
constexpr std::size_t kMost = 32 << 20;

/// What the search finds on a machine whose cache really holds so many bytes.
double found_on(double capacity) {
  const auto latency = [&](std::size_t bytes) {
    const double hits = std::min(1.0, capacity / static_cast<double>(bytes));
    return hits * kHit + (1 - hits) * kMiss;
  };
  return static_cast<double>(effective_capacity(latency, kHit, kMiss, kLeast, kMost));
}

TEST(EffectiveCapacity, IsThatOfTheCacheWhoseTimesItIsGiven) {
  for (const double capacity : {2.5e6, 4e6, 7e6, 12e6, 20e6, 33e6}) {
    EXPECT_NEAR(found_on(capacity), capacity, 2);
  }
}

TEST(EffectiveCapacity, StaysWithinItsBounds) {
  EXPECT_EQ(found_on(1000), kLeast);
  EXPECT_EQ(found_on(40e6), kMost);
  EXPECT_EQ(found_on(1e12), kMost);
}

}  // namespace
}  // namespace grove::detail::experiments

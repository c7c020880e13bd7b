// Every test is seeded, so each statistical bound either always holds or never does.

#include "experiments/workload/workload.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <vector>

#include "experiments/workload/stream.h"
#include "experiments/workload/zipf.h"

namespace grove::detail::experiments {
namespace {

using enum Operation;
using Frequencies = std::vector<double>;

double sum(const Frequencies& counts) { return std::reduce(counts.begin(), counts.end()); }

/// Pearson's chi-squared for counts that should be proportional to `weights`, in standard
/// deviations above its mean. A fair sample stays below 4.
double misfit(const Frequencies& counts, const Frequencies& weights) {
  const double scale = sum(counts) / sum(weights);
  double chi_squared = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    chi_squared += std::pow(counts[i] - scale * weights[i], 2) / (scale * weights[i]);
  }
  const auto freedom = static_cast<double>(counts.size() - 1);
  return (chi_squared - freedom) / std::sqrt(2 * freedom);
}

Frequencies zipf_weights(std::size_t n, double exponent) {
  Frequencies weights;
  for (std::size_t rank = 1; rank <= n; ++rank) weights.push_back(std::pow(rank, -exponent));
  return weights;
}

/// Calls `use(operation, key, scan_length)` for the first half million operations.
template <class Use>
void draw(const Workload& workload, Use use) {
  Cursors cursors;
  Stream stream(workload, cursors, 1);
  Batch batch{};
  for (int round = 0; round < 2000; ++round) {
    stream.draw(batch);
    for (std::size_t i = 0; i < batch.size; ++i) {
      use(batch.operations[i], batch.keys[i], batch.scan_lengths[i]);
    }
  }
}

Frequencies key_counts(const Workload& workload) {
  Frequencies counts(workload.universe->size);
  draw(workload, [&](Operation, Key key, auto) { ++counts.at(key); });
  return counts;
}

Workload reads(std::uint64_t size, Distribution distribution, double exponent = 0) {
  Workload workload = update_workload(Universe::range(size), 0, exponent);
  workload.distribution = distribution;
  return workload;
}

TEST(BatchWorkload, InsertsAThreadsOwnKeysAndThenErasesThem) {
  const Workload workload = batch_workload(10);
  std::uint64_t drawn = 0;
  draw(workload, [&](Operation operation, Key key, auto) {
    ASSERT_EQ(operation, drawn / kBatchKeys % 2 == 0 ? kInsert : kErase);
    ASSERT_EQ(key, scramble(10 + drawn++ % kBatchKeys));
  });
  Cursors cursors;
  const Stream first(workload, cursors, 1);
  Batch batch{};
  Stream(workload, cursors, 1).draw(batch);
  EXPECT_EQ(batch.keys[0], scramble(10 + kBatchKeys));
}

TEST(StoredZipfWorkload, MakesTheLeastKeysTheHottest) {
  EXPECT_LT(misfit(key_counts(stored_zipf_workload(500, 0, 0.5)), zipf_weights(500, 0.5)), 4);
}

TEST(Zipf, FitsEveryRank) {
  for (const double exponent : {0.5, 0.99, 1.0, 1.5}) {
    const Zipf zipf(500, exponent);
    Random random(1);
    Frequencies counts(500);
    for (int i = 0; i < 500'000; ++i) ++counts.at(zipf(random));
    EXPECT_LT(misfit(counts, zipf_weights(500, exponent)), 4) << exponent;
    EXPECT_GT(misfit(counts, zipf_weights(500, exponent + 0.03)), 4) << exponent;
  }
}

// The staircase alone gives neighbours in a step the same weight.
TEST(Zipf, FollowsTheCurveWithinAStep) {
  const Zipf zipf(34, 1);  // The last two ranks share a step.
  Random random(1);
  Frequencies counts(34);
  std::vector<std::uint64_t> ranks(1000);
  for (int round = 0; round < 15'000; ++round) {
    zipf.draw(random, ranks);
    for (const std::uint64_t rank : ranks) ++counts[rank];
  }
  EXPECT_NEAR(counts[33] / counts[32], 33.0 / 34, 0.013);
}

TEST(Zipf, FitsEveryOctaveOfTwentyMillionRanks) {
  constexpr std::uint64_t kRanks = 20'000'000;
  Frequencies weights(std::bit_width(kRanks));
  for (std::uint64_t rank = 1; rank <= kRanks; ++rank) {
    weights[std::bit_width(rank) - 1] += 1 / static_cast<double>(rank);
  }
  const Zipf zipf(kRanks, 1);
  Random random(1);
  Frequencies counts(weights.size());
  for (int i = 0; i < 2'000'000; ++i) ++counts.at(std::bit_width(zipf(random) + 1) - 1);
  EXPECT_LT(misfit(counts, weights), 4);
}

TEST(Zipf, HasOnlyRankZeroAmongOne) {
  Random random(1);
  EXPECT_EQ(Zipf(1, 10)(random), 0);
}

TEST(Scatter, IsAPermutation) {
  for (const std::uint64_t n : {1, 2, 3, 10, 64, 1000, 30030}) {
    const Scatter scatter(n);
    std::vector<int> hits(n);
    for (std::uint64_t rank = 0; rank < n; ++rank) ++hits.at(scatter(rank));
    EXPECT_EQ(std::ranges::count(hits, 1), n);
  }
}

TEST(Scatter, IsExactAtTheLargestSizes) {
  for (const std::uint64_t n : {Universe::kMaxSize, Universe::kMaxSize - 5}) {
    const Scatter scatter(n);
    for (std::uint64_t rank = n - 1000; rank < n; ++rank) {
      ASSERT_EQ(scatter(rank), (rank + 1) * scatter(0) % n);
    }
  }
}

TEST(Scatter, KeepsHotKeysInDifferentLeaves) {
  const Scatter scatter(1'000'000);
  std::vector<std::uint64_t> keys(100);
  for (std::size_t rank = 0; rank < keys.size(); ++rank) keys[rank] = scatter(rank);
  std::ranges::sort(keys);
  for (std::size_t i = 1; i < keys.size(); ++i) EXPECT_GT(keys[i] - keys[i - 1], 1000);
}

TEST(Stream, MixesOperationsAsAsked) {
  Frequencies counts(3);  // Any other operation is out of range.
  draw(update_workload(Universe::range(10), 10),
       [&](Operation operation, Key, auto) { ++counts.at(static_cast<int>(operation)); });
  EXPECT_LT(misfit(counts, {90, 5, 5}), 4);
}

TEST(Stream, ChoosesKeysIndependentlyOfOperations) {
  Frequencies counts(200);
  draw(update_workload(Universe::range(100), 100),
       [&](Operation operation, Key key, auto) { ++counts.at(2 * key + (operation == kErase)); });
  EXPECT_LT(misfit(counts, Frequencies(200, 1)), 4);
}

TEST(Stream, DrawsOnlyListedKeys) {
  const std::vector<Key> keys = {0, 7, ~Key{0}};
  Frequencies counts(3);
  draw(update_workload(Universe::of(keys, ""), 0),
       [&](Operation, Key key, auto) { ++counts.at(std::ranges::find(keys, key) - keys.begin()); });
  EXPECT_LT(misfit(counts, {1, 1, 1}), 4);
}

TEST(Stream, ScattersZipfRanks) {
  const Frequencies by_key = key_counts(reads(300, Distribution::kZipf, 1));
  Frequencies by_rank(300);
  for (std::size_t rank = 0; rank < 300; ++rank) by_rank[rank] = by_key[Scatter(300)(rank)];
  EXPECT_LT(misfit(by_rank, zipf_weights(300, 1)), 4);
}

// 26.469 is the sum of the weights of 10^10 ranks.
TEST(Stream, GivesTheHottestScrambledKeyTheShareItHasInYcsb) {
  const Frequencies counts =
      key_counts(reads(100'000, Distribution::kScrambledZipf, kYcsbExponent));
  EXPECT_NEAR(std::ranges::max(counts) / sum(counts), 1 / 26.469, 0.001);
}

TEST(Stream, AppendsInOrderAndFavoursTheLatest) {
  Workload workload = reads(10, Distribution::kLatest, kYcsbExponent);
  workload.inserts_append = true;
  workload.mix = {0.95, 0.05};
  Key next = 10;
  Frequencies ages(20);
  Key oldest = 0;
  draw(workload, [&](Operation operation, Key key, auto) {
    if (operation == kInsert) {
      ASSERT_EQ(key, next++);
      return;
    }
    ASSERT_LT(key, next);
    const Key age = next - 1 - key;
    if (next > ages.size() && age < ages.size()) ++ages[age];
    oldest = std::max(oldest, age);
  });
  EXPECT_LT(misfit(ages, zipf_weights(20, kYcsbExponent)), 4);
  EXPECT_GT(oldest, next / 2);
}

TEST(Stream, DrawsExponentialAges) {
  Workload workload = reads(100, Distribution::kExponential);
  workload.mean_age = 40;
  Frequencies weights(100);
  for (int key = 0; key < 100; ++key) weights[key] = std::exp((key - 99) / 40.0);
  EXPECT_LT(misfit(key_counts(workload), weights), 4);
}

TEST(Stream, DrawsAHotspot) {
  Workload workload = reads(100, Distribution::kHotspot);
  workload.hot_keys = 0.2;
  workload.hot_operations = 0.8;
  Frequencies weights(100, 0.2 / 80);
  std::fill_n(weights.begin(), 20, 0.8 / 20);
  EXPECT_LT(misfit(key_counts(workload), weights), 4);
  for (const double all_or_none : {0, 1}) {
    workload.hot_keys = all_or_none;
    EXPECT_LT(misfit(key_counts(workload), Frequencies(100, 1)), 4);
  }
}

TEST(Stream, TakesKeysInTurnBetweenInserts) {
  Workload workload = reads(1000, Distribution::kSequential);
  workload.inserts_append = true;
  workload.mix = {0.5, 0.5};
  Key turn = 0;
  draw(workload, [&](Operation operation, Key key, auto) {
    if (operation == kInsert) return;
    ASSERT_EQ(key, turn++ % 1000);
  });
}

TEST(Stream, DrawsScanLengthsBetweenBothBounds) {
  Workload workload = reads(10, Distribution::kUniform);
  workload.mix = {};
  workload.share(kScan) = 1;
  workload.min_scan_length = 5;
  workload.max_scan_length = 54;
  for (const bool zipf : {false, true}) {
    workload.zipf_scan_lengths = zipf;
    Frequencies counts(50);
    draw(workload, [&](Operation, Key, std::uint32_t length) { ++counts.at(length - 5); });
    EXPECT_LT(misfit(counts, zipf_weights(50, zipf ? kYcsbExponent : 0)), 4);
  }
}

TEST(Stream, DependsOnItsSeedAlone) {
  const Workload workload = update_workload(Universe::range(1000), 50, 1);
  const auto first_keys = [&](std::uint64_t seed) {
    Cursors cursors;
    Batch batch;
    Stream(workload, cursors, seed).draw(batch);
    return batch.keys;
  };
  EXPECT_TRUE(first_keys(1) == first_keys(1));
  EXPECT_FALSE(first_keys(1) == first_keys(2));
}

}  // namespace
}  // namespace grove::detail::experiments

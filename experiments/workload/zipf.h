/// @file
/// Zipf's distribution in constant time and a table that fits in the cache, and a way to spread out
/// its hot keys.

#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "experiments/workload/random.h"

namespace grove::detail::experiments {

/// Draws rank `r` of [0, n) with probability proportional to `(r + 1)^-exponent`.
///
/// A table with an entry for each rank would miss the cache as often as the tree under test, and
/// inverting the distribution takes a call of `pow` for each draw. So this uses rejection sampling
/// under a staircase:
///
///     weight |#
///            |# #               Each step is as high as its first rank, and so narrow that
///            |# # #_#           its last rank is nearly as high.
///            |# # # # #_#_#
///            +-------------- rank
///
/// Walker's alias method picks a step by its area, and a point in the step is picked uniformly.
/// Nearly every point lies below the height of the step's last rank, and is accepted at once. Only
/// the others are compared with the curve, which makes the distribution exact.
class Zipf {
 public:
  Zipf(std::uint64_t n, double exponent);

  std::uint64_t size() const { return steps_.back().first + steps_.back().width; }

  /// Fills `ranks` with independent draws.
  void draw(Random& random, std::span<std::uint64_t> ranks) const;

  std::uint64_t operator()(Random& random) const {
    std::uint64_t rank = 0;
    draw(random, {&rank, 1});
    return rank;
  }

 private:
  struct Step {
    std::uint64_t first;
    std::uint64_t width;
    Fraction last_height;  ///< The weight of the last rank, relative to the first.
  };

  /// An equally likely choice that is shared by two steps, of which the first has `share`.
  struct Column {
    Fraction share;
    std::uint32_t steps[2];
  };

  static std::vector<Column> alias_table(std::vector<double> areas);
  Fraction relative_weight(std::uint64_t rank, std::uint64_t first) const;

  double exponent_;
  std::vector<Step> steps_;
  std::vector<Column> columns_;
};

/// A permutation of [0, n), for n up to 2^32, that sends the first ranks far from one another.
/// Otherwise the hottest keys would share one leaf.
///
/// It is `(rank + 1) * stride mod n`, with `stride / n` near the golden ratio.
class Scatter {
 public:
  explicit Scatter(std::uint64_t n);

  /// `stride / n` is kept as a 64-bit fraction, so the first product overflows and leaves just its
  /// fractional part. Multiplying that by n gives the remainder without a division.
  std::uint64_t operator()(std::uint64_t rank) const {
    return multiply((rank + 1) * stride_over_n_, n_).whole;
  }

 private:
  std::uint64_t n_;
  Fraction stride_over_n_;
};

}  // namespace grove::detail::experiments

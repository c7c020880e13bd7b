#include "experiments/workload/zipf.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace grove::detail::experiments {

Zipf::Zipf(std::uint64_t n, double exponent) : exponent_(exponent) {
  // With an exponent of 1, a step then falls by at most a 32nd of its height.
  constexpr std::uint64_t kRanksPerWidth = 32;
  std::vector<double> areas;
  for (std::uint64_t first = 0; first < n; first = size()) {
    const std::uint64_t width = std::min(first / kRanksPerWidth + 1, n - first);
    steps_.push_back({first, width, relative_weight(first + width - 1, first)});
    areas.push_back(static_cast<double>(width) * std::pow(first + 1, -exponent));
  }
  columns_ = alias_table(std::move(areas));
}

// In two loops, because the processor overlaps short iterations better than long ones.
void Zipf::draw(Random& random, std::span<std::uint64_t> ranks) const {
  Random local(random.next());
  const std::span<const Column> columns = columns_;
  for (std::uint64_t& step : ranks) {
    const auto [column, coin] = multiply(local.next(), columns.size());
    // A subscript, because no predictor can learn this choice.
    step = columns[column].steps[coin >= columns[column].share];
  }
  for (std::uint64_t& rank : ranks) {
    const Step& step = steps_[rank];
    const auto [offset, height] = multiply(local.next(), step.width);
    rank = step.first + offset;
    if (height > step.last_height) [[unlikely]] {
      if (height > relative_weight(rank, step.first)) rank = (*this)(random);
    }
  }
}

Fraction Zipf::relative_weight(std::uint64_t rank, std::uint64_t first) const {
  return to_fraction(
      std::pow(static_cast<double>(first + 1) / static_cast<double>(rank + 1), exponent_));
}

// Vose's construction: a step too small to fill its column is topped up from a large one.
std::vector<Zipf::Column> Zipf::alias_table(std::vector<double> areas) {
  const double mean = std::reduce(areas.begin(), areas.end()) / static_cast<double>(areas.size());
  std::vector<Column> columns;
  std::vector<std::uint32_t> small;
  std::vector<std::uint32_t> large;
  for (std::uint32_t step = 0; step < areas.size(); ++step) {
    areas[step] /= mean;
    (areas[step] < 1 ? small : large).push_back(step);
    columns.push_back({to_fraction(1), {step, step}});
  }
  while (!small.empty() && !large.empty()) {
    const std::uint32_t taker = small.back();
    const std::uint32_t giver = large.back();
    small.pop_back();
    columns[taker] = {to_fraction(areas[taker]), {taker, giver}};
    areas[giver] -= 1 - areas[taker];
    if (areas[giver] < 1) {
      large.pop_back();
      small.push_back(giver);
    }
  }
  return columns;
}

Scatter::Scatter(std::uint64_t n) : n_(n) {
  std::uint64_t stride = multiply(to_fraction((std::sqrt(5.0) - 1) / 2), n).whole;
  while (std::gcd(stride, n) != 1) ++stride;
  // Rounded up, with an error that n products cannot grow to a whole position.
  stride_over_n_ =
      static_cast<Fraction>(((static_cast<unsigned __int128>(stride) << 64) + n - 1) / n);
}

}  // namespace grove::detail::experiments

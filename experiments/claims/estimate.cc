#include "experiments/claims/estimate.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <utility>

namespace grove::detail::experiments {
namespace {

/// How many trials lie outside the interval at each end. The median is beyond the k-th least of n
/// as often as n coins show fewer than k heads.
std::size_t trimmed(std::size_t count) {
  constexpr double kEachTail = 0.05;
  double exactly_k = std::pow(0.5, count);
  double tail = exactly_k;
  for (std::size_t k = 0;; ++k) {
    exactly_k *= static_cast<double>(count - k) / static_cast<double>(k + 1);
    tail += exactly_k;
    if (tail > kEachTail) return k;
  }
}

double ranked(std::vector<double> trials, auto order) {
  std::ranges::sort(trials, order);
  return trials[trimmed(trials.size())];
}

/// One with a single trial is paired with each of the other's.
Estimate combine(const Estimate& a, const Estimate& b, auto operation) {
  const std::vector<double>& left = a.trials();
  const std::vector<double>& right = b.trials();
  std::vector<double> trials(std::max(left.size(), right.size()));
  for (std::size_t i = 0; i < trials.size(); ++i) {
    trials[i] = operation(left[i % left.size()], right[i % right.size()]);
  }
  return {trials, common_instrument({a, b})};
}

/// Chooses among the least trials of all, then among the second least, and so on.
Estimate extreme(const std::vector<Estimate>& estimates, auto choose) {
  const auto sorted = [](const Estimate& estimate) {
    std::vector<double> trials = estimate.trials();
    std::ranges::sort(trials);
    return Estimate(trials, estimate.instrument());
  };
  Estimate chosen = sorted(estimates.at(0));
  for (const Estimate& each : estimates) chosen = combine(chosen, sorted(each), choose);
  return chosen;
}

/// Less their mean.
std::vector<double> centred_ranks(const std::vector<double>& values) {
  std::vector<double> ranks;
  ranks.reserve(values.size());
  for (const double value : values) {
    double balance = 0;
    for (const double other : values) balance += (other < value) - (other > value);
    ranks.push_back(balance / 2);
  }
  return ranks;
}

double spearman(const std::vector<double>& a, const std::vector<double>& b) {
  const std::vector<double> x = centred_ranks(a);
  const std::vector<double> y = centred_ranks(b);
  double xy = 0;
  double xx = 0;
  double yy = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    xy += x[i] * y[i];
    xx += x[i] * x[i];
    yy += y[i] * y[i];
  }
  return xx * yy == 0 ? 0 : xy / std::sqrt(xx * yy);
}

}  // namespace

Estimate::Estimate(std::vector<double> trials, Instrument instrument)
    : trials_(std::move(trials)), instrument_(instrument) {
  if (trials_.empty() || !std::ranges::all_of(trials_, [](double x) { return std::isfinite(x); })) {
    throw std::domain_error("a figure has no value, or is a ratio to zero");
  }
}

Estimate Estimate::part(std::size_t first, std::size_t count) const {
  std::vector<double> some;
  for (std::size_t i = first; i < first + count; ++i) some.push_back(trials_[i % trials_.size()]);
  return {some, instrument_};
}

double Estimate::low() const { return ranked(trials_, std::less()); }
double Estimate::high() const { return ranked(trials_, std::greater()); }

Estimate operator/(const Estimate& a, const Estimate& b) { return combine(a, b, std::divides()); }
Estimate operator-(const Estimate& a, const Estimate& b) { return combine(a, b, std::minus()); }

Instrument common_instrument(const std::vector<Estimate>& estimates) {
  Instrument common = Instrument::kPaper;
  for (const Estimate& each : estimates) {
    if (each.instrument() == Instrument::kPaper) continue;
    if (common != Instrument::kPaper && common != each.instrument()) {
      throw std::logic_error(fmt::format("figures from the {} and the {} may not be mixed",
                                         name_of(common), name_of(each.instrument())));
    }
    common = each.instrument();
  }
  return common;
}

Estimate greatest(const std::vector<Estimate>& estimates) {
  return extreme(estimates, std::ranges::max);
}
Estimate least(const std::vector<Estimate>& estimates) {
  return extreme(estimates, std::ranges::min);
}

std::vector<Estimate> ratios(const Estimate& estimate, const std::vector<Estimate>& others) {
  std::vector<Estimate> all;
  all.reserve(others.size());
  for (const Estimate& other : others) all.push_back(estimate / other);
  return all;
}

Estimate spread(const std::vector<Estimate>& estimates) {
  const auto [low, high] = std::ranges::minmax(estimates, {}, &Estimate::value);
  return high / low;
}

Estimate least_rise(const std::vector<Estimate>& estimates) {
  std::vector<Estimate> rises;
  for (std::size_t i = 1; i < estimates.size(); ++i)
    rises.push_back(estimates[i] / estimates[i - 1]);
  return least(rises);
}

Estimate rank_correlation(const std::vector<Estimate>& a, const std::vector<Estimate>& b) {
  std::vector<double> correlations;
  for (std::size_t trial = 0; trial < b.at(0).trials().size(); ++trial) {
    std::vector<double> values;
    std::vector<double> in_trial;
    for (std::size_t i = 0; i < a.size(); ++i) {
      values.push_back(a[i].value());
      in_trial.push_back(b.at(i).trials().at(trial));
    }
    correlations.push_back(spearman(values, in_trial));
  }
  return {correlations, common_instrument(a)};
}

std::string_view name_of(Verdict verdict) {
  constexpr std::array kNames = {"reproduced", "inconclusive", "not-reproduced", "needs-hardware"};
  return kNames.at(static_cast<std::size_t>(verdict));
}

Verdict Bound::judge(const Estimate& estimate) const {
  const auto holds = [&](double x) {
    return std::array{x >= limit, x > limit, x <= limit, x < limit, x == limit}.at(relation);
  };
  const bool low = holds(estimate.low());
  if (low == holds(estimate.high())) return low ? Verdict::kReproduced : Verdict::kNotReproduced;
  return relation == kExactly ? Verdict::kNotReproduced : Verdict::kInconclusive;
}

double Bound::margin(const Estimate& estimate) const {
  if (relation == kExactly || limit == 0) {
    return judge(estimate) == Verdict::kReproduced ? HUGE_VAL : -HUGE_VAL;
  }
  return (relation <= kOver ? estimate.low() - limit : limit - estimate.high()) / std::abs(limit);
}

std::string Bound::text() const {
  constexpr std::array kWords = {"at least", "over", "at most", "under", "exactly"};
  return fmt::format("{} {:.4g}", kWords.at(relation), limit);
}

}  // namespace grove::detail::experiments

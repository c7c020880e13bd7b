/// @file
/// A figure with its uncertainty and its source, and how it compares with a criterion.

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "experiments/measurement/jobs/job.h"

namespace grove::detail::experiments {

/// A quantity in each of several trials. Arithmetic pairs the trials, so a slow moment that two
/// interleaved measurements share cancels out of their ratio.
class Estimate {
 public:
  /// A constant, or a figure from a paper.
  Estimate(double value) : trials_{value} {}  // NOLINT(google-explicit-constructor)
  Estimate(std::vector<double> trials, Instrument instrument);

  Instrument instrument() const { return instrument_; }
  const std::vector<double>& trials() const { return trials_; }
  /// Only `count` of them, from `first` on.
  Estimate part(std::size_t first, std::size_t count = 1) const;

  double value() const { return median(trials_); }
  /// The ends of the narrowest interval between two trials that holds the true median with 90%
  /// confidence, whatever the distribution. With fewer than five trials, their range.
  double low() const;
  double high() const;

  // These throw std::logic_error for figures from two instruments, which are never mixed.
  friend Estimate operator/(const Estimate& a, const Estimate& b);
  friend Estimate operator-(const Estimate& a, const Estimate& b);

 private:
  std::vector<double> trials_;
  Instrument instrument_ = Instrument::kPaper;
};

/// The instrument of them all, constants aside. Throws std::logic_error if they have several.
Instrument common_instrument(const std::vector<Estimate>& estimates);

/// Return the maximum and the minimum of the estimates. Each end of the result's interval is the
/// greatest, or the least, of their ends. The result's trials no longer pair up with those of other
/// estimates, so take any ratios first.
Estimate greatest(const std::vector<Estimate>& estimates);
Estimate least(const std::vector<Estimate>& estimates);

/// `estimate` over each of `others`.
std::vector<Estimate> ratios(const Estimate& estimate, const std::vector<Estimate>& others);

/// The estimate with the greatest median, divided by that with the least.
Estimate spread(const std::vector<Estimate>& estimates);
/// The least ratio of one to the one before it: above 1 if they rise throughout.
Estimate least_rise(const std::vector<Estimate>& estimates);

/// Spearman's rank correlation between the medians of `a` and each trial of `b`. Ties share their
/// ranks. The result has the instrument of `a`.
Estimate rank_correlation(const std::vector<Estimate>& a, const std::vector<Estimate>& b);

enum class Verdict { kReproduced, kInconclusive, kNotReproduced, kNeedsHardware };
std::string_view name_of(Verdict verdict);

/// What a criterion asks of a figure.
struct Bound {
  enum Relation { kAtLeast, kOver, kAtMost, kUnder, kExactly };

  Relation relation;
  double limit;

  /// Inconclusive if the estimate's interval lies on both sides.
  Verdict judge(const Estimate& estimate) const;
  /// By how much the worse end of the interval passes, as a share of the limit. It is negative if
  /// that fails. A count that passes an exact limit, or one of 0, is not close to failing at all.
  double margin(const Estimate& estimate) const;
  /// As "at least 1.2".
  std::string text() const;
};

inline Bound at_least(double limit) { return {Bound::kAtLeast, limit}; }
inline Bound over(double limit) { return {Bound::kOver, limit}; }
inline Bound at_most(double limit) { return {Bound::kAtMost, limit}; }
inline Bound under(double limit) { return {Bound::kUnder, limit}; }
inline Bound exactly(double limit) { return {Bound::kExactly, limit}; }

}  // namespace grove::detail::experiments

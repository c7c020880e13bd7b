/// @file
/// A claim of a paper, and what came of testing it. docs/claims.md shows how to add one.

#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "experiments/claims/estimate.h"
#include "experiments/measurement/jobs/job.h"

namespace grove::detail::experiments {

class Study;

struct Claim {
  std::string_view id;  ///< A letter for the paper, and a number. V is for the model's validation.
  std::string_view title;
  std::string_view paper;      ///< What it says, in our words.
  std::string_view criterion;  ///< Fixed before the experiment was run.
  std::string_view setup;      ///< How ours differs from the paper's.
  std::string_view why;        ///< The mechanism, and what stands in the way if it fails.

  /// Asks for figures, and checks and plots them. It is called once before any job has run, with
  /// made-up figures, to learn which jobs it needs: so what it asks for must not depend on answers.
  void (*study)(Study&);
  /// Whether it runs when `--claims` is not given.
  bool by_default = true;

  bool is_validation() const { return id.starts_with('V'); }
  /// The authors and the subject.
  std::string_view source() const;
};

/// Adds a claim to the program. For variables at namespace scope.
struct Claimed {
  explicit Claimed(const Claim& claim);
};

/// By paper and then by number.
const std::vector<Claim>& all_claims();

/// A figure that the report gives. With a bound, it is part of the criterion.
struct Check {
  std::string label;
  Estimate estimate;
  std::optional<Bound> bound;
  std::string paper = {};  ///< What the paper has for this figure, if anything.

  Verdict verdict() const { return bound ? bound->judge(estimate) : Verdict::kReproduced; }
};

struct Series {
  std::string label;
  std::vector<std::pair<double, Estimate>> points;

  /// @param value Gives the estimate for each of `xs`.
  template <class Xs, class Value>
  static Series of(std::string label, const Xs& xs, Value value) {
    Series series{std::move(label), {}};
    for (const auto x : xs) series.points.emplace_back(static_cast<double>(x), value(x));
    return series;
  }

  std::vector<Estimate> values() const;
  Instrument instrument() const { return common_instrument(values()); }
};

/// Lines; or bars, if it has no `x`. Each series is then a group with one bar for each of `bars`.
struct Figure {
  std::string title;
  std::string x = {};
  std::string y = "Millions of operations a second";
  std::vector<Series> series = {};
  bool logarithmic = false;
  std::vector<std::string> bars = {""};

  /// Adds a group of bars.
  void add(std::string label, const std::vector<Estimate>& values);
};

struct Finding {
  const Claim* claim;
  std::vector<Check> checks = {};
  std::vector<Figure> figures = {};
  std::vector<Job> jobs = {};  ///< As asked for, before any was split.
  std::vector<std::pair<std::string, std::vector<HotSpot>>> hot_spots = {};  ///< By point.
  std::string missing_hardware = {};
  std::string error = {};  ///< Why there is no result. The verdict is then inconclusive.

  /// The first figure that the paper has too, or null.
  const Check* headline() const;
  /// The part of the criterion that fails by most, or else passes by least; null if there is none.
  const Check* closest() const;
  /// The worst of the checks'.
  Verdict verdict() const;
  /// The least direct among the checks: "simulated", then "measured", then "counted".
  std::string_view evidence() const;
};

}  // namespace grove::detail::experiments

/// @file
/// The answer to Grove's question in one run: the best construction against the best handcrafted
/// tree.

#pragma once

#include <optional>
#include <string>

#include "experiments/programs/report/results.h"
#include "experiments/programs/report/tables.h"

namespace grove::detail::experiments {

/// The fastest valid row of each kind at one point.
struct BestOfEach {
  const Row* construction;
  const Row* handcrafted;

  /// Above 1 if handcrafting pays.
  double ratio() const { return handcrafted->mops() / construction->mops(); }
};

/// Nothing unless both kinds ran there.
std::optional<BestOfEach> duel_at(const Results& results, const Workload& workload,
                                  unsigned threads);

inline constexpr const char* kAboutFinding =
    "Speeds are in millions of operations a second, and ≈ marks a ratio within the noise of 1.";

/// A line for each workload at the fewest and the most threads. Empty if there is no duel.
Table finding_table(const Results& results);

/// A sentence or two that sum that table up.
std::string finding(const Results& results);

}  // namespace grove::detail::experiments

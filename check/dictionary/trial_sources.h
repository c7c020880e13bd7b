/// @file
/// The ways in which `dictionary_test` looks for bugs.

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "check/dictionary/scenario.h"
#include "check/dictionary/subject.h"
#include "check/scheduler/policy.h"

namespace grove::detail::checker {

/// A scenario and the way to schedule it.
struct Trial {
  Scenario scenario;
  std::unique_ptr<Policy> policy;
};

/// Puts the trial under the rules. In a weak model most trials then have stale reads. In the others
/// every load reads the latest store, but data races are still judged by the program's memory
/// orders.
void impose(Rules rules, Trial& trial, std::uint64_t seed);

/// An endless supply of trials of one kind.
struct TrialSource {
  std::string_view name;
  std::uint64_t share;  ///< Of the steps, relative to the other sources.
  std::function<Trial()> next;
  std::size_t least_trials = 1;  ///< However small the budget.
  bool seeks_blocking = false;   ///< Blocking is no failure here, and ends the source.
};

/// Throws std::invalid_argument if the demands make no sense for the subject.
std::vector<TrialSource> trial_sources_for(const Subject& subject, const TestArguments& demands,
                                           std::uint64_t seed);

}  // namespace grove::detail::checker

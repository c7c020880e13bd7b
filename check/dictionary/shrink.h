/// @file
/// Makes a failure small enough to understand.

#pragma once

#include "check/dictionary/scenario.h"
#include "check/dictionary/scenario_runner.h"
#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

struct Counterexample {
  Scenario scenario;
  Outcome outcome;
};

/// Returns a counterexample with the same verdict and as few threads, calls and preemptions as can
/// be found.
Counterexample shrink(ScenarioRunner& runner, Counterexample failure);

}  // namespace grove::detail::checker

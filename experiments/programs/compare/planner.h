/// @file
/// From what the user asked for to what is run: all of the defaults.

#pragma once

#include <string>
#include <vector>

#include "experiments/measurement/engine/plan.h"
#include "experiments/programs/compare/flags.h"

namespace grove::detail::experiments {

/// Reads the input files, and adds to `notes` what the user should know about how they were read.
/// With no flags, this is the default grid. Throws a `Refusal`.
Plan make_plan(const Flags& flags, std::vector<std::string>& notes);

}  // namespace grove::detail::experiments

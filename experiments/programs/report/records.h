/// @file
/// The results for programs to read. docs/result-format.md defines both formats.

#pragma once

#include <string>

#include "experiments/programs/report/results.h"

namespace grove::detail::experiments {

std::string to_json(const Results& results);
std::string to_csv(const Results& results);

}  // namespace grove::detail::experiments

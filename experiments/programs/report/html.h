/// @file
/// The results for people to read: one page that needs no other file.

#pragma once

#include <string>

#include "experiments/programs/report/results.h"

namespace grove::detail::experiments {

std::string to_html(const Results& results);

}  // namespace grove::detail::experiments

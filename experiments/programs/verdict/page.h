/// @file
/// What `verdict` prints, and the page that it writes.

#pragma once

#include <string>

#include "experiments/programs/verdict/contest.h"

namespace grove::detail::experiments {

/// In Markdown.
std::string to_text(const Contest& contest);
std::string to_html(const Contest& contest);

}  // namespace grove::detail::experiments

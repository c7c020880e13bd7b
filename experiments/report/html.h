/// @file
/// The results for people to read: one page that needs no other file.

#pragma once

#include <string>
#include <string_view>

#include "experiments/report/results.h"

namespace grove::detail::experiments {

/// How every report starts.
inline constexpr std::string_view kHtmlStart =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"generator\" content=\"Grove\">\n";

std::string to_html(const Results& results);

}  // namespace grove::detail::experiments

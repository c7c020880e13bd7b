/// @file
/// The parts of a report's page, which needs no other file. All text enters through them, or
/// through a plot, and so stays text.

#pragma once

#include <string>
#include <string_view>

#include "experiments/programs/report/tables.h"

namespace grove::detail::experiments {

/// How every report starts.
inline constexpr std::string_view kHtmlStart =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"generator\" content=\"Grove\">\n";

/// Up to and including the heading.
std::string page_start(std::string_view title);

/// The kind's colour, from Okabe and Ito's palette for colour-blind readers, mixed with this share
/// of white.
unsigned colour_of(Kind kind, double paleness = 0);

std::string escaped(std::string_view text);
std::string element(std::string_view tag, std::string_view text, std::string_view attributes = "");

/// @param style "words" for a table of text, not of numbers.
std::string table_element(const Table& table, std::string_view style = "");

}  // namespace grove::detail::experiments

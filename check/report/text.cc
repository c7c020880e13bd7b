// A timeline for the terminal: one column a thread, and the source at each switch as a footnote.

#include <fmt/format.h>

#include <algorithm>

#include "check/report/timeline.h"

namespace grove::detail::checker {
namespace {

using Kind = Timeline::Row::Kind;

std::string cell(const Timeline::Row& row, std::size_t footnote) {
  switch (row.kind) {
    case Kind::kSteps:
    case Kind::kOmission:
      return "  " + row.text;
    case Kind::kSwitch:
    case Kind::kDeviation:
      return fmt::format("  {} [{}]", row.text, footnote);
    case Kind::kFailure:
      return "  FAILS: " + row.text;
    default:
      return row.text;
  }
}

std::string stack(const Place& place) {
  std::string text;
  for (const auto& [where, function, code] : place.lines) {
    text += fmt::format("    {} in {}\n", where, function);
    if (!code.empty()) text += fmt::format("        {}\n", code);
  }
  return text;
}

/// The columns, and after them the footnotes. Switches at the same place share one.
std::string table(const Timeline& timeline) {
  std::vector<std::string> footnotes;
  std::vector<std::string> headings;
  std::vector<std::size_t> widths;
  for (int thread = 0; thread < timeline.threads; ++thread) {
    headings.push_back(heading(thread));
    widths.push_back(headings.back().size());
  }
  std::vector<std::string> cells;
  for (const Timeline::Row& row : timeline.rows) {
    std::size_t footnote = 0;
    if (row.kind == Kind::kSwitch || row.kind == Kind::kDeviation) {
      const std::string text = stack(row.places.front());
      footnote = std::ranges::find(footnotes, text) - footnotes.begin();
      if (footnote == footnotes.size()) footnotes.push_back(text);
    }
    cells.push_back(cell(row, footnote + 1));
    widths[row.thread] = std::max(widths[row.thread], cells.back().size());
  }

  std::string text;
  const auto add_line = [&](const auto& cell_of) {
    for (int thread = timeline.first_thread; thread < timeline.threads; ++thread) {
      text += fmt::format("| {:{}} ", cell_of(thread), widths[thread]);
    }
    text += "|\n";
  };
  add_line([&](int thread) { return headings[thread]; });
  add_line([&](int thread) { return std::string(widths[thread], '-'); });
  for (std::size_t i = 0; i < cells.size(); ++i) {
    add_line([&](int thread) { return thread == timeline.rows[i].thread ? cells[i] : ""; });
  }
  text += "\n";
  for (std::size_t i = 0; i < footnotes.size(); ++i) {
    const std::string lines = footnotes[i].empty() ? "(in the library)\n" : footnotes[i].substr(4);
    text += fmt::format("[{}] {}", i + 1, lines);
  }
  return footnotes.empty() ? text : text + "\n";
}

}  // namespace

std::string to_text(const Timeline& timeline) {
  std::string text = fmt::format("\n==== {}\n{}\n\n", timeline.title, timeline.summary);
  if (!timeline.rows.empty()) text += table(timeline);
  text += timeline.message + "\n";
  const auto add_places = [&](const std::vector<Place>& places) {
    for (const Place& place : places) text += fmt::format("  {}:\n{}", place.what, stack(place));
  };
  add_places(timeline.evidence);
  for (const auto& [advice, places] : timeline.advice) {
    text += fmt::format("\n{}\n", advice);
    add_places(places);
  }
  return text + fmt::format("\nTo replay it:\n  {}\n", timeline.command);
}

}  // namespace grove::detail::checker

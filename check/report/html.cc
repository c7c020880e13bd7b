// A timeline as one self-contained page. Time runs downwards, and each operation is a bar.

#include <fmt/format.h>

#include <array>
#include <string_view>

#include "check/report/timeline.h"

namespace grove::detail::checker {
namespace {

using Kind = Timeline::Row::Kind;

constexpr std::string_view kStyle = R"css(
:root { color-scheme: light dark; --faint: #8882; --soft: #808080; --bad: #d33; }
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em auto; padding: 0 1.5em; max-width: 95em; }
h1 { font-size: 1.4em; margin-bottom: 0; }
h2 { font-size: 1.1em; margin-top: 1.8em; }
pre, code, td { font: 13px/1.45 ui-monospace, monospace; overflow-wrap: anywhere; }
pre { background: var(--faint); padding: .8em 1em; border-radius: 4px; white-space: pre-wrap; }
table { border-collapse: separate; border-spacing: 10px 0; table-layout: fixed; width: 100%; }
th { text-align: left; padding: .3em .6em; border-bottom: 3px solid hsl(var(--hue) 60% 50%); }
td { vertical-align: top; padding: .25em .6em; border-left: 4px solid transparent; }
td.open { border-left: 4px dotted hsl(var(--hue) 60% 50%); }
td.runs { border-left-color: hsl(var(--hue) 60% 50%); background: hsl(var(--hue) 60% 50% / .13); }
td.begins { border-top: 5px solid Canvas; }
summary { cursor: pointer; }
ol { margin: .3em 0; padding-left: 3em; }
.switch { font-style: italic; }
.deviation { color: #b26a00; font-weight: bold; }
.failure { color: var(--bad); font-weight: bold; }
.line { margin: .2em 0 .2em 1em; }
.where { color: var(--soft); font-size: 12px; }
)css";

std::string escape(std::string_view text) {
  std::string html;
  for (const char c : text) {
    html += c == '<' ? "&lt;" : c == '>' ? "&gt;" : c == '&' ? "&amp;" : std::string_view(&c, 1);
  }
  return html;
}

std::string html_stack(const Place& place, std::size_t lines = SIZE_MAX) {
  std::string html;
  for (const auto& [where, function, code] : place.lines) {
    if (lines-- == 0) break;
    html += fmt::format("<div class=line><div class=where>{} in {}</div><code>{}</code></div>",
                        escape(where), escape(function), escape(code));
  }
  return html;
}

std::string content(const Timeline::Row& row) {
  const std::string text = escape(row.text);
  if (row.kind == Kind::kFailure) return fmt::format("<span class=failure>fails: {}</span>", text);
  if (row.kind == Kind::kSwitch || row.kind == Kind::kDeviation) {
    return fmt::format("<span class={}>{}</span>{}",
                       row.kind == Kind::kSwitch ? "switch" : "deviation", text,
                       html_stack(row.places.front()));
  }
  const bool is_operation = row.kind != Kind::kSteps && row.kind != Kind::kOmission;
  std::string label = is_operation ? fmt::format("<b>{}</b>", text) : text;
  if (row.places.empty()) return label;
  std::string steps;
  for (const Place& step : row.places)
    steps += fmt::format("<li>{}{}", escape(step.what), html_stack(step, 1));
  return fmt::format("<details><summary>{}</summary><ol>{}</ol></details>", label, steps);
}

std::string html_table(const Timeline& timeline) {
  const auto hue = [](int thread) {
    constexpr std::array kHues{45, 215, 140, 280, 185};  // No red, which means failure.
    return fmt::format("style='--hue:{}'", kHues[thread % kHues.size()]);
  };
  std::string html = "<table><tr>";
  for (int thread = timeline.first_thread; thread < timeline.threads; ++thread) {
    html += fmt::format("<th {}>{}", hue(thread), heading(thread));
  }
  std::vector<bool> in_operation(timeline.threads);
  for (const Timeline::Row& row : timeline.rows) {
    const bool begins = row.kind == Kind::kCall || row.kind == Kind::kWhole;
    html += "\n<tr>";
    for (int thread = timeline.first_thread; thread < timeline.threads; ++thread) {
      html += thread == row.thread ? fmt::format("<td class='runs{}' {}>{}",
                                                 begins ? " begins" : "", hue(thread), content(row))
                                   : fmt::format("<td class='{}' {}>",
                                                 in_operation[thread] ? "open" : "", hue(thread));
    }
    in_operation[row.thread] = row.kind == Kind::kCall || row.kind == Kind::kSwitch;
  }
  return html + "</table>\n";
}

}  // namespace

std::string to_html(const Timeline& timeline) {
  std::string html = fmt::format(
      "<!doctype html>\n<html lang=en><meta charset=utf-8><title>{0}</title><style>{1}</style>\n"
      "<h1>{0}</h1><p>{2}<p>Time runs downwards. A dotted line is a thread that has been "
      "interrupted. Click on a triangle to see each step.\n{3}"
      "<h2>What is wrong</h2><pre>{4}</pre>\n",
      escape(timeline.title), kStyle, escape(timeline.summary), html_table(timeline),
      escape(timeline.message));
  const auto add_places = [&](const std::vector<Place>& places) {
    for (const Place& place : places) {
      html += fmt::format("<p>{}:</p>{}\n", escape(place.what), html_stack(place));
    }
  };
  add_places(timeline.evidence);
  for (const auto& [advice, places] : timeline.advice) {
    html += fmt::format("<h2>Weak memory</h2><p>{}\n", escape(advice));
    add_places(places);
  }
  return html + fmt::format("<h2>To replay it</h2><pre>{}</pre>\n", escape(timeline.command));
}

}  // namespace grove::detail::checker

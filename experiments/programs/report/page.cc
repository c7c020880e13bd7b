#include "experiments/programs/report/page.h"

#include <fmt/format.h>

#include <array>

namespace grove::detail::experiments {
namespace {

constexpr std::string_view kHead = R"(<meta name="viewport" content="width=device-width">
<style>
  body { max-width: 1000px; margin: 2.5em auto; padding: 0 1em; background: white; color: #1f2328;
         font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
  h1, h2 { margin-bottom: 0.2em; line-height: 1.25; }
  h2 { margin-top: 2em; padding-top: 0.8em; border-top: 1px solid #d8dee4; }
  p { margin: 0.4em 0; color: #57606a; }
  code { color: #1f2328; font-size: 0.9em; }
  .failure { padding: 0.6em 1em; border-left: 4px solid #cf222e; background: #ffebe9; color: #82071e; }
  .finding { color: #1f2328; font-size: 1.25em; }
  .swatch { display: inline-block; width: 0.8em; height: 0.8em; margin-right: 0.4em; }
  .kinds span { margin-right: 1.5em; white-space: nowrap; }
  svg { display: block; width: 100%; height: auto; margin-top: 0.8em; }
  .table { overflow-x: auto; margin-top: 1em; }
  table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
  th, td { padding: 0.25em 0.45em; text-align: right; }
  th { border-bottom: 1px solid #9aa3ad; vertical-align: bottom; }
  td { white-space: nowrap; }
  tr:nth-child(odd) td { background: #f6f8fa; }
  tr > :first-child, .words td, .words th { text-align: left; }
  .words td { white-space: normal; vertical-align: top; }
</style>
)";

}  // namespace

unsigned colour_of(Kind kind, double paleness) {
  constexpr std::array<unsigned, 4> kColours = {0xE69F00, 0x009E73, 0x0072B2, 0x7D8590};
  unsigned mixed = 0;
  for (const int shift : {16, 8, 0}) {
    const unsigned channel = kColours.at(static_cast<std::size_t>(kind)) >> shift & 0xFF;
    mixed |= (channel + static_cast<unsigned>(paleness * (0xFF - channel))) << shift;
  }
  return mixed;
}

std::string escaped(std::string_view text) {
  std::string html;
  for (const char c : text) {
    constexpr std::array kEntities = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    const std::size_t special = std::string_view("&<>\"'").find(c);
    html += special == std::string_view::npos ? std::string(1, c) : kEntities.at(special);
  }
  return html;
}

std::string element(std::string_view tag, std::string_view text, std::string_view attributes) {
  return fmt::format("<{0}{1}>{2}</{0}>\n", tag, attributes, escaped(text));
}

std::string table_element(const Table& table, std::string_view style) {
  std::string html = fmt::format("<div class=\"table {}\"><table>\n", style);
  for (const auto& line : table) {
    html += "<tr>";
    for (const std::string& cell : line) html += element(&line == &table[0] ? "th" : "td", cell);
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

std::string page_start(std::string_view title) {
  return fmt::format("{}{}{}{}", kHtmlStart, kHead,
                     element("title", fmt::format("Grove: {}", title)), element("h1", title));
}

}  // namespace grove::detail::experiments

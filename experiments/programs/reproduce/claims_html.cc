// The scoreboard as a page.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <set>

#include "experiments/programs/report/page.h"
#include "experiments/programs/report/plot.h"
#include "experiments/programs/reproduce/scoreboard.h"

namespace grove::detail::experiments {
namespace {

constexpr std::string_view kStyle = R"(<style>
  h3 { margin: 2.2em 0 0.3em; }
  dl { display: grid; grid-template-columns: 9em 1fr; gap: 0.3em 1em; margin: 0.8em 0; }
  dt, summary, figcaption { color: #57606a; }
  dd { margin: 0; }
  figure { margin: 1.2em 0; }
  details li { font-size: 13px; }
  .verdict { padding: 0.1em 0.6em; border-radius: 1em; font-size: 13px; font-weight: 600; white-space: nowrap; }
  .reproduced { background: #dafbe1; color: #116329; }
  .not-reproduced { background: #ffebe9; color: #a40e26; }
  .inconclusive { background: #fff8c5; color: #7d4e00; }
  .needs-hardware { background: #e6e9ed; color: #424a53; }
</style>
)";

constexpr std::string_view kHowToRead =
    "A figure is the median of its trials, with the interval that holds the true median at 90% "
    "confidence or more. A verdict is inconclusive if that interval spans the criterion. Evidence "
    "is counted (exact events in the real code), measured (the clock or the counters) or simulated "
    "(the real code under Valgrind or the multicore model).";

std::string badge(Verdict verdict) {
  return element("span", name_of(verdict), fmt::format(" class=\"verdict {}\"", name_of(verdict)));
}

std::string source_of(Instrument instrument) {
  return fmt::format("{}: {}", evidence_of(instrument), name_of(instrument));
}

/// Of cells that are HTML already.
std::string table_of(const Table& cells) {
  std::string html = "<div class=\"table words\"><table>\n";
  for (const auto& line : cells) {
    const char* tag = &line == &cells[0] ? "th" : "td";
    html += fmt::format("<tr><{0}>{1}</{0}></tr>\n", tag,
                        fmt::join(line, fmt::format("</{0}><{0}>", tag)));
  }
  return html + "</table></div>\n";
}

std::string overview(const Scoreboard& board) {
  Table cells = board.table();
  for (std::size_t i = 1; i < cells.size(); ++i) {
    for (std::string& cell : cells[i]) cell = escaped(cell);
    cells[i][0] = fmt::format("<a href=\"#{0}\">{0}</a>", cells[i][0]);
    cells[i][2] = badge(board.findings[i - 1].verdict());
  }
  return table_of(cells);
}

std::string checks_table(const Finding& finding) {
  if (finding.checks.empty()) return "";
  Table cells = {{"Figure", "Found", "Paper", "Wanted", "Verdict", "Evidence"}};
  for (const Check& check : finding.checks) {
    cells.push_back({escaped(check.label), to_text(check.estimate), escaped(check.paper),
                     check.bound ? check.bound->text() : "",
                     check.bound ? badge(check.verdict()) : "",
                     source_of(check.estimate.instrument())});
  }
  return table_of(cells);
}

unsigned colour_of(Instrument instrument, std::size_t bar) {
  constexpr std::array<unsigned, 3> kSimulated = {0x0072B2, 0x56A4D9, 0xA6D0EC};
  constexpr std::array<unsigned, 3> kReal = {0x009E73, 0x5CC2A5, 0xA8DECE};
  constexpr std::array<unsigned, 3> kQuoted = {0x7D8590, 0xA5ABB3, 0xCDD1D6};
  const auto& shades = instrument == Instrument::kPaper   ? kQuoted
                       : instrument == Instrument::kModel ? kSimulated
                                                          : kReal;
  return shades.at(bar % shades.size());
}

/// Where a figure has several instruments, each series names its own.
std::string draw(const Figure& figure, bool name_instruments, const std::string& id) {
  std::vector<Curve> curves;
  std::vector<BarGroup> groups;
  for (const Series& series : figure.series) {
    const Instrument instrument = series.instrument();
    const std::string from = name_instruments ? fmt::format(" ({})", name_of(instrument)) : "";
    Curve& curve =
        curves.emplace_back(Curve{series.label + from, {}, instrument == Instrument::kPaper});
    if (groups.empty() || groups.back().label != series.label) groups.push_back({series.label, {}});
    for (const auto& [x, estimate] : series.points) {
      const std::size_t bar = curve.dots.size();
      curve.dots.push_back({x, estimate.value(), estimate.low(), estimate.high()});
      const std::string name =
          figure.bars.size() > std::max<std::size_t>(bar, 1) ? ", " + figure.bars[bar] : "";
      groups.back().bars.push_back({estimate.value(), estimate.low(), estimate.high(),
                                    colour_of(instrument, bar), name + from});
    }
  }
  return figure.x.empty() ? bar_chart(groups, figure.y, id)
                          : line_chart(curves, {figure.x, figure.y, figure.logarithmic}, id);
}

std::string figure_element(const Figure& figure, const std::string& id) {
  std::set<std::string> sources;
  for (const Series& series : figure.series) sources.insert(source_of(series.instrument()));
  const bool one_bar = figure.x.empty() && figure.bars.size() == 1 && !figure.bars[0].empty();
  const std::string caption = fmt::format(
      "{}{} ({})", figure.title, one_bar ? ": " + figure.bars[0] : "", fmt::join(sources, "; "));
  return fmt::format("<figure>{}{}</figure>\n", element("figcaption", caption),
                     draw(figure, sources.size() > 1, id));
}

std::string term(std::string_view name, std::string_view text) {
  return element("dt", name) + element("dd", text);
}

std::string section(const Finding& finding, std::size_t index) {
  const Claim& claim = *finding.claim;
  std::string html = fmt::format("<h3 id=\"{0}\">{0}. {1} {2}</h3>\n", escaped(claim.id),
                                 escaped(claim.title), badge(finding.verdict()));
  html += "<dl>" + term(claim.is_validation() ? "The reference" : "The paper says", claim.paper) +
          term("Criterion", claim.criterion) + term("Evidence", finding.evidence()) + "</dl>\n";
  if (!finding.error.empty()) html += element("p", finding.error, " class=\"failure\"");
  if (!finding.missing_hardware.empty()) html += element("p", finding.missing_hardware);
  html += checks_table(finding);
  for (std::size_t i = 0; i < finding.figures.size(); ++i) {
    html += figure_element(finding.figures[i], fmt::format("figure{}_{}", index, i));
  }
  html += "<dl>" + term("Set-up", claim.setup) + term("Why", claim.why) + "</dl>\n";

  Table spots;
  for (const auto& [point, each] : finding.hot_spots) add_hot_spots(spots, point, each, 3);
  if (!spots.empty()) {
    html += "<details>" + element("summary", "Where simulated cores wait for each other") +
            table_element(spots, "words") + "</details>\n";
  }
  std::set<std::string> listed;
  std::string runs;
  for (const Job& job : finding.jobs) {
    if (const std::string text = describe_job(job); listed.insert(text).second)
      runs += element("li", text);
  }
  if (runs.empty()) return html;
  return html + "<details>" + element("summary", "What was run") + "<ul>" + runs +
         "</ul></details>\n";
}

}  // namespace

std::string to_html(const Scoreboard& board) {
  std::string html = page_start("The papers' claims") + std::string(kStyle);
  html += element(
      "p", fmt::format("{}; {} scale; {}", caption(board.host.machine), board.scale, board.date));
  html += "<p>" + element("code", board.command) + "</p>\n" + element("p", kHowToRead);
  if (!board.host.no_counters.empty()) html += element("p", board.host.no_counters);
  html += element("h2", "Scoreboard") + element("p", board.summary()) + overview(board);
  std::string_view source;
  for (std::size_t i = 0; i < board.findings.size(); ++i) {
    const Finding& finding = board.findings[i];
    if (source != finding.claim->source()) html += element("h2", source = finding.claim->source());
    html += section(finding, i);
  }
  return html + "</html>\n";
}

}  // namespace grove::detail::experiments

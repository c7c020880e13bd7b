#include "experiments/programs/report/plot.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <string_view>
#include <system_error>

#include "experiments/programs/report/tables.h"
#include "experiments/support/process.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

/// What gnuplot prints for the script. The user's settings are not read.
std::string run_gnuplot(const std::string& script) try {
  Process gnuplot({"gnuplot", "--default-settings"}, script);
  if (gnuplot.wait().empty()) return gnuplot.output();
  throw Refusal("gnuplot could not draw a plot: {}", gnuplot.errors());
} catch (const std::system_error& error) {
  throw Refusal("cannot run gnuplot, which draws the plots: {}; ./setup.sh installs it",
                error.what());
}

/// A string for gnuplot, in which it substitutes nothing and runs nothing.
std::string literal(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, c == '\n' ? ' ' : c);
  return quoted + "'";
}

/// The `<svg>` element alone, without the titles that a browser would show as tooltips.
std::string inline_svg(std::string svg) {
  const std::size_t start = svg.find("<svg");
  if (start == std::string::npos) throw Refusal("gnuplot did not produce SVG");
  svg.erase(0, start);
  constexpr std::string_view kEnd = "</title>";
  for (std::size_t at = 0; (at = svg.find("<title>", at)) != std::string::npos;) {
    svg.erase(at, svg.find(kEnd, at) + kEnd.size() - at);
  }
  return svg;
}

// The vertical unit is one bar. The margins are in characters.
constexpr std::string_view kScript = R"(
set terminal svg size 1000,{height} dynamic noenhanced font 'sans-serif,13' name '{id}'
set lmargin {label_width}; set rmargin 2; set tmargin 0.5; set bmargin 3.5
set border 1 linecolor '#9aa3ad'; set grid xtics back linetype 1 linecolor '#e6e9ed'; unset key
set xrange [0:{right}]; set xtics nomirror scale 0 textcolor '#57606a'
set xlabel {axis} textcolor '#57606a'
set yrange [{bottom}:0]; set ytics scale 0 textcolor '#1f2328' ({names})
set style fill solid noborder
{labels}$bars << END
{bars}END
plot $bars using 2:1:(0):2:($1-0.45):($1+0.45):5 with boxxyerror linecolor rgb variable, \
     $bars using 3:1:($4-$3):(0) with vectors nohead linecolor '#1f2328'
)";

constexpr std::string_view kLineScript = R"(
set terminal svg size 1000,340 dynamic noenhanced font 'sans-serif,13' name '{id}'
set lmargin 10; set rmargin 42; set tmargin 1
set border 3 linecolor '#9aa3ad'; set grid ytics back linetype 1 linecolor '#e6e9ed'
set key at screen 0.69,0.95 left top Left reverse samplen 2.5 spacing 1.2 textcolor '#1f2328'
set tics nomirror out scale 0.5 textcolor '#57606a'; set errorbars 0.6; set pointintervalbox 0
set xlabel {x} textcolor '#57606a'; set ylabel {y} textcolor '#57606a'
{scale}; set xrange [{left}:{right}]; set xtics ({tics}); set yrange [0:{top}]
{data}plot {plots}
)";

/// Okabe and Ito's, which all eyes tell apart.
constexpr std::array kPalette = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                 "#E69F00", "#56B4E9", "#000000"};

std::string tick(double x) {
  if (x >= 1e6) return fmt::format("{:.3g}M", x / 1e6);
  return x >= 1e3 ? fmt::format("{:.3g}K", x / 1e3) : fmt::format("{:g}", x);
}

}  // namespace

std::string line_chart(const std::vector<Curve>& curves, const Axes& axes, const std::string& id) {
  std::string data;
  std::string plots;
  std::set<double> xs;
  double top = 0;
  for (std::size_t i = 0; i < curves.size(); ++i) {
    data += fmt::format("$curve{} << END\n", i);
    for (const Dot& dot : curves[i].dots) {
      data += fmt::format("{} {} {} {}\n", dot.x, dot.value, dot.low, dot.high);
      xs.insert(dot.x);
      top = std::max({top, dot.value, std::min(dot.high, 1.5 * dot.value)});
    }
    data += "END\n";
    plots += fmt::format(
        "{0}$curve{1} using 1:2 with linespoints linecolor '{2}' linewidth 2 dashtype {3} "
        "pointtype {4} pointsize 0.7 title {5}, "
        "$curve{1} with yerrorbars linecolor '{2}' pointtype -1 notitle",
        i == 0 ? "" : ", ", i, kPalette.at(i % kPalette.size()), curves[i].dashed ? 2 : 1,
        (curves[i].dashed ? 4 : 5) + 2 * (i % 5), literal(curves[i].label));
  }
  const auto position = [&](double x) { return axes.logarithmic ? std::log(x) : x; };
  const double width = std::max(position(*xs.rbegin()) - position(*xs.begin()), 1e-3);
  std::string tics;
  for (double last = -HUGE_VAL; const double x : xs) {
    if (position(x) - last < width / 25) continue;  // The labels would touch.
    tics += fmt::format("{}{} {}", tics.empty() ? "" : ", ", literal(tick(x)), x);
    last = position(x);
  }
  const auto beyond = [&](double x, double share) {
    return axes.logarithmic ? x * std::exp(share * width) : x + share * width;
  };
  using fmt::arg;
  return inline_svg(run_gnuplot(
      fmt::format(fmt::runtime(kLineScript), arg("id", id), arg("x", literal(axes.x)),
                  arg("y", literal(axes.y)),
                  arg("scale", axes.logarithmic ? "set logscale x" : "unset logscale"),
                  arg("left", beyond(*xs.begin(), -0.03)), arg("right", beyond(*xs.rbegin(), 0.03)),
                  arg("tics", tics), arg("top", top > 0 ? 1.08 * top : 1), arg("data", data),
                  arg("plots", plots))));
}

std::string bar_chart(const std::vector<BarGroup>& groups, const std::string& axis,
                      const std::string& id) {
  constexpr double kGap = 0.6;  // Between groups.
  std::string names;
  std::string labels;
  std::string bars;
  double y = kGap;
  double longest = 0;
  std::size_t label_width = 0;
  for (const BarGroup& group : groups) {
    names += fmt::format("{}{} {:f}", names.empty() ? "" : ", ", literal(group.label),
                         y + static_cast<double>(group.bars.size()) / 2);
    label_width = std::max(label_width, group.label.size());
    for (const Bar& bar : group.bars) {
      bars += fmt::format("{:f} {} {} {} {}\n", y + 0.5, bar.value, bar.low, bar.high, bar.colour);
      labels +=
          fmt::format("set label {} at {},{:f} offset 0.6,0 font ',11' textcolor '#57606a' front\n",
                      literal(figure(bar.value) + bar.note), bar.high, y + 0.5);
      longest = std::max(longest, bar.high);
      y += 1;
    }
    y += kGap;
  }
  using fmt::arg;
  return inline_svg(run_gnuplot(fmt::format(
      fmt::runtime(kScript), arg("height", static_cast<int>(15 * y) + 80), arg("id", id),
      arg("label_width", label_width + 2), arg("right", longest > 0 ? 1.2 * longest : 1),
      arg("axis", literal(axis)), arg("bottom", y), arg("names", names), arg("labels", labels),
      arg("bars", bars))));
}

void check_gnuplot() { bar_chart({{"probe", {{1, 1, 1, 0, ""}}}}, "", "probe"); }

}  // namespace grove::detail::experiments

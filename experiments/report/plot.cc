#include "experiments/report/plot.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <string_view>

#include "experiments/refusal.h"
#include "experiments/report/tables.h"

namespace grove::detail::experiments {
namespace {

auto temporary_file() {
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  if (!file) throw Refusal("cannot make a temporary file for gnuplot: {}", std::strerror(errno));
  return file;
}

/// What gnuplot prints for the script. No shell is involved, and the user's settings are not read.
std::string run_gnuplot(const std::string& script) {
  const auto in = temporary_file();
  const auto out = temporary_file();
  std::fputs(script.c_str(), in.get());
  std::fseek(in.get(), 0, SEEK_SET);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(in.get()), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(out.get()), STDOUT_FILENO);
  char program[] = "gnuplot";
  char option[] = "--default-settings";
  char* const arguments[] = {program, option, nullptr};
  pid_t child = 0;
  const int error = posix_spawnp(&child, program, &actions, nullptr, arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw Refusal("cannot run gnuplot, which draws the plots: {}; ./setup.sh installs it",
                  std::strerror(error));
  }
  if (int status = 0; waitpid(child, &status, 0) != child || status != 0) {
    throw Refusal("gnuplot could not draw a plot");
  }

  std::string output;
  std::fseek(out.get(), 0, SEEK_SET);
  for (int c = 0; (c = std::fgetc(out.get())) != EOF;) output += static_cast<char>(c);
  return output;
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

}  // namespace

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
      arg("label_width", label_width + 2), arg("right", 1.2 * longest), arg("axis", literal(axis)),
      arg("bottom", y), arg("names", names), arg("labels", labels), arg("bars", bars))));
}

void check_gnuplot() { bar_chart({{"probe", {{1, 1, 1, 0, ""}}}}, "", "probe"); }

}  // namespace grove::detail::experiments

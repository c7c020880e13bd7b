/// @file
/// Charts, drawn by gnuplot.

#pragma once

#include <string>
#include <vector>

namespace grove::detail::experiments {

struct Bar {
  double value;
  double low;  ///< The ends of the whisker, which is left out if they are equal.
  double high;
  unsigned colour;  ///< 0xRRGGBB.
  std::string note;
};

struct BarGroup {
  std::string label;
  std::vector<Bar> bars;
};

/// An `<svg>` element with horizontal bars, which stay legible however many there are. Each bar
/// is labelled with its value and its note. `id` is an identifier that is unique in the page.
std::string bar_chart(const std::vector<BarGroup>& groups, const std::string& axis,
                      const std::string& id);

struct Dot {
  double x;
  double value;
  double low;  ///< The ends of the whisker.
  double high;
};

struct Curve {
  std::string label;
  std::vector<Dot> dots;
  bool dashed = false;
};

struct Axes {
  std::string x;
  std::string y;
  bool logarithmic = false;  ///< In x. The other axis starts at 0.
};

/// The same with lines, of which there is at least one, with at least one dot.
std::string line_chart(const std::vector<Curve>& curves, const Axes& axes, const std::string& id);

/// Throws a `Refusal` unless gnuplot is there and can draw.
void check_gnuplot();

}  // namespace grove::detail::experiments

#include "experiments/programs/verdict/page.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "experiments/programs/report/page.h"
#include "experiments/programs/report/tables.h"

namespace grove::detail::experiments {
namespace {

constexpr double kLadderUpdates = 10;

std::string keys_of(double exponent) {
  return exponent > 0 ? "skewed keys (Zipf 1)" : "uniform keys";
}

std::string threads_in(const Results& results, unsigned threads) {
  return fmt::format("{}{}", counted(threads, "thread"),
                     results.plan.simulated() ? ", simulated" : "");
}

// The ladder.

std::string rung_cell(const Results& results, const Row& row, const Row* below) {
  if (!row.valid()) return "INVALID";
  if (below == nullptr || !below->valid()) return figure(row.mops());
  return fmt::format("{} ({}×{:.2f})", figure(row.mops()),
                     results.within_noise(row, *below) ? kWithinNoise : "",
                     row.mops() / below->mops());
}

Table ladder(const Contest& contest, double update_percent, double exponent) {
  const unsigned most = kThreadCounts.back();
  std::vector<unsigned> counts{1, contest.measured.plan.threads.back(), most};
  counts.erase(std::ranges::unique(counts).begin(), counts.end());
  const auto row_at = [&](const Results& results, std::size_t rung, unsigned threads) {
    return results.find(workload_of(results.plan, update_percent, exponent),
                        kLadder[rung].structure, threads);
  };

  Table table{{"Structure", "Change"}};
  for (const unsigned threads : counts)
    table[0].push_back(threads_in(contest.with(threads), threads));
  table[0].push_back(fmt::format("Simulated misses, 1 / {} threads", most));
  for (std::size_t rung = 0; rung < kLadder.size(); ++rung) {
    table.push_back({std::string(kLadder[rung].structure), std::string(kLadder[rung].change)});
    for (const unsigned threads : counts) {
      const Results& results = contest.with(threads);
      const Row* below = rung == 0 ? nullptr : row_at(results, rung - 1, threads);
      table.back().push_back(rung_cell(results, *row_at(results, rung, threads), below));
    }
    const auto misses = [&](unsigned threads) {
      return median(row_at(contest.simulated, rung, threads)->per_operation.at("private_misses"));
    };
    table.back().push_back(fmt::format("{:.1f} / {:.1f}", misses(1), misses(most)));
  }
  return table;
}

// The map.

struct Cell {
  BestOfEach duel;
  double predicted;
  bool tied;
};

std::optional<Cell> cell_at(const Contest& contest, double percent, double exponent,
                            unsigned threads) {
  const Results& results = contest.with(threads);
  const Workload& workload = workload_of(results.plan, percent, exponent);
  const std::optional<BestOfEach> duel = duel_at(results, workload, threads);
  const std::optional<double> predicted = predicted_ratio(results, workload, threads);
  if (!duel || !predicted) return std::nullopt;
  return Cell{*duel, *predicted, results.within_noise(*duel->construction, *duel->handcrafted)};
}

std::string ratio_of(const Cell& cell) {
  return fmt::format("{}{}", cell.tied ? kWithinNoise : "", figure(cell.duel.ratio()));
}

Table map(const Contest& contest, double exponent,
          const std::function<std::string(const Cell&)>& show) {
  Table table{{"Updates"}};
  for (const unsigned threads : kThreadCounts) {
    table[0].push_back(threads_in(contest.with(threads), threads));
  }
  for (const double percent : kUpdatePercents) {
    table.push_back({fmt::format("{:g}%", percent)});
    for (const unsigned threads : kThreadCounts) {
      const std::optional<Cell> cell = cell_at(contest, percent, exponent, threads);
      table.back().push_back(cell ? show(*cell) : "-");
    }
  }
  return table;
}

/// White at a ratio of 1, and the full colour of the winner's kind at 32.
std::string coloured(const Cell& cell) {
  const double ratio = cell.duel.ratio();
  const double strength = std::min(std::abs(std::log2(ratio)) / 5, 1.0);
  return fmt::format(
      "<td style=\"background: #{:06X}\"><b>{}</b><br><small>predicted {}<br>{}<br>{}</small></td>",
      colour_of(ratio > 1 ? Kind::kHandcrafted : Kind::kConstruction, 1 - strength),
      escaped(ratio_of(cell)), figure(cell.predicted),
      escaped(cell.duel.handcrafted->structure->name),
      escaped(cell.duel.construction->structure->name));
}

std::string map_element(const Contest& contest, double exponent) {
  const Table table = map(contest, exponent, coloured);
  std::string html = "<div class=\"table\"><table>\n";
  for (const auto& line : table) {
    html += "<tr>";
    for (const std::string& cell : line) {
      html += cell.starts_with("<td") ? cell : element("th", cell);
    }
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

std::string rule_of_thumb(const Contest& contest) {
  int cells = 0;
  int close = 0;
  int too_low = 0;
  for (const double exponent : kExponents) {
    for (const double percent : kUpdatePercents) {
      for (const unsigned threads : kThreadCounts) {
        const std::optional<Cell> cell = cell_at(contest, percent, exponent, threads);
        if (!cell || threads == 1) continue;
        const double error = cell->duel.ratio() / cell->predicted;
        ++cells;
        close += error <= 2 && error >= 0.5 ? 1 : 0;
        too_low += error > 2 ? 1 : 0;
      }
    }
  }
  return fmt::format(
      "The prediction is lecture 12's rule of thumb, from the figures of one thread alone: a "
      "handcrafted tree scales perfectly, and so does a construction until its one shared word is "
      "busy all the time. Of the {} cells with several threads it is within a factor of two in {}, "
      "too low in {} and too high in {}.",
      cells, close, too_low, cells - close - too_low);
}

// The rest.

std::string answer(const Contest& contest) {
  const unsigned most = kThreadCounts.back();
  const auto ratio = [&](double percent, unsigned threads) {
    const std::optional<Cell> cell = cell_at(contest, percent, 0, threads);
    return cell ? ratio_of(*cell) : "-";
  };
  return fmt::format(
      "With uniform keys, the best handcrafted tree is {} times as fast as the best universal "
      "construction on one thread with {:g}% updates. On {}, it is {} times as fast with no "
      "updates, "
      "{} times with 1%, and {} times with 100%.",
      ratio(kLadderUpdates, 1), kLadderUpdates, threads_in(contest.with(most), most),
      ratio(0, most), ratio(1, most), ratio(100, most));
}

Table costs(const Contest& contest) {
  const Results& results = contest.measured;
  Table table{{"Structure", "Kind", "Lines", "Bytes a key", "Reads", "Updates",
               "At one instant, on several keys"}};
  for (const Design& design : kDesigns) {
    const Row& row = *results.find(results.plan.workloads[0], design.structure, 1);
    table.push_back({std::string(design.structure), std::string(name_of(row.structure->kind)),
                     std::to_string(lines_of(design.structure)),
                     row.bytes_per_key ? fmt::format("{:.1f}", *row.bytes_per_key) : "n/a",
                     std::string(design.reads), std::string(design.updates),
                     std::string(design.several_keys)});
  }
  return table;
}

std::vector<std::string> notes(const Contest& contest) {
  std::vector<std::string> all{caption(contest.measured.machine) + '.',
                               "Measured: " + method(contest.measured.plan) + '.',
                               "The rest is " + method(contest.simulated.plan) + '.'};
  for (const std::string& note : contest.measured.omissions()) all.push_back(note);
  return all;
}

constexpr const char* kAboutLadder =
    "Each rung changes one thing. A cell gives millions of operations a second, and in brackets "
    "the "
    "factor over the rung above. The misses are those of a core's private caches, for each "
    "operation.";
constexpr const char* kAboutMap =
    "Each cell is the speed of the best handcrafted tree over that of the best construction, with "
    "the prediction beside it. Below 1 a construction wins, and ≈ marks a difference within the "
    "noise.";
constexpr const char* kAboutCosts =
    "Lines are those of the design's own headers, without comments and blank lines. They leave out "
    "the shared primitives and, for a construction, the sequential structure that it is given.";

/// The parts of the report in order, for either medium.
struct Writer {
  std::function<std::string(int level, const std::string&)> heading;
  std::function<std::string(const std::string&)> paragraph;
  std::function<std::string(const Table&)> table;
  std::function<std::string(double exponent)> map;
};

std::string compose(const Contest& contest, const Writer& out) {
  std::string text = out.heading(2, "The ladder") + out.paragraph(kAboutLadder);
  for (const auto& [percent, exponent] : {std::pair{kLadderUpdates, 0.0}, {100.0, 1.0}}) {
    text += out.heading(3, fmt::format("{:g}% updates, {}", percent, keys_of(exponent))) +
            out.table(ladder(contest, percent, exponent));
  }
  text += out.heading(2, "The map") + out.paragraph(kAboutMap);
  for (const double exponent : kExponents) {
    text += out.heading(3, "With " + keys_of(exponent)) + out.map(exponent);
  }
  text += out.paragraph(rule_of_thumb(contest));
  text += out.heading(2, "What each design costs") + out.paragraph(kAboutCosts) +
          out.table(costs(contest)) + out.heading(2, "Notes");
  for (const std::string& note : notes(contest)) text += out.paragraph(note);
  return text;
}

}  // namespace

std::string to_text(const Contest& contest) {
  const auto with_prediction = [](const Cell& cell) {
    return fmt::format("{} ({})", ratio_of(cell), figure(cell.predicted));
  };
  const Writer markdown{
      [](int level, const std::string& title) {
        return std::string(level, '#') + ' ' + title + "\n\n";
      },
      [](const std::string& text) { return text + "\n\n"; },
      [](const Table& table) { return to_markdown(table, true) + '\n'; },
      [&](double exponent) { return to_markdown(map(contest, exponent, with_prediction)) + '\n'; }};
  return compose(contest, markdown) + answer(contest) + '\n';
}

std::string to_html(const Contest& contest) {
  const Writer html{
      [](int level, const std::string& title) { return element(fmt::format("h{}", level), title); },
      [](const std::string& text) { return element("p", text); },
      [](const Table& table) { return table_element(table, "words"); },
      [&](double exponent) { return map_element(contest, exponent); }};
  std::string page = page_start("When is a universal construction enough?");
  for (const Results* results : {&contest.measured, &contest.simulated}) {
    for (const std::string& failure : results->failures()) {
      page += element("p", failure, " class=\"failure\"");
    }
  }
  return page + element("p", answer(contest), " class=\"finding\"") + compose(contest, html) +
         "<p>" + element("code", contest.measured.command) + "</p>\n</html>\n";
}

}  // namespace grove::detail::experiments

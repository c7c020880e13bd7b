#include "experiments/programs/report/html.h"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "experiments/programs/report/finding.h"
#include "experiments/programs/report/page.h"
#include "experiments/programs/report/plot.h"
#include "experiments/programs/report/tables.h"

namespace grove::detail::experiments {
namespace {

std::string colour_key(const Plan& plan) {
  std::string html = "<p class=\"kinds\">";
  for (const Kind kind :
       {Kind::kConstruction, Kind::kHandcrafted, Kind::kRival, Kind::kSequential}) {
    if (std::ranges::count(plan.structures, kind, &Structure::kind) == 0) continue;
    html += fmt::format("<span><i class=\"swatch\" style=\"background: #{:06X}\"></i>{}</span> ",
                        colour_of(kind), name_of(kind));
  }
  return html + "</p>\n";
}

BarGroup single_bar(const Structure& structure, double value) {
  return {std::string(structure.name), {{value, value, value, colour_of(structure.kind), ""}}};
}

std::string score_section(const Results& results) {
  std::vector<BarGroup> groups;
  for (const Score& score : results.scores()) {
    if (score.mean) groups.push_back(single_bar(*score.structure, *score.mean));
  }
  return element("h2", "Score") + (groups.empty() ? "" : bar_chart(groups, "Score", "score")) +
         table_element(score_table(results));
}

/// An invalid structure is in the table, marked, but has no bars.
std::string workload_section(const Results& results, const Workload& workload, std::size_t index) {
  const std::vector<unsigned>& counts = results.plan.threads;
  std::vector<BarGroup> groups;
  for (const Row* ranked : results.ranking(workload)) {
    const Structure& structure = *ranked->structure;
    BarGroup group{std::string(structure.name), {}};
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const Row* row = results.find(workload, structure.name, counts[i]);
      if (row == nullptr || !row->valid()) continue;
      const double paleness = 1 - static_cast<double>(i + 1) / static_cast<double>(counts.size());
      group.bars.push_back({row->mops(), row->min_mops(), row->max_mops(),
                            colour_of(structure.kind, 0.85 * paleness),
                            " with " + counted(counts[i], "thread")});
    }
    if (!group.bars.empty()) groups.push_back(group);
  }
  std::string html = element("h2", workload.name) + element("p", caption(workload));
  if (!groups.empty()) {
    html +=
        bar_chart(groups,
                  fmt::format("Millions of {}operations a second (lines: slowest to fastest trial)",
                              results.plan.simulated() ? "simulated " : ""),
                  fmt::format("workload{}", index));
  }
  html += table_element(ranking_table(results, workload));
  for (const auto& [title, table, words] : detail_tables(results, workload)) {
    html += element("h3", title) + table_element(table, words ? "words" : "");
  }
  return html;
}

/// Of each structure's last fill, which is its largest.
std::string memory_section(const Results& results) {
  std::vector<BarGroup> groups;
  for (const Structure* structure : results.plan.structures) {
    const auto row = std::find_if(results.rows.rbegin(), results.rows.rend(),
                                  [&](const Row& each) { return each.structure == structure; });
    if (row != results.rows.rend() && row->valid() && row->bytes_per_key) {
      groups.push_back(single_bar(*structure, *row->bytes_per_key));
    }
  }
  if (groups.empty()) return "";
  std::ranges::sort(groups, {}, [](const BarGroup& group) { return group.bars[0].value; });
  return element("h2", "Memory") +
         element("p", "Taken from the allocator by filling. A key and its value are 16 bytes.") +
         bar_chart(groups, "Bytes a key", "memory");
}

std::string structures_section(const Plan& plan) {
  Table table = {{"Structure", "Kind", "What it is"}};
  for (const Structure* each : plan.structures) {
    table.push_back(
        {std::string(each->name), std::string(name_of(each->kind)), std::string(each->summary)});
  }
  return element("h2", "Structures") + table_element(table, "words");
}

std::string notes_section(const Results& results) {
  std::string html = element("h2", "Notes");
  for (const std::string& omission : results.omissions()) html += element("p", omission);
  return html + element("p", fmt::format("{}; {}", caption(results.machine), results.date)) +
         "<p>" + element("code", results.command) + "</p>\n";
}

}  // namespace

std::string to_html(const Results& results) {
  const Plan& plan = results.plan;
  std::string html = page_start("Concurrent search trees compared");
  for (const std::string& failure : results.failures()) {
    html += element("p", failure, " class=\"failure\"");
  }
  if (const Table duels = finding_table(results); !duels.empty()) {
    html += element("p", finding(results), " class=\"finding\"") + table_element(duels) +
            element("p", kAboutFinding);
  }
  html += element("p", legend(results)) + colour_key(plan);
  if (results.scored) html += score_section(results);
  for (std::size_t i = 0; i < plan.workloads.size(); ++i) {
    if (results.ranking(plan.workloads[i]).empty()) continue;
    html += workload_section(results, plan.workloads[i], i);
  }
  if (const Table misses = simulated_misses_table(results); !misses.empty()) {
    html +=
        element("h2", "Cache misses") + element("p", kAboutSimulatedMisses) + table_element(misses);
  }
  return html + memory_section(results) + structures_section(plan) + notes_section(results) +
         "</html>\n";
}

}  // namespace grove::detail::experiments

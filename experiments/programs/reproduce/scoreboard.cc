#include "experiments/programs/reproduce/scoreboard.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace grove::detail::experiments {
namespace {

std::string signed_figure(double value) {
  if (value == std::round(value)) return fmt::format("{:.0f}", value + 0.0);
  return (value < 0 ? "-" : "") + figure(std::abs(value));
}

std::string closest_to_failing(const Finding& finding) {
  if (!finding.error.empty()) return "FAILED: " + finding.error;
  const Check* closest = finding.closest();
  if (closest == nullptr) return finding.missing_hardware;
  const std::string label = closest == finding.headline() ? "That figure" : closest->label;
  return fmt::format("{}: {}; wanted {}", label, to_text(closest->estimate),
                     closest->bound->text());
}

/// As "20 reproduced (5 counted, 15 simulated), 2 needs-hardware".
std::string count_verdicts(const std::vector<const Finding*>& findings) {
  std::map<Verdict, std::map<std::string_view, int>> counts;
  for (const Finding* finding : findings) ++counts[finding->verdict()][finding->evidence()];
  std::vector<std::string> parts;
  for (const auto& [verdict, by_evidence] : counts) {
    int total = 0;
    std::vector<std::string> kinds;
    for (const auto& [evidence, count] : by_evidence) {
      total += count;
      kinds.push_back(fmt::format("{} {}", count, evidence));
    }
    parts.push_back(fmt::format("{} {}", total, name_of(verdict)));
    if (verdict != Verdict::kNeedsHardware)
      parts.back() += fmt::format(" ({})", fmt::join(kinds, ", "));
  }
  return fmt::to_string(fmt::join(parts, ", "));
}

}  // namespace

std::string Scoreboard::summary() const {
  std::vector<std::string> sentences;
  for (const bool validation : {false, true}) {
    std::vector<const Finding*> chosen;
    for (const Finding& finding : findings) {
      if (finding.claim->is_validation() == validation) chosen.push_back(&finding);
    }
    if (chosen.empty()) continue;
    sentences.push_back(fmt::format("{}: {}.", validation ? "Validation of the model" : "Claims",
                                    count_verdicts(chosen)));
  }
  return fmt::format("{}", fmt::join(sentences, " "));
}

Table Scoreboard::table() const {
  Table lines = {
      {"Id", "Claim", "Verdict", "Evidence", "Figure", "Paper", "Ours", "Closest to failing"}};
  for (const Finding& finding : findings) {
    const Check* headline = finding.headline();
    lines.push_back({std::string(finding.claim->id), std::string(finding.claim->title),
                     std::string(name_of(finding.verdict())), std::string(finding.evidence()),
                     headline != nullptr ? headline->label : "",
                     headline != nullptr ? headline->paper : "",
                     headline != nullptr ? signed_figure(headline->estimate.value()) : "",
                     closest_to_failing(finding)});
  }
  return lines;
}

std::string to_text(const Estimate& estimate) {
  const std::string low = signed_figure(estimate.low());
  const std::string high = signed_figure(estimate.high());
  return signed_figure(estimate.value()) +
         (low == high ? "" : fmt::format(" ({} to {})", low, high));
}

std::string describe_job(const Job& job) {
  std::vector<std::string> parts;
  parts.push_back(job.structures.empty() ? job.procedure
                                         : fmt::format("{}", fmt::join(job.structures, ", ")));
  for (const Workload& workload : job.workloads) parts.push_back("[" + caption(workload) + "]");
  if (!job.threads.empty())
    parts.push_back(fmt::format("threads {}", fmt::join(job.threads, ", ")));
  for (const auto& [name, value] : job.arguments)
    parts.push_back(fmt::format("{} {:.10g}", name, value));
  return fmt::format("{}: {}.", name_of(job.instrument), fmt::join(parts, "; "));
}

std::string to_text(const Scoreboard& board) {
  const std::string& no_counters = board.host.no_counters;
  return fmt::format("{}; {} scale\n{}{}\n{}\n{}\n", caption(board.host.machine), board.scale,
                     no_counters, no_counters.empty() ? "" : "\n", to_markdown(board.table(), true),
                     board.summary());
}

}  // namespace grove::detail::experiments

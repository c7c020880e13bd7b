#include "experiments/programs/report/finding.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <vector>

namespace grove::detail::experiments {
namespace {

const Row* best_of(Kind kind, const Results& results, const Workload& workload, unsigned threads) {
  const Row* best = nullptr;
  for (const Row& row : results.rows) {
    const bool competes = row.structure->kind == kind && row.workload == &workload &&
                          row.threads == threads && row.valid();
    if (competes && (best == nullptr || row.mops() > best->mops())) best = &row;
  }
  return best;
}

}  // namespace

std::optional<BestOfEach> duel_at(const Results& results, const Workload& workload,
                                  unsigned threads) {
  const BestOfEach duel{best_of(Kind::kConstruction, results, workload, threads),
                        best_of(Kind::kHandcrafted, results, workload, threads)};
  return duel.construction && duel.handcrafted ? std::optional(duel) : std::nullopt;
}

Table finding_table(const Results& results) {
  const Plan& plan = results.plan;
  Table table;
  const auto contender = [](const Row& row) {
    return fmt::format("{} {:>5}", row.structure->name, figure(row.mops()));
  };
  for (const Workload& workload : plan.workloads) {
    for (const unsigned threads : std::set{plan.threads.front(), plan.threads.back()}) {
      const std::optional<BestOfEach> duel = duel_at(results, workload, threads);
      if (!duel) continue;
      if (table.empty()) {
        table.push_back({"Workload", "Threads", "Best construction", "Best handcrafted", "Ratio"});
      }
      const bool tied = results.within_noise(*duel->construction, *duel->handcrafted);
      table.push_back({workload.name, std::to_string(threads), contender(*duel->construction),
                       contender(*duel->handcrafted),
                       fmt::format("{}{:.2f}", tied ? kWithinNoise : "", duel->ratio())});
    }
  }
  return table;
}

std::string finding(const Results& results) {
  const unsigned threads = results.plan.threads.back();
  std::vector<BestOfEach> duels;
  for (const Workload& workload : results.plan.workloads) {
    if (const auto duel = duel_at(results, workload, threads)) duels.push_back(*duel);
  }
  if (duels.empty()) return "";
  const auto [least, most] = std::ranges::minmax(duels, {}, &BestOfEach::ratio);
  const std::string span = duels.size() == 1
                               ? fmt::format("{:.2f}", most.ratio())
                               : fmt::format("{:.2f} to {:.2f}", least.ratio(), most.ratio());
  return fmt::format(
      "On {}{}, the best handcrafted tree is {} times as fast as the best universal construction.",
      counted(threads, "thread"), results.plan.simulated() ? " of the model (SIMULATED)" : "",
      span);
}

}  // namespace grove::detail::experiments

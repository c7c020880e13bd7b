#include "experiments/programs/verdict/contest.h"

#include <algorithm>
#include <iterator>

namespace grove::detail::experiments {

const std::vector<Design> kDesigns{
    {"locked", false, "Blocking", "Blocking", "Anything"},
    {"locked-btree", false, "Blocking", "Blocking", "Anything"},
    {"rw-btree", true, "Blocking", "Blocking", "Anything"},
    {"combining-btree", false, "Blocking", "Blocking", "Anything"},
    {"left-right-btree", true, "Wait-free", "Blocking", "Anything"},
    {"copying-btree", true, "Never retried", "Lock-free", "Anything"},
    {"wait-free-btree", true, "Never retried", "Wait-free", "Anything"},
    {"stm-tree", true, "Blocking", "Blocking", "Anything"},
    {"catree-btree", true, "Blocking", "Blocking", "Queries, and updates of ranges or lists"},
    {"lf-abtree", true, "Lock-free", "Lock-free", "Queries"},
    {"occ-abtree", true, "Wait for a leaf", "Blocking", "Queries"},
    {"elim-abtree", true, "Wait for a leaf", "Blocking", "Queries"},
};

namespace {

Plan plan_without_threads(std::uint64_t key_range) {
  Plan plan;
  for (const Design& design : kDesigns)
    plan.structures.push_back(&structure_named(design.structure));
  const auto universe = Universe::range(key_range);
  for (const double exponent : kExponents) {
    for (const double percent : kUpdatePercents) {
      plan.workloads.push_back(update_workload(universe, percent, exponent));
    }
  }
  return plan;
}

double update_share(const Workload& workload) { return 1 - workload.share(Operation::kFind); }

bool reads_in_parallel(const Structure& structure) {
  const auto design = std::ranges::find(kDesigns, structure.name, &Design::structure);
  return design != kDesigns.end() && design->reads_in_parallel;
}

}  // namespace

Plan measured_plan(std::uint64_t key_range, unsigned cores, double seconds) {
  Plan plan = plan_without_threads(key_range);
  std::ranges::copy_if(kThreadCounts, std::back_inserter(plan.threads),
                       [&](unsigned threads) { return threads <= std::max(cores, 1U); });
  plan.trials = 3;
  constexpr double kWithWarmUp = 1.25;
  plan.seconds = seconds / kWithWarmUp / static_cast<double>(plan.trials * rows_of(plan).size());
  return plan;
}

Plan simulated_plan(std::uint64_t key_range, unsigned cores, std::uint64_t operations) {
  Plan plan = plan_without_threads(key_range);
  std::ranges::copy_if(kThreadCounts, std::back_inserter(plan.threads), [&](unsigned threads) {
    return threads > cores || threads == 1 || threads == kThreadCounts.back();
  });
  plan.simulated_operations = operations;
  return plan;
}

const Workload& workload_of(const Plan& plan, double update_percent, double exponent) {
  const auto index_in = [](const auto& list, double value) {
    return static_cast<std::size_t>(std::ranges::find(list, value) - list.begin());
  };
  return plan.workloads.at(index_in(kExponents, exponent) * kUpdatePercents.size() +
                           index_in(kUpdatePercents, update_percent));
}

const Results& Contest::with(unsigned threads) const {
  return std::ranges::count(measured.plan.threads, threads) > 0 ? measured : simulated;
}

std::optional<double> predicted_ratio(const Results& results, const Workload& workload,
                                      unsigned threads) {
  const std::optional<BestOfEach> alone = duel_at(results, workload, 1);
  if (!alone) return std::nullopt;
  const Workload& updates = workload_of(results.plan, 100, workload.exponent);
  double best = 0;
  for (const Structure* structure : results.plan.structures) {
    const Row* mixed = results.find(workload, structure->name, 1);
    const Row* updating = results.find(updates, structure->name, 1);
    if (structure->kind != Kind::kConstruction || !mixed->valid() || !updating->valid()) continue;
    double mops = mixed->mops();
    if (reads_in_parallel(*structure)) {
      mops *= threads;
      if (update_share(workload) > 0) {
        mops = std::min(mops, std::max(updating->mops() / update_share(workload), mixed->mops()));
      }
    }
    best = std::max(best, mops);
  }
  return best > 0 ? std::optional(alone->handcrafted->mops() * threads / best) : std::nullopt;
}

}  // namespace grove::detail::experiments

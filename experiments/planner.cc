#include "experiments/planner.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "experiments/engine/machine.h"
#include "experiments/input/key_file.h"
#include "experiments/input/ycsb.h"
#include "experiments/refusal.h"

namespace grove::detail::experiments {
namespace {

constexpr std::uint64_t kDefaultKeyRange = 1'000'000;

/// "20K", "2M", or all the digits.
std::string abbreviated(std::uint64_t count) {
  if (count % 1'000'000 == 0) return fmt::format("{}M", count / 1'000'000);
  if (count % 1'000 == 0) return fmt::format("{}K", count / 1'000);
  return std::to_string(count);
}

/// Sizes that fit in a core's own cache, in the shared one at best, and in none.
std::vector<Workload> score_workloads(std::optional<std::uint64_t> only_range) {
  std::vector<std::uint64_t> ranges = {20'000, 2'000'000, 20'000'000};
  if (only_range) ranges = {*only_range};
  std::vector<Workload> workloads;
  for (const std::uint64_t range : ranges) {
    const auto universe = Universe::range(range);
    workloads.emplace_back(update_workload(universe, 0)).name = abbreviated(range) + ", reads";
    workloads.emplace_back(update_workload(universe, 100)).name = abbreviated(range) + ", updates";
  }
  return workloads;
}

std::vector<Workload> workloads_of(const Flags& flags, std::vector<std::string>& notes) {
  if (flags.score) return score_workloads(flags.key_range);
  if (flags.ycsb) {
    const std::optional<File> built_in = built_in_ycsb(*flags.ycsb);
    return {parse_ycsb(built_in ? *built_in : read_file(*flags.ycsb), flags.key_range, notes)};
  }
  const auto universe =
      flags.keys ? Universe::of(parse_keys(read_file(*flags.keys), notes), printable(*flags.keys))
                 : Universe::range(flags.key_range.value_or(kDefaultKeyRange));
  if (flags.updates || flags.zipf) {
    return {update_workload(universe, flags.updates.value_or(50), flags.zipf.value_or(0))};
  }
  return {update_workload(universe, 0), update_workload(universe, 10),
          update_workload(universe, 100), update_workload(universe, 100, 1)};
}

std::vector<const Structure*> structures_of(const Flags& flags) {
  std::vector<const Structure*> structures;
  const auto add = [&](std::string_view name) {
    const Structure* structure = &structure_named(printable(name));
    if (std::ranges::count(structures, structure) == 0) structures.push_back(structure);
  };
  for (const std::string& name : flags.structures) add(name);
  for (const Structure& structure : all_structures()) {
    if (flags.structures.empty() && structure.runs == Runs::kByDefault) add(structure.name);
  }
  if (flags.score) add(kYardstick);
  return structures;
}

std::vector<unsigned> threads_of(const Flags& flags) {
  if (flags.score) return {1, 2};
  std::vector<unsigned> threads = flags.threads;
  if (threads.empty()) {
    // One thread, and up to four counts that double up to all the CPUs.
    const unsigned cpus = usable_cpus();
    threads = {1};
    for (const unsigned divisor : {8, 4, 2, 1}) threads.push_back(std::max(cpus / divisor, 1U));
  }
  std::ranges::sort(threads);
  threads.erase(std::ranges::unique(threads).begin(), threads.end());
  return threads;
}

/// Shares a fixed time among the trials, so that the run does not grow with the registry or the
/// machine. Each structure takes about a second of it to fill and to check, and warming up comes
/// on top.
double default_seconds(const Plan& plan) {
  const double budget = 42 - static_cast<double>(plan.structures.size());
  const auto trials =
      static_cast<double>(std::max<std::size_t>(rows_of(plan).size(), 1) * plan.trials);
  return std::clamp(std::round(100 * budget / trials) / 100, 0.02, 0.5);
}

}  // namespace

void enter_working_directory() {
  if (const char* folder = std::getenv("BUILD_WORKING_DIRECTORY"); folder && chdir(folder) != 0) {
    throw Refusal("cannot enter the working directory {}", printable(folder));
  }
}

Plan make_plan(const Flags& flags, std::vector<std::string>& notes) {
  Plan plan{
      .structures = structures_of(flags),
      .workloads = workloads_of(flags, notes),
      .threads = threads_of(flags),
      .trials = flags.trials.value_or(flags.score ? 7 : 3),
      .seed = flags.seed,
  };
  // A score must not depend on how many structures are scored beside it.
  plan.seconds = flags.seconds.value_or(flags.score ? 0.1 : default_seconds(plan));
  return plan;
}

}  // namespace grove::detail::experiments

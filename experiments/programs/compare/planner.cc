#include "experiments/programs/compare/planner.h"

#include <algorithm>
#include <cmath>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/model/parameters.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/files/key_file.h"
#include "experiments/workload/files/ycsb.h"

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

Workload named_workload(const Flags& flags) {
  const std::string& name = *flags.workload;
  const std::uint64_t size = flags.key_range.value_or(kDefaultKeyRange);
  const double exponent = flags.zipf.value_or(0.5);
  if (name == "transfers") {
    // With a thousand accounts, audits then take about as long in all as the transfers.
    return transfers_workload(flags.key_range.value_or(1000), 100 - flags.updates.value_or(99),
                              flags.zipf.value_or(0));
  }
  if (name == "rows")
    return rows_workload(Universe::full(size), flags.updates.value_or(50), exponent);
  if (name == "zipf-stored") {
    // Beyond that, drawing a tenth of the keys would hardly end.
    if (exponent > 1) throw Refusal("--workload zipf-stored takes a --zipf of 1 at most");
    return stored_zipf_workload(size, flags.updates.value_or(0), exponent);
  }
  const auto plain = [&](Workload workload) {
    if (flags.updates || flags.zipf)
      throw Refusal("--workload {} takes no --updates or --zipf", name);
    return workload;
  };
  const auto length = static_cast<std::uint32_t>(flags.scan_length.value_or(100));
  if (name == "batch") return plain(batch_workload(size));
  if (name == "random") return plain(random_workload(flags.key_range.value_or(2 * size)));
  if (name == "ascending") return plain(ascending_workload(flags.key_range.value_or(1000)));
  if (name == "window") return plain(window_workload(flags.key_range.value_or(100'000)));
  if (name == "ranges")
    return plain(ranges_workload(Universe::range(size), length, Background::kUpdaters));
  if (name == "updates-beside-ranges") {
    return plain(ranges_workload(Universe::range(size), length, Background::kScanner));
  }
  throw Refusal("--workload is {}, but must be {}", excerpt(name), kWorkloadNames);
}

/// The keys for the usual mixes of operations, or null for a --workload that has its own mix.
std::shared_ptr<const Universe> universe_of(const Flags& flags, std::vector<std::string>& notes) {
  if (flags.keys) {
    return Universe::of(parse_keys(read_file(*flags.keys), notes, flags.column),
                        printable(*flags.keys));
  }
  if (flags.string_keys) {
    return Universe::of(parse_words(read_file(*flags.string_keys), flags.column),
                        printable(*flags.string_keys));
  }
  const std::uint64_t size = flags.key_range.value_or(kDefaultKeyRange);
  if (!flags.workload) return Universe::range(size);
  if (flags.workload == "sparse") return Universe::sparse(size);
  if (flags.workload != "strings" && flags.workload != "prefixed-strings") return nullptr;
  constexpr std::uint64_t kBytesOfAWord = 96;
  const std::uint64_t words = flags.key_range.value_or(200'000);
  if (words > available_memory() / kBytesOfAWord) {
    throw Refusal("{} strings do not fit in the available memory; use a smaller --key-range",
                  words);
  }
  return Universe::strings(words, flags.workload == "strings" ? kShortPrefix : kLongPrefix);
}

std::vector<Workload> workloads_of(const Flags& flags, std::vector<std::string>& notes) {
  if (flags.score) return score_workloads(flags.key_range);
  if (flags.ycsb) {
    const std::optional<File> built_in = built_in_ycsb(*flags.ycsb);
    return {parse_ycsb(built_in ? *built_in : read_file(*flags.ycsb), flags.key_range, notes)};
  }
  const auto universe = universe_of(flags, notes);
  if (universe == nullptr) return {named_workload(flags)};
  if (flags.updates || flags.zipf) {
    return {update_workload(universe, flags.updates.value_or(50), flags.zipf.value_or(0))};
  }
  return {update_workload(universe, 0), update_workload(universe, 10),
          update_workload(universe, 100), update_workload(universe, 100, 1)};
}

std::vector<const Structure*> structures_of(const Flags& flags, bool has_strings) {
  std::vector<const Structure*> structures;
  const auto add = [&](std::string_view name) {
    const Structure* structure = &structure_named(printable(name));
    if (flags.simulate && !structure->simulated) {
      throw Refusal("the model cannot run {}, whose accesses to memory it does not see", name);
    }
    if (std::ranges::count(structures, structure) == 0) structures.push_back(structure);
  };
  for (const std::string& name : flags.structures) add(name);
  for (const Structure& structure : all_structures()) {
    const bool usual = structure.runs == Runs::kByDefault &&
                       (structure.simulated || !flags.simulate) &&
                       (structure.can_transfer || flags.workload != "transfers");
    const bool wanted = has_strings ? string_twin_of(structure) != nullptr : usual;
    if (flags.structures.empty() && wanted) add(structure.name);
  }
  if (flags.score) add(kYardstick);
  return structures;
}

std::vector<unsigned> threads_of(const Flags& flags) {
  if (flags.score) return {1, 2};
  std::vector<unsigned> threads = flags.threads;
  if (threads.empty() && flags.simulate) return {1, 2 * model::Topology().cores_per_socket};
  if (threads.empty()) {
    // One thread, and up to four counts that double up to all the CPUs.
    const unsigned cpus = usable_cpus();
    threads = {1};
    for (const unsigned divisor : {8, 4, 2, 1}) threads.push_back(std::max(cpus / divisor, 1U));
  }
  std::ranges::sort(threads);
  threads.erase(std::ranges::unique(threads).begin(), threads.end());
  if (flags.simulate && threads.back() > model::kMaxCores) {
    throw Refusal("the model has {} cores, so it cannot run {} threads", model::kMaxCores,
                  threads.back());
  }
  return threads;
}

/// Shares a fixed time among the trials, so that the run does not grow with the registry or the
/// machine. Each structure takes about a second of it to fill and to check, and warming up and
/// the model's misses come on top.
double default_seconds(const Plan& plan) {
  const double budget = 40 - static_cast<double>(plan.structures.size());
  const auto trials =
      static_cast<double>(std::max<std::size_t>(rows_of(plan).size(), 1) * plan.trials);
  return std::clamp(std::round(100 * budget / trials) / 100, 0.02, 0.5);
}

}  // namespace

Plan make_plan(const Flags& flags, std::vector<std::string>& notes) {
  const std::vector<Workload> workloads = workloads_of(flags, notes);
  if (flags.scan_length && workloads.front().beside == Background::kNothing) {
    throw Refusal("--scan-length is for --workload ranges or updates-beside-ranges");
  }
  if (flags.simulate && !workloads.front().can_be_simulated()) {
    throw Refusal("the model cannot run --workload {}", flags.workload.value_or(""));
  }
  Plan plan{
      .structures = structures_of(flags, !workloads.front().universe->words.empty()),
      .workloads = workloads,
      .threads = threads_of(flags),
      .trials = flags.trials.value_or(flags.score ? 7 : 3),
      .seed = flags.seed,
  };
  for (Workload& workload : plan.workloads) workload.think_nanoseconds = flags.think;
  if (flags.simulate) {
    plan.simulated_operations = flags.operations.value_or(30'000);
    return plan;
  }
  // A score must not depend on how many structures are scored beside it.
  plan.seconds = flags.seconds.value_or(flags.score ? 0.1 : default_seconds(plan));
  return plan;
}

}  // namespace grove::detail::experiments

#include "experiments/measurement/engine/plan.h"

#include <algorithm>
#include <map>
#include <memory>
#include <span>

#include "experiments/measurement/engine/prefilled_structure.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

/// The bytes that a workload's instances take together, judged from a small sample of each.
double memory_needed(const Plan& plan, const Workload& workload) {
  const Words& words = workload.universe->words;
  const auto count =
      static_cast<std::ptrdiff_t>(std::min<std::uint64_t>(workload.universe->size, 8192));
  const auto sample = words.empty() ? Universe::range(count)
                                    : Universe::of(Words(words.begin(), words.begin() + count), "");
  double per_key = 0;
  for (const Structure* structure : plan.structures) {
    if (!obstacle(*structure, workload, plan.threads.front()).empty()) continue;
    double own = PrefilledStructure(*structure, sample, plan.seed).memory_per_key();
    if (workload.has_rows) own += Rows::kRowBytes;
    per_key = workload.grows() ? std::max(per_key, own) : per_key + own;
  }
  const double shuffle = static_cast<double>(workload.universe->size) * sizeof(std::uint32_t);
  return per_key * static_cast<double>(workload.universe->initial_size) + shuffle;
}

/// Runs a plan's workloads one by one, and keeps the instances between them.
class Bench {
 public:
  Bench(const Plan& plan, const Progress& progress, std::size_t rows)
      : plan_(plan), progress_(progress), total_(rows * plan.trials) {}

  /// Measures the rows of one workload.
  void measure(std::span<Row> rows) {
    const Workload& workload = *rows.front().workload;
    std::erase_if(instances_, [&](const auto& entry) {
      return !entry.second.suits(workload) ||
             std::ranges::count(rows, entry.first, &Row::structure) == 0;
    });
    for (unsigned trial = 0; trial < plan_.trials; ++trial) {
      // Every other round is backwards, so that no row always follows the same one.
      for (std::size_t i = 0; i < rows.size(); ++i) {
        Row& row = rows[trial % 2 == 0 ? i : rows.size() - 1 - i];
        time(row);
        if (workload.grows()) {
          audit({&row, 1}, row);
          instances_.erase(row.structure);
        }
      }
    }
    if (workload.grows()) return;
    for (const auto& [structure, instance] : instances_) {
      audit(rows, *std::ranges::find(rows, structure, &Row::structure));
    }
  }

 private:
  void time(Row& row) {
    if (!instances_.contains(row.structure)) progress_(done_, total_, row, "filling");
    PrefilledStructure& instance =
        instances_.try_emplace(row.structure, *row.structure, row.workload->universe, plan_.seed)
            .first->second;
    progress_(done_++, total_, row, "timing");
    // Otherwise a row would start with warm caches only if it followed one of the same structure.
    if (!row.workload->grows()) instance.run(*row.workload, row.threads, plan_.seconds / 4);
    const Trial trial = instance.run(*row.workload, row.threads, plan_.seconds);
    if (row.trials.empty()) {
      row.initial_size = trial.initial_size;
      row.bytes_per_key = instance.bytes_per_key();
    }
    row.trials.push_back(trial.mops());
    for (const auto& [name, value] : trial.per_operation) row.per_operation[name].push_back(value);
    if (!trial.counter_note.empty()) row.counter_note = trial.counter_note;
    const auto has_gap = [&](const auto& entry) { return entry.second.size() < row.trials.size(); };
    if (std::erase_if(row.per_operation, has_gap) > 0) {
      row.counter_note = "Counters that did not run in every trial of a point are left out there.";
    }
  }

  /// Audits the instance of `audited`. A failure marks each of `rows` that ran on it.
  void audit(std::span<Row> rows, const Row& audited) {
    progress_(done_, total_, audited, "checking");
    const std::string failure = instances_.at(audited.structure).audit();
    for (Row& row : rows) {
      if (row.structure == audited.structure && row.valid()) row.failure = failure;
    }
  }

  const Plan& plan_;
  const Progress& progress_;
  std::size_t total_;
  std::size_t done_ = 0;
  std::map<const Structure*, PrefilledStructure> instances_;
};

}  // namespace

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double Row::mops() const { return median(trials); }
double Row::min_mops() const { return std::ranges::min(trials); }
double Row::max_mops() const { return std::ranges::max(trials); }

std::string_view obstacle(const Structure& structure, const Workload& workload, unsigned threads) {
  if (structure.unavailable != nullptr) return structure.unavailable;
  if (workload.has_accounts && !structure.can_transfer) return "cannot change two keys at once";
  if (workload.needs(Operation::kErase) && !structure.can_erase) return "has no concurrent erase";
  if (!workload.universe->words.empty() && string_twin_of(structure) == nullptr) {
    return "is not built for string keys";
  }
  if (workload.needs(Operation::kScan) && !structure.can_scan) return "cannot scan from a key";
  if (threads > 1 && structure.kind == Kind::kSequential) return "runs on one thread only";
  return "";
}

std::vector<Row> rows_of(const Plan& plan) {
  std::vector<Row> rows;
  for (const Workload& workload : plan.workloads) {
    for (const Structure* structure : plan.structures) {
      for (const unsigned threads : plan.threads) {
        if (obstacle(*structure, workload, threads).empty()) {
          rows.push_back({&workload, structure, threads});
        }
      }
    }
  }
  return rows;
}

void check_feasible(const Plan& plan, std::uint64_t memory) {
  if (rows_of(plan).empty()) {
    std::string reasons;
    for (const Structure* structure : plan.structures) {
      reasons += fmt::format("{} {} {}", reasons.empty() ? ":" : ";", structure->name,
                             obstacle(*structure, plan.workloads.front(), plan.threads.front()));
    }
    throw Refusal("nothing can be run{}", reasons);
  }
  for (const Workload& workload : plan.workloads) {
    const std::uint64_t size = workload.universe->size;
    if (const double needed = memory_needed(plan, workload); needed > static_cast<double>(memory)) {
      throw Refusal(
          "a universe of {} keys needs about {:.2f} GiB of memory for these structures, but "
          "{:.2f} GiB is available; use fewer keys or fewer --structures",
          size, needed / 0x1p30, static_cast<double>(memory) / 0x1p30);
    }
    if (size > Universe::kMaxSize) {
      throw Refusal("a universe may have {} keys at most, not {}", Universe::kMaxSize, size);
    }
  }
}

std::vector<Row> measure(const Plan& plan, const Progress& progress) {
  std::vector<Row> rows = rows_of(plan);
  Bench bench(plan, progress, rows.size());
  for (const Workload& workload : plan.workloads) {
    const auto own = std::ranges::equal_range(rows, &workload, {}, &Row::workload);
    if (!own.empty()) bench.measure(own);
  }
  return rows;
}

}  // namespace grove::detail::experiments

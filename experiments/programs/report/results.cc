#include "experiments/programs/report/results.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>

namespace grove::detail::experiments {
namespace {

std::optional<double> ratio(const Row* row, const Row* base) {
  if (row == nullptr || base == nullptr || !row->valid() || !base->valid()) return std::nullopt;
  return row->mops() / base->mops();
}

std::optional<double> geometric_mean(const std::vector<std::optional<double>>& ratios) {
  double sum = 0;
  for (const std::optional<double>& each : ratios) {
    if (!each) return std::nullopt;
    sum += std::log(*each);
  }
  return std::exp(sum / static_cast<double>(ratios.size()));
}

void add_once(std::vector<std::string>& sentences, std::string sentence) {
  if (std::ranges::count(sentences, sentence) == 0) sentences.push_back(std::move(sentence));
}

}  // namespace

const Row* Results::find(const Workload& workload, std::string_view structure,
                         unsigned threads) const {
  const auto row = std::ranges::find_if(rows, [&](const Row& each) {
    return each.workload == &workload && each.structure->name == structure &&
           each.threads == threads;
  });
  return row == rows.end() ? nullptr : &*row;
}

std::optional<double> Results::over_baseline(const Row& row) const {
  return ratio(&row, find(*row.workload, kBaseline, row.threads));
}

double Results::usual_spread() const {
  std::vector<double> spreads;
  spreads.reserve(rows.size());
  for (const Row& row : rows) spreads.push_back(row.spread());
  return spreads.empty() ? 0 : median(spreads);
}

bool Results::within_noise(const Row& a, const Row& b) const {
  if (plan.trials < 2 || !a.valid() || !b.valid()) return false;
  const bool overlap = a.min_mops() <= b.max_mops() && b.min_mops() <= a.max_mops();
  return overlap || std::abs(std::log(a.mops() / b.mops())) < 2 * usual_spread();
}

std::vector<const Row*> Results::ranking(const Workload& workload) const {
  std::vector<const Row*> ranked;
  for (const Row& row : rows) {
    if (row.workload != &workload) continue;
    if (!ranked.empty() && ranked.back()->structure == row.structure) ranked.pop_back();
    ranked.push_back(&row);
  }
  std::ranges::sort(ranked, std::greater(), [](const Row* row) {
    return std::tuple(row->valid(), row->threads, row->mops());
  });
  return ranked;
}

std::vector<Score> Results::scores() const {
  std::vector<Score> scores;
  for (const Structure* structure : plan.structures) {
    if (structure->name == kYardstick) continue;
    Score& score = scores.emplace_back(Score{structure, {}, {}, {}});
    for (const Workload& workload : plan.workloads) {
      for (const unsigned threads : plan.threads) {
        const Row* row = find(workload, structure->name, threads);
        score.ratios.push_back(ratio(row, find(workload, kYardstick, 1)));
        if (row != nullptr) score.bytes_per_key = row->bytes_per_key;
      }
    }
    score.mean = geometric_mean(score.ratios);
  }
  std::ranges::sort(scores, std::greater(), &Score::mean);
  return scores;
}

std::vector<std::string> Results::omissions() const {
  std::vector<std::string> sentences;
  if (busy_share > 0.05) {
    sentences.push_back(fmt::format(
        "The machine was BUSY: others took {:.0f}% of its CPUs' time. Run again when it "
        "is idle before you trust these figures.",
        100 * busy_share));
  }
  if (!plan.simulated() && usual_spread() > 0.1) {
    sentences.push_back(
        fmt::format("The machine was NOISY: a point's trials usually differ by ±{:.0f}%. Raise "
                    "--seconds, or trust only large differences.",
                    100 * usual_spread()));
  }
  for (const Structure* structure : plan.structures) {
    if (scored && structure->name == kYardstick) continue;
    if (structure->caveat != nullptr && !plan.simulated())
      sentences.push_back(fmt::format("{} {}.", structure->name, structure->caveat));
    for (const Workload& workload : plan.workloads) {
      const std::string_view why = obstacle(*structure, workload, plan.threads.back());
      if (why.empty()) continue;
      add_once(sentences, fmt::format("{} {}, so some points are skipped.", structure->name, why));
    }
  }
  if (plan.simulated()) return sentences;
  if (!no_counters.empty()) sentences.push_back(no_counters);
  for (const Row& row : rows) {
    if (!row.counter_note.empty()) add_once(sentences, row.counter_note);
  }
  if (!machine.allocator.starts_with("jemalloc")) {
    sentences.emplace_back("Bytes a key are not measured: this build is without jemalloc.");
  } else if (plan.workloads.back().universe->initial_size < 10'000) {
    sentences.emplace_back("With so few keys, garbage not yet reclaimed inflates the bytes a key.");
  }
  if (!machine.sanitizer.empty()) {
    sentences.push_back(
        fmt::format("This is a build with {}: its speeds say nothing about the structures.",
                    machine.sanitizer));
  }
  if (plan.threads.back() > machine.cpus) {
    sentences.push_back(
        fmt::format("{} threads share {} CPUs.", plan.threads.back(), machine.cpus));
  }
  return sentences;
}

std::vector<std::string> Results::failures() const {
  std::vector<std::string> sentences;
  for (const Row& row : rows) {
    if (row.valid()) continue;
    add_once(sentences, fmt::format("{} is INVALID on {}: {}", row.structure->name,
                                    row.workload->name, row.failure));
  }
  return sentences;
}

}  // namespace grove::detail::experiments

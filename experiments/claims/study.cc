#include "experiments/claims/study.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <ranges>
#include <stdexcept>
#include <utility>

namespace grove::detail::experiments {
namespace {

constexpr unsigned kMany = 32;
/// The operations in a quick trial of either simulator. Whole batches, so that both run the same.
constexpr double kWindow = 40 * Batch::kCapacity;
/// How many times as long it is at full scale.
constexpr int kFullLength = 20;
constexpr unsigned kSocket = model::Topology().cores_per_socket;

/// No tree with its paper's parameters takes under 32 bytes a key.
std::uint64_t keys_beyond(std::uint64_t cache_bytes) { return 10 * cache_bytes / 32; }

Job job_of(Instrument instrument, const char* procedure, const Grid& grid, Arguments arguments) {
  arguments.emplace("seed", 1);
  if (instrument == Instrument::kModel && grid.topology != model::Topology()) {
    arguments.insert({{"cores_per_socket", grid.topology.cores_per_socket},
                      {"threads_per_core", grid.topology.threads_per_core}});
  }
  return {instrument, procedure, grid.structures, grid.workloads, grid.threads, arguments};
}

}  // namespace

Readings::Readings(Instrument instrument, Grid grid, std::vector<Reading> readings)
    : instrument_(instrument), grid_(std::move(grid)), readings_(std::move(readings)) {}

Estimate Readings::get(const std::string& metric, const std::string& structure, unsigned threads,
                       std::size_t workload) const {
  if (readings_.empty()) return {{1}, instrument_};
  for (const Reading& reading : std::views::reverse(readings_)) {
    if ((structure.empty() || reading.structure == structure) && reading.workload == workload &&
        (threads == 0 || reading.threads == threads) && reading.metrics.contains(metric)) {
      return {reading.metrics.at(metric), instrument_};
    }
  }
  throw std::out_of_range(fmt::format("the {} gave no {} of '{}' with {} threads",
                                      name_of(instrument_), metric, structure, threads));
}

std::vector<Estimate> Readings::each(const std::string& metric, unsigned threads,
                                     std::size_t workload) const {
  std::vector<Estimate> all;
  all.reserve(grid_.structures.size());
  for (const std::string& name : grid_.structures)
    all.push_back(get(metric, name, threads, workload));
  return all;
}

Figure Readings::scaling(std::size_t workload) const {
  const Workload& work = grid_.workloads.at(workload);
  Figure figure{.title = fmt::format("{}, key range {}", work.name, work.universe->size),
                .x = "Threads"};
  for (const std::string& name : grid_.structures) {
    figure.series.push_back(Series::of(
        name, grid_.threads, [&](unsigned threads) { return mops(name, threads, workload); }));
  }
  return figure;
}

Figure Readings::bars(std::string title, const std::string& metric, std::string axis) const {
  Figure figure{.title = std::move(title), .bars = {}};
  if (!axis.empty()) figure.y = std::move(axis);
  for (const Workload& workload : grid_.workloads) {
    figure.bars.push_back(fmt::format("{}, range {}", workload.name, workload.universe->size));
  }
  for (const std::string& name : grid_.structures) {
    std::vector<Estimate> values;
    while (values.size() < figure.bars.size())
      values.push_back(get(metric, name, 0, values.size()));
    figure.add(name, values);
  }
  return figure;
}

Finding Study::of(const Claim& claim, const Host& host, Scale scale, const Answers& answers) {
  Study study(claim, host, scale, answers);
  try {
    claim.study(study);
    const auto& checks = study.finding_.checks;
    if (study.finding_.missing_hardware.empty() &&
        std::ranges::none_of(checks, [](const Check& check) { return check.bound.has_value(); })) {
      throw std::logic_error("the claim checks nothing");
    }
  } catch (const std::exception& error) {
    study.finding_.error = error.what();
  }
  return std::move(study.finding_);
}

std::uint64_t Study::keys(std::uint64_t quick, std::uint64_t in_paper, double bytes_per_key) const {
  const double millions = static_cast<double>(host_.machine.memory_bytes) / 2 / bytes_per_key / 1e6;
  const std::uint64_t fit = static_cast<std::uint64_t>(std::max(millions, 1.0)) * 1'000'000;
  return std::min(scaled(quick, in_paper), fit);
}

bool Study::can_measure(unsigned threads) const {
  return threads <= (threads < kMany ? host_.cores : host_.machine.cpus);
}

Readings Study::throughput(const Grid& grid) {
  return can_measure(std::ranges::max(grid.threads)) ? measure(grid) : simulate(grid);
}

Readings Study::scaling(Grid grid) {
  const unsigned in_paper = grid.threads.at(0);
  grid.threads = scaled<Threads>({1, kSocket}, {1, kSocket / 2, kSocket, 2 * kSocket, 4 * kSocket});
  std::erase_if(grid.threads, [&](unsigned count) { return count >= in_paper; });
  grid.threads.push_back(in_paper);
  return can_measure(in_paper) ? measure(grid) : simulate_rise(grid);
}

Readings Study::simulate_rise(const Grid& grid) {
  return simulate(grid, {{"fewer_threads_shorter", scaled(4, kFullLength)}});
}

Readings Study::measure(const Grid& grid) { return measure(grid, Instrument::kClock); }

Readings Study::measure(const Grid& grid, Instrument instrument) {
  const Arguments arguments = {{"trials", scaled(11, 15)},
                               {"seconds", grid.effort * scaled(0.04, 1.0)}};
  return ask(job_of(instrument, "time", grid, arguments), false);
}

Readings Study::simulate(const Grid& grid, const Arguments& changes) {
  Arguments arguments = changes;
  const double effort = grid.effort * scaled(1, kFullLength);
  arguments.insert({{"trials", 5},
                    {"operations", std::round(effort * kWindow)},
                    {"operations_per_core", std::round(effort * 90)},
                    {"warm_up", std::round(effort * kWindow)},
                    {"warm_up_per_core", std::round(effort * 250)}});
  return ask(job_of(Instrument::kModel, "time", grid, arguments), true);
}

bool Study::uses_counters() const {
  constexpr double kBytesOfFourTrees = 400;
  return host_.no_counters.empty() &&
         keys_beyond(host_.last_level_bytes) <= keys(11'000'000, UINT32_MAX / 2, kBytesOfFourTrees);
}

std::uint64_t Study::keys_beyond_cache() const { return keys_beyond(cache_bytes()); }

std::uint64_t Study::cache_bytes() const {
  if (uses_counters()) return host_.last_level_bytes;
  return scaled<std::uint64_t>(2 << 20, model::Parameters().shared.bytes);
}

Readings Study::misses(const Grid& grid) {
  return uses_counters() ? measure(grid, Instrument::kCounters) : valgrind(grid, cache_bytes());
}

Readings Study::valgrind(const Grid& grid, std::uint64_t cache_bytes) {
  const auto bytes = static_cast<double>(cache_bytes);
  // An operation for each line of the cache.
  const Arguments arguments = {{"cache_bytes", bytes},
                               {"warm_up", bytes / 64},
                               {"trials", 5},
                               {"operations", grid.effort * scaled(1, kFullLength) * kWindow}};
  return ask(job_of(Instrument::kValgrind, "time", grid, arguments), true);
}

Readings Study::inspect(const Grid& grid) {
  return ask(job_of(Instrument::kCount, "inspect", grid, {}), true);
}

Readings Study::watch(const std::string& structure, const Workload& workload, const Threads& phases,
                      double operations, unsigned most_threads, model::Topology topology) {
  const bool real = can_measure(most_threads);
  return ask(job_of(real ? Instrument::kTally : Instrument::kModel, "watch",
                    {{structure}, {workload}, phases, 1, topology}, {{"operations", operations}}),
             false);
}

Readings Study::probe(Instrument instrument, const std::string& procedure,
                      const Arguments& arguments) {
  return ask({.instrument = instrument, .procedure = procedure, .arguments = arguments}, false);
}

Readings Study::ask(const Job& job, bool apart) {
  finding_.jobs.push_back(job);
  if (!apart) return {job.instrument, {job.structures, job.workloads, job.threads}, answers_(job)};
  std::vector<Reading> readings;
  for (auto first = job.workloads.begin(); first != job.workloads.end();) {
    const auto last = std::find_if(first, job.workloads.end(), [&](const Workload& workload) {
      return workload.universe != first->universe;
    });
    for (const std::string& name : job.structures) {
      const Job part{job.instrument, job.procedure, {name},
                     {first, last},  job.threads,   job.arguments};
      for (Reading& reading : answers_(part)) {
        reading.workload += first - job.workloads.begin();
        readings.push_back(std::move(reading));
      }
    }
    first = last;
  }
  return {job.instrument, {job.structures, job.workloads, job.threads}, std::move(readings)};
}

void Study::check(std::string label, const Estimate& estimate, Bound bound, std::string paper) {
  finding_.checks.push_back({std::move(label), estimate, bound, std::move(paper)});
}

void Study::show(std::string label, const Estimate& estimate, std::string paper) {
  finding_.checks.push_back({std::move(label), estimate, std::nullopt, std::move(paper)});
}

void Study::plot(Figure figure) {
  for (const Series& series : figure.series) series.instrument();  // Throws if it is mixed.
  finding_.figures.push_back(std::move(figure));
}

void Study::show_contention(const Readings& readings, const std::string& structure,
                            std::size_t workload) {
  for (const Reading& reading : std::views::reverse(readings.all())) {
    if (reading.structure != structure || reading.workload != workload) continue;
    finding_.hot_spots.emplace_back(fmt::format("{} x{}", structure, reading.threads),
                                    reading.hot_spots);
    return;
  }
}

}  // namespace grove::detail::experiments

// The procedures that run registered structures on the multicore model.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <numeric>
#include <set>
#include <string>

#include "check/scheduler/source.h"
#include "experiments/measurement/model/heap.h"
#include "experiments/measurement/model/hooks.h"
#include "experiments/measurement/model/multicore.h"
#include "experiments/measurement/workers/worker.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

using model::Window;

/// The innermost frames of the code under test at a return address.
std::string place_of(void* instruction) {
  constexpr std::size_t kMostFrames = 3;
  std::vector<checker::Frame> frames = checker::frames({instruction});
  frames.resize(std::min(frames.size(), kMostFrames));
  std::string place;
  for (const checker::Frame& frame : frames) {
    place += fmt::format("{}{}:{} {}", place.empty() ? "" : " < ", frame.file, frame.line,
                         frame.function.substr(frame.function.rfind(':') + 1));
  }
  return place.empty() ? "a library outside Grove" : place;
}

void think_on_model(double nanoseconds) {
  if (const model::Inside machine; machine) {
    machine->spend(static_cast<model::Cycles>(nanoseconds * machine->parameters().gigahertz));
    machine->keep_in_step();
  }
}

/// The machine that jobs/calibration.h has described in the job's arguments.
model::Parameters calibrated(const Job& job) {
  model::Parameters machine{.gigahertz = job.arguments.at("gigahertz"),
                            .first = model::Geometry::of_about(job.count("first_bytes")),
                            .second = model::Geometry::of_about(job.count("second_bytes")),
                            .shared = model::Geometry::of_about(job.count("shared_bytes")),
                            .outstanding_misses = std::clamp<unsigned>(
                                job.count("outstanding_misses"), 1, model::kMostMisses),
                            .width = static_cast<unsigned>(job.arguments.at("width"))};
  for (const auto& [name, time] : {std::pair{"first_hit", &machine.first_hit},
                                   {"second_hit", &machine.second_hit},
                                   {"shared_hit", &machine.shared_hit},
                                   {"transfer", &machine.transfer},
                                   {"memory", &machine.memory},
                                   {"misprediction", &machine.misprediction},
                                   {"locked", &machine.locked},
                                   {"pause", &machine.pause},
                                   {"write_back", &machine.write_back}}) {
    if (job.count(name) != 0) *time = job.count(name);
  }
  return machine;
}

/// A machine whose shared caches are as full of the heap as they can be.
class Simulation {
 public:
  Simulation(const Job& job, unsigned cores) : machine_(cores, parameters_of(job)) {
    if (job.argument("preload", 1) == 0) return;
    model::heap::for_each_line_in_use([&](const void* line) { machine_.preload(line); });
  }

  const std::vector<Window>& windows() const { return windows_; }

  double seconds(const Window& window) const {
    return static_cast<double>(window.cycles) / machine_.parameters().gigahertz / 1e9;
  }

  void spread_warmth() { machine_.spread_warmth(); }

  /// A group of threads whose run has windows of these many steps. See Multicore::run() for the
  /// `effort`.
  ThreadGroup thread_group(unsigned cores, const std::vector<std::uint64_t>& lengths,
                           std::uint64_t effort = 0) {
    return {cores, false,
            [=, this](const Step& step) {
              windows_ = machine_.run(cores, lengths, step, effort);
              return RunCost{seconds(windows_.back())};
            },
            think_on_model};
  }

  /// The worst few, in all windows but the first.
  std::vector<HotSpot> hot_spots(unsigned cores, double operations) const {
    constexpr std::size_t kMost = 5;
    double cycles = 0;
    for (const Window& window : std::span(windows_).subspan(1)) {
      cycles += static_cast<double>(window.cycles * cores);
    }
    std::map<void*, std::string> places;
    std::map<std::string, std::pair<model::Contention, std::set<model::LineId>>> by_place;
    for (const auto& [where, lost] : machine_.contention()) {
      const auto [place, is_new] = places.try_emplace(where.first);
      if (is_new) place->second = place_of(where.first);
      auto& [total, lines] = by_place[place->second];
      total = {total.cycles + lost.cycles, total.misses + lost.misses};
      lines.insert(where.second);
    }
    std::vector<HotSpot> spots;
    spots.reserve(by_place.size());
    for (const auto& [place, each] : by_place) {
      spots.push_back({place, static_cast<double>(each.first.cycles) / cycles,
                       static_cast<double>(each.first.misses) / operations, each.second.size()});
    }
    std::ranges::stable_sort(spots, std::greater(), &HotSpot::cycles_share);
    spots.resize(std::min(spots.size(), kMost));
    return spots;
  }

 private:
  /// A claim changes the topology, and only the validation the rest.
  static model::Parameters parameters_of(const Job& job) {
    model::Parameters parameters = job.is_calibrated() ? calibrated(job) : model::Parameters();
    if (job.count("cores_per_socket") != 0) {
      parameters.topology = {static_cast<unsigned>(job.count("cores_per_socket")),
                             static_cast<unsigned>(job.count("threads_per_core"))};
    }
    parameters.paging = job.argument("paging", 1) != 0;
    parameters.prefetching = job.argument("prefetching", 1) != 0;
    if (job.count("cache_bytes") != 0) {
      // Two levels, like Valgrind: the second holds no more than the first.
      parameters.second = parameters.first;
      parameters.shared.bytes = job.count("cache_bytes");
    }
    return parameters;
  }

  model::Multicore machine_;
  std::vector<Window> windows_;
};

void record(const Window& window, double operations, Metrics& metrics) {
  constexpr std::array<const char*, model::kCauses> kCauseNames = {
      "cold_misses", "capacity_misses", "transfer_misses", "invalidation_misses", "upgrade_misses"};
  const auto add = [&](const char* name, std::uint64_t count) {
    metrics[name].push_back(static_cast<double>(count) / operations);
  };
  add("l1_misses", window.first_misses);
  add("private_misses", std::reduce(window.private_misses.begin(), window.private_misses.end()));
  add("llc_misses", window.last_level_misses);
  add("tlb_misses", window.page_walks);
  add("mispredictions", window.mispredictions);
  add("flushes", window.write_backs);
  for (std::size_t i = 0; i < model::kCauses; ++i) add(kCauseNames.at(i), window.private_misses[i]);
}

/// `warm_up` operations and `warm_up_per_core`, and then for each of `trials` a window of
/// `operations`, or of `operations_per_core` if that is more. If `accesses_per_operation` is given,
/// a window that exceeds it is cut short. `fewer_threads_shorter` divides all these lengths for a
/// point that has fewer threads than the job's greatest count.
Reading time_point(const Job& job, PrefilledStructure& instance, std::size_t index,
                   unsigned cores) {
  const Workload& workload = job.workloads[index];
  const auto steps = [&](std::uint64_t operations) {
    return std::max<std::uint64_t>(operations / workload.batch_size(), 1);
  };
  const auto shorter = static_cast<std::uint64_t>(
      cores < std::ranges::max(job.threads) ? job.argument("fewer_threads_shorter", 1) : 1);
  std::vector<std::uint64_t> lengths(
      1 + job.count("trials"),
      steps(std::max(job.count("operations"), cores * job.count("operations_per_core")) / shorter));
  lengths[0] = steps((job.count("warm_up") + cores * job.count("warm_up_per_core")) / shorter);

  const std::uint64_t effort = job.count("accesses_per_operation") * workload.batch_size();
  Simulation simulation(job, cores);
  if (cores > 1 && !workload.grows()) {
    constexpr std::uint64_t kFillsPrivateCaches = 10'000;
    // What a thread does only once, such as taking its index and its first nodes, would outlast a
    // trial.
    constexpr std::uint64_t kSettlesIn = 8;
    instance.run(workload, simulation.thread_group(cores, {steps(kSettlesIn * cores)}, effort));
    instance.run(workload, simulation.thread_group(1, {steps(kFillsPrivateCaches)}));
    simulation.spread_warmth();
  }
  instance.run(workload, simulation.thread_group(cores, lengths, effort));
  Reading reading{job.structures[0], index, cores};
  double total = 0;
  for (const Window& window : std::span(simulation.windows()).subspan(1)) {
    const auto operations = static_cast<double>(window.steps * workload.batch_size());
    reading.metrics["mops"].push_back(operations / simulation.seconds(window) / 1e6);
    record(window, operations, reading.metrics);
    total += operations;
  }
  if (job.is_calibrated()) {
    // A saved job does not have the calibration's figures, so the reading records them.
    for (const auto& [name, figure] : job.arguments) reading.metrics["given_" + name] = {figure};
  }
  if (total == 0) throw Refusal("memory ran out during the warm-up");
  reading.hot_spots = simulation.hot_spots(cores, total);
  return reading;
}

PrefilledStructure& instance_for_cores(const Job& job) {
  model::reported_cores = std::ranges::max(job.threads);
  return instance_of(job);
}

/// One structure, filled once, on each workload at each thread count in turn. The workloads share
/// their universe, and a growing one has only one point.
const Procedure kTimeOnModel("time", [](const Job& job) {
  const Plan plan = plan_of(job);
  PrefilledStructure& instance = instance_for_cores(job);
  const std::vector<Row> rows = rows_of(plan);
  // A structure remembers its crowd: it keeps a slot for each thread that it has seen, and may have
  // adapted to them. So no point runs after one with more threads.
  std::vector<std::size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t point) { return rows[point].threads; });
  std::vector<Reading> readings(rows.size());
  for (const std::size_t point : order) {
    const auto workload = static_cast<std::size_t>(rows[point].workload - plan.workloads.data());
    readings[point] = time_point(job, instance, workload, rows[point].threads);
  }
  readings.at(0).failure = instance.audit();
  return readings;
});

const Procedure kWatchOnModel("watch", [](const Job& job) {
  PrefilledStructure& instance = instance_for_cores(job);
  Simulation simulation(job, model::reported_cores);
  const auto hire = [&](unsigned cores, std::uint64_t operations) {
    return simulation.thread_group(cores, {operations / job.workloads[0].batch_size()});
  };
  return std::vector{watch(job, instance, hire)};
});

}  // namespace
}  // namespace grove::detail::experiments

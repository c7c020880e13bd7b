#include "experiments/measurement/jobs/job.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace grove::detail::experiments {
namespace {

/// The most keys that one structure holds.
double keys_of(const Job& job) {
  double keys = job.argument("keys", 0);
  for (const Workload& workload : job.workloads) {
    keys = std::max(keys, static_cast<double>(workload.universe->initial_size));
  }
  return keys;
}

double size_of(const auto& list) { return std::max(1.0, static_cast<double>(list.size())); }

}  // namespace

std::string_view name_of(Instrument instrument) {
  constexpr std::array kNames = {"the paper",
                                 "exact count",
                                 "count on real threads",
                                 "controlled scheduler",
                                 "wall clock",
                                 "hardware counters",
                                 "Valgrind",
                                 "multicore model"};
  return kNames.at(static_cast<std::size_t>(instrument));
}

std::string_view evidence_of(Instrument instrument) {
  if (instrument == Instrument::kPaper) return "quoted";
  return instrument < Instrument::kClock      ? "counted"
         : instrument < Instrument::kValgrind ? "measured"
                                              : "simulated";
}

bool Job::needs_quiet() const {
  return instrument == Instrument::kTally || evidence_of(instrument) == "measured";
}

double Job::seconds() const {
  double operations = 0;
  for (const unsigned cores : threads.empty() ? std::vector{1U} : threads) {
    const double trial =
        std::max(argument("operations", 0), cores * argument("operations_per_core", 0));
    const bool is_short = !threads.empty() && cores < std::ranges::max(threads);
    operations += (argument("warm_up", 0) + cores * argument("warm_up_per_core", 0) +
                   trial * argument("trials", 1)) /
                  (is_short ? argument("fewer_threads_shorter", 1) : 1);
  }
  operations *= size_of(workloads);
  const double points = size_of(structures) * size_of(workloads) * size_of(threads);
  const double slowdown = evidence_of(instrument) == "simulated" ? 2 : 1;
  return 0.2 + slowdown * 1.5e-6 * (size_of(structures) * keys_of(*this) + operations) +
         1.25 * points * argument("trials", 0) * argument("seconds", 0);
}

double Job::bytes() const {
  return 1e8 +
         (instrument == Instrument::kModel ? 250 : 130) * size_of(structures) * keys_of(*this);
}

std::string Job::summary() const {
  std::string text = fmt::format("{}: ", name_of(instrument));
  text += structures.empty()      ? procedure
          : structures.size() > 1 ? fmt::format("{} structures", structures.size())
                                  : structures[0];
  if (!threads.empty()) text += fmt::format(" x{}", std::ranges::max(threads));
  if (!workloads.empty()) text += ", " + workloads[0].name;
  return text;
}

double Job::argument(const std::string& name, double otherwise) const {
  const auto found = arguments.find(name);
  return found == arguments.end() ? otherwise : found->second;
}

std::uint64_t Job::count(const std::string& name) const {
  return static_cast<std::uint64_t>(argument(name, 0));
}

}  // namespace grove::detail::experiments

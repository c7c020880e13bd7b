#include "experiments/measurement/workers/worker.h"

#include <sys/prctl.h>

#include <csignal>
#include <iostream>
#include <map>
#include <string>

#include "experiments/measurement/jobs/wire.h"
#include "experiments/support/console.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

auto& procedures() {
  static std::map<std::string_view, std::vector<Reading> (*)(const Job&)> all;
  return all;
}

Counts totals_of(const Subject& subject) {
  Counts totals;
  subject.totals([&](std::string_view name, double value) { totals.emplace(name, value); });
  return totals;
}

int work() {
  prctl(PR_SET_PDEATHSIG, SIGKILL);  // Nobody would read the result.
  std::string text;
  std::getline(std::cin, text);
  const Job job = decode_job(text);
  if (!procedures().contains(job.procedure)) throw Refusal("no procedure '{}'", job.procedure);
  const std::string readings = encode(procedures().at(job.procedure)(job));
  std::cout << '\n' << readings << '\n' << std::flush;
  return std::cout ? 0 : kExitRefused;
}

}  // namespace

Procedure::Procedure(std::string_view name, std::vector<Reading> (*run)(const Job&)) {
  procedures().emplace(name, run);
}

Plan plan_of(const Job& job) {
  Plan plan{.structures = {},
            .workloads = job.workloads,
            .threads = job.threads,
            .trials = static_cast<unsigned>(job.count("trials")),
            .seconds = job.argument("seconds", 0),
            .seed = job.count("seed_high") << 32 | job.count("seed")};
  for (const std::string& name : job.structures) plan.structures.push_back(&structure_named(name));
  return plan;
}

PrefilledStructure& instance_of(const Job& job) {
  const Plan plan = plan_of(job);
  return *new PrefilledStructure(*plan.structures.at(0), plan.workloads.at(0).universe, plan.seed);
}

Reading watch(const Job& job, PrefilledStructure& instance, const MakeThreadGroup& hire) {
  Reading reading{job.structures[0], 0, job.threads[0]};
  for (const unsigned threads : job.threads) {
    const Counts before = totals_of(instance.subject());
    const Trial trial = instance.run(job.workloads[0], hire(threads, job.count("operations")));
    for (const auto& [name, total] : totals_of(instance.subject())) {
      reading.metrics[name].push_back((total - before.at(name)) /
                                      static_cast<double>(trial.operations));
    }
    instance.subject().state([&](std::string_view name, double value) {
      reading.metrics[std::string(name)].push_back(value);
    });
  }
  reading.failure = instance.audit();
  return reading;
}

}  // namespace grove::detail::experiments

int main() {
  namespace experiments = grove::detail::experiments;
  return experiments::run_program("worker", experiments::work);
}

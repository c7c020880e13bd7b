// One thread's cache misses, by Valgrind's Callgrind. The fill runs with the simulation off.

#include <sys/mman.h>
#include <unistd.h>
#include <valgrind/callgrind.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

#include "experiments/measurement/model/parameters.h"
#include "experiments/measurement/workers/worker.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

/// Callgrind's figures go to this descriptor, a file in memory.
constexpr int kDumps = 100;

std::string dumps_path() { return fmt::format("/proc/self/fd/{}", kDumps); }

/// Starts again under Valgrind, with the model's first-level cache and `cache_bytes` behind it.
[[noreturn]] void restart_under_valgrind(const Job& job) {
  const model::Parameters machine;
  const std::string first = fmt::format("{},{},64", machine.first.bytes, machine.first.ways);
  const std::string last = fmt::format("{},{},64", job.count("cache_bytes"), machine.shared.ways);
  const std::string self = std::filesystem::canonical("/proc/self/exe");
  if (dup2(memfd_create("callgrind", 0), kDumps) == kDumps && lseek(0, 0, SEEK_SET) == 0) {
    execlp("valgrind", "valgrind", "--command-line-only=yes", "--tool=callgrind", "--quiet",
           "--vgdb=no", "--instr-atstart=no", "--cache-sim=yes", "--combine-dumps=yes",
           ("--I1=" + first).c_str(), ("--D1=" + first).c_str(), ("--LL=" + last).c_str(),
           ("--callgrind-out-file=" + dumps_path()).c_str(), self.c_str(), nullptr);
  }
  throw Refusal("cannot run valgrind: {}; ./setup.sh installs it", std::strerror(errno));
}

/// Each dump names its events on one line and sums them on another, leaving out final zeros.
std::vector<Counts> read_dumps() {
  std::vector<Counts> dumps;
  std::string events;
  std::ifstream file(dumps_path());
  for (std::string label, rest; file >> label && std::getline(file, rest);) {
    if (label == "events:") events = rest;
    if (label != "totals:") continue;
    std::istringstream names(events);
    std::istringstream values(rest);
    Counts& counts = dumps.emplace_back();
    for (std::string name; names >> name;) values >> counts[name];
  }
  return dumps;
}

/// After `warm_up` operations, `trials` times `operations`.
const Procedure kTimeUnderValgrind("time", [](const Job& job) {
  if (RUNNING_ON_VALGRIND == 0) restart_under_valgrind(job);
  PrefilledStructure& instance = instance_of(job);
  const std::uint64_t batches = (job.count("operations") - 1) / Batch::kCapacity + 1;
  const auto alone = [&](const Step& step) {
    CALLGRIND_START_INSTRUMENTATION;
    for (std::uint64_t done = 0; done < job.count("warm_up"); done += Batch::kCapacity) step(0);
    for (std::uint64_t trial = 0; trial < job.count("trials"); ++trial) {
      CALLGRIND_ZERO_STATS;
      for (std::uint64_t batch = 0; batch < batches; ++batch) step(0);
      CALLGRIND_DUMP_STATS;
    }
    CALLGRIND_STOP_INSTRUMENTATION;
    return RunCost{1};
  };
  instance.run(job.workloads[0], {1, true, alone});

  Reading reading{.structure = job.structures[0], .failure = instance.subject().validate().broken};
  const auto operations = static_cast<double>(batches * Batch::kCapacity);
  for (const Counts& dump : read_dumps()) {
    reading.metrics["instructions"].push_back(dump.at("Ir") / operations);
    reading.metrics["l1_misses"].push_back((dump.at("D1mr") + dump.at("D1mw")) / operations);
    reading.metrics["llc_misses"].push_back((dump.at("DLmr") + dump.at("DLmw")) / operations);
  }
  if (reading.metrics["llc_misses"].size() != job.count("trials")) {
    throw Refusal("Callgrind did not write its figures");
  }
  return std::vector{reading};
});

}  // namespace
}  // namespace grove::detail::experiments

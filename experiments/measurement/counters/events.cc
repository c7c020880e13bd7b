#include "experiments/measurement/counters/events.h"

#include <linux/perf_event.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <system_error>

#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

constexpr std::uint64_t read_misses(std::uint64_t cache) {
  return cache | PERF_COUNT_HW_CACHE_OP_READ << 8 | PERF_COUNT_HW_CACHE_RESULT_MISS << 16;
}

/// The fields of the first processor in /proc/cpuinfo.
std::map<std::string, std::string> processor_fields(const std::string& root) {
  std::map<std::string, std::string> fields;
  std::ifstream file(root + "/proc/cpuinfo");
  for (std::string line; std::getline(file, line) && !line.empty();) {
    const std::size_t colon = line.find(": ");
    if (colon == std::string::npos) continue;
    fields[line.substr(0, line.find_first_of("\t:"))] = line.substr(colon + 2);
  }
  return fields;
}

/// The kernel's generic "cache misses" are those of the last level on Intel only. On Arm they are
/// the first level's, and on AMD the second's.
Counter last_level_misses(const std::string& root) {
  auto processor = processor_fields(root);
  if (processor.contains("CPU implementer")) {
    return {"llc_misses", PERF_TYPE_HW_CACHE, read_misses(PERF_COUNT_HW_CACHE_LL)};
  }
  const std::string& vendor = processor["vendor_id"];
  if (vendor != "AuthenticAMD" && vendor != "HygonGenuine") {
    return {"llc_misses", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES};
  }
  // Zen counts the fills of the first-level cache by their source. A raw event has its mask of
  // sources in the second byte, and these are memory and the caches beyond the core's own L3.
  constexpr std::uint64_t kAnyFillsFromAfar = 0x5c44;     // Zen 3 and later.
  constexpr std::uint64_t kDemandFillsFromAfar = 0x5843;  // Zen 2, which leaves out prefetches.
  const long family = std::strtol(processor["cpu family"].c_str(), nullptr, 10);
  const long model = std::strtol(processor["model"].c_str(), nullptr, 10);
  if (family >= 0x19) return {"llc_misses", PERF_TYPE_RAW, kAnyFillsFromAfar};
  if (family == 0x17 && model >= 0x30) return {"llc_misses", PERF_TYPE_RAW, kDemandFillsFromAfar};
  return {"private_misses", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES};
}

/// Whether a file such as "0-7,16" lists the CPU.
bool lists(const std::filesystem::path& path, int cpu) {
  std::ifstream file(path);
  for (int first = 0; file >> first; file.ignore()) {
    int last = first;
    if (file.peek() == '-') file.ignore() >> last;
    if (first <= cpu && cpu <= last) return true;
  }
  return false;
}

/// A processor with two kinds of core has a *PMU*, a unit of counters, for each kind. An event that
/// names none goes to the first, and does not count on the other cores. Returns the number of the
/// CPU's PMU, or 0 if there is only one.
std::uint64_t pmu_of(int cpu, const std::string& root) {
  std::uint64_t number = 0;
  int kinds = 0;
  std::error_code absent;
  for (const auto& pmu :
       std::filesystem::directory_iterator(root + "/sys/bus/event_source/devices", absent)) {
    if (!std::filesystem::exists(pmu.path() / "cpus", absent)) continue;
    ++kinds;
    if (lists(pmu.path() / "cpus", cpu)) std::ifstream(pmu.path() / "type") >> number;
  }
  return kinds > 1 ? number : 0;
}

}  // namespace

std::vector<Counter> hardware_counters(int cpu, const std::string& root) {
  std::vector<Counter> counters = {
      {"cycles", PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES},
      {"instructions", PERF_TYPE_HARDWARE, PERF_COUNT_HW_INSTRUCTIONS},
      last_level_misses(root),
      {"l1_misses", PERF_TYPE_HW_CACHE, read_misses(PERF_COUNT_HW_CACHE_L1D)},
      {"tlb_misses", PERF_TYPE_HW_CACHE, read_misses(PERF_COUNT_HW_CACHE_DTLB)},
  };
  // A generic event names its PMU in the upper half of its `config`: see linux/perf_event.h.
  const std::uint64_t pmu = pmu_of(cpu, root);
  for (Counter& counter : counters) {
    if (counter.type != PERF_TYPE_RAW) counter.config |= pmu << 32;
  }
  return counters;
}

std::vector<Counter> software_counters() {
  return {{"task_nanoseconds", PERF_TYPE_SOFTWARE, PERF_COUNT_SW_TASK_CLOCK},
          {"page_faults", PERF_TYPE_SOFTWARE, PERF_COUNT_SW_PAGE_FAULTS}};
}

std::vector<Counter> chosen_counters(int cpu) {
  const char* setting = std::getenv("GROVE_COUNTERS");
  const std::string_view choice = setting != nullptr ? setting : "";
  if (choice.empty() || choice == "hardware") return hardware_counters(cpu);
  if (choice == "software") return software_counters();
  if (choice == "none") return {};
  throw Refusal("GROVE_COUNTERS must be hardware, software or none");
}

}  // namespace grove::detail::experiments

#include "experiments/measurement/engine/machine.h"

#include <fmt/format.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/times.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <fstream>
#include <set>
#include <sstream>
#include <string_view>
#include <utility>

#include "core/huge_page.h"
#include "experiments/measurement/engine/vector_extension.h"

// Weak, because the sanitizers and the tests run without jemalloc.
extern "C" [[gnu::weak]] int mallctl(const char* name, void* old_value, std::size_t* old_size,
                                     void* new_value, std::size_t new_size);

namespace grove::detail::experiments {
namespace {

constexpr std::string_view kCompiler =
#if defined(__clang__)
    "clang " __clang_version__;
#else
    "g++ " __VERSION__;
#endif

constexpr const char* kSanitizer =
#if defined(__SANITIZE_ADDRESS__)
    "asan";
#elif defined(__SANITIZE_THREAD__)
    "tsan";
#else
        "";
#endif

/// What follows `label` on the first line of the file that starts with it, or nothing.
std::string field(const std::string& path, std::string_view label = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(label)) continue;
    return line.erase(0, line.find_first_not_of(" \t:", label.size()));
  }
  return "";
}

/// The number that `text` starts with. A limit of "max" or "-1" is thus no number.
std::optional<std::uint64_t> number(std::string_view text) {
  std::uint64_t value = 0;
  if (std::from_chars(text.begin(), text.end(), value).ec != std::errc()) return std::nullopt;
  return value;
}

/// The folders of the process's cgroups and of their ancestors, any of which may set a limit.
std::vector<std::string> cgroup_folders(const std::string& root, const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream file(root + "/proc/self/cgroup");
  // A line is "id:controllers:path". Version 2 has one hierarchy, and names no controllers.
  for (std::string id, controllers, path; std::getline(file, id, ':') &&
                                          std::getline(file, controllers, ':') &&
                                          std::getline(file, path);) {
    const bool has_controller =
        fmt::format(",{},", controllers).find(fmt::format(",{},", controller)) != std::string::npos;
    if (!has_controller && !controllers.empty()) continue;
    for (path += '/'; path.starts_with('/');) {
      path.erase(path.rfind('/'));
      folders.push_back(fmt::format("{}/sys/fs/cgroup/{}{}/", root, controllers, path));
    }
  }
  return folders;
}

template <class T>
std::optional<T> ask_jemalloc(const char* name) {
  T value{};
  std::size_t size = sizeof value;
  if (mallctl == nullptr || mallctl(name, static_cast<void*>(&value), &size, nullptr, 0) != 0)
    return std::nullopt;
  return value;
}

/// The first of the CPUs that share a core with this one.
int core_of(int cpu) {
  const std::string siblings =
      field(fmt::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list", cpu));
  return static_cast<int>(number(siblings).value_or(cpu));
}

std::uint64_t physical_memory() { return sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE); }

}  // namespace

Machine describe_machine() {
  utsname system{};
  uname(&system);
  const std::string model = field("/proc/cpuinfo", "model name");
  const std::string jemalloc = ask_jemalloc<const char*>("version").value_or("");
  return {
      .cpu = model.empty() ? system.machine : model,
      .cpus = usable_cpus(),
      .memory_bytes = physical_memory(),
      .system = fmt::format("{} {}", system.sysname, system.release),
      .compiler = std::string(kCompiler),
      .vector_extension = kVectorExtension,
      .allocator =
          jemalloc.empty() ? "malloc" : "jemalloc " + jemalloc.substr(0, jemalloc.find('-')),
      .sanitizer = kSanitizer,
  };
}

std::vector<int> allowed_cpus() {
  cpu_set_t allowed;
  if (sched_getaffinity(getpid(), sizeof allowed, &allowed) != 0) return {sched_getcpu()};
  std::vector<int> cpus;
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &allowed)) cpus.push_back(cpu);
  }
  std::ranges::stable_partition(cpus, [](int cpu) { return core_of(cpu) == cpu; });
  return cpus;
}

void pin_this_thread(int cpu) {
  cpu_set_t only;
  CPU_ZERO(&only);
  CPU_SET(cpu, &only);
  sched_setaffinity(0, sizeof only, &only);
}

unsigned usable_cpus(const std::string& root) {
  std::uint64_t cpus = allowed_cpus().size();
  const auto limit = [&](std::string_view quota_text, std::string_view period_text) {
    const auto quota = number(quota_text);
    const auto period = number(period_text);
    if (quota && period > 0) cpus = std::clamp<std::uint64_t>(*quota / *period, 1, cpus);
  };
  for (const std::string& folder : cgroup_folders(root, "cpu")) {
    const std::string both = field(folder + "cpu.max");
    limit(both, both.substr(both.find(' ') + 1));
    limit(field(folder + "cpu.cfs_quota_us"), field(folder + "cpu.cfs_period_us"));
  }
  return static_cast<unsigned>(cpus);
}

unsigned usable_cores() {
  std::set<int> cores;
  for (const int cpu : allowed_cpus()) cores.insert(core_of(cpu));
  return std::min(usable_cpus(), static_cast<unsigned>(cores.size()));
}

// On an EPYC, sysconf() gives the sum of all the package's last-level caches, of which a core can
// use only one.
std::optional<std::uint64_t> cache_bytes(unsigned level, const std::string& root) {
  for (unsigned index = 0;; ++index) {
    const std::string folder = fmt::format("{}/sys/devices/system/cpu/cpu{}/cache/index{}/", root,
                                           allowed_cpus().front(), index);
    const auto its_level = number(field(folder + "level"));
    if (!its_level) return std::nullopt;
    if (its_level != level || field(folder + "type") == "Instruction") continue;
    if (const auto kilobytes = number(field(folder + "size")); kilobytes > 0) {
      return *kilobytes * 1024;
    }
  }
}

std::uint64_t memory_limit(const std::string& root) {
  std::uint64_t most = physical_memory();
  for (const std::string& folder : cgroup_folders(root, "memory")) {
    for (const char* file : {"memory.max", "memory.limit_in_bytes"}) {
      most = std::min(most, number(field(folder + file)).value_or(most));
    }
  }
  return most;
}

std::uint64_t available_memory(const std::string& root) {
  const auto kilobytes = number(field(root + "/proc/meminfo", "MemAvailable"));
  std::uint64_t available = kilobytes ? *kilobytes * 1024 : physical_memory();
  const auto limit = [&](std::optional<std::uint64_t> most, std::uint64_t used) {
    if (most) available = std::min(available, *most - std::min(*most, used));
  };
  // Only anonymous memory counts as used, since cached files give way.
  for (const std::string& folder : cgroup_folders(root, "memory")) {
    const auto used = [&](const char* label) {
      return number(field(folder + "memory.stat", label)).value_or(0);
    };
    limit(number(field(folder + "memory.max")), used("anon "));
    limit(number(field(folder + "memory.limit_in_bytes")), used("total_rss "));
  }
  if (rlimit addresses{}; getrlimit(RLIMIT_AS, &addresses) == 0) {
    limit(addresses.rlim_cur,
          number(field(root + "/proc/self/status", "VmSize")).value_or(0) * 1024);
  }
  return available;
}

Interference::Interference(std::string root) : root_(std::move(root)), start_(now()) {}

double Interference::share() const {
  const Ticks end = now();
  const double others = end.others - start_.others;
  // The kernel only samples who is running, so a few ticks mean nothing.
  constexpr double kFewTicks = 25;
  return others < kFewTicks ? 0 : std::min(others / (end.all - start_.all), 1.0);
}

// A line of /proc/stat has a CPU's ticks as user, nice, system, idle, iowait, irq, softirq, steal.
Interference::Ticks Interference::now() const {
  Ticks ticks;
  for (const int cpu : allowed_cpus()) {
    std::istringstream line(field(root_ + "/proc/stat", fmt::format("cpu{} ", cpu)));
    double spent = 0;
    for (int column = 0; column < 8 && line >> spent; ++column) {
      ticks.all += spent;
      if (column != 3 && column != 4) ticks.others += spent;
    }
  }
  tms own{};
  times(&own);
  ticks.others -= static_cast<double>(own.tms_utime + own.tms_stime);
  return ticks;
}

std::optional<std::uint64_t> allocated_bytes() {
  if (mallctl == nullptr) return std::nullopt;
  // Blocks in this thread's cache would count as allocated, and statistics are a snapshot that
  // is taken when the epoch is written.
  mallctl("thread.tcache.flush", nullptr, nullptr, nullptr, 0);
  std::uint64_t epoch = 1;
  mallctl("epoch", nullptr, nullptr, &epoch, sizeof epoch);
  const auto from_allocator = ask_jemalloc<std::size_t>("stats.allocated");
  if (!from_allocator) return std::nullopt;
  return *from_allocator + static_cast<std::uint64_t>(mapped_huge_page_bytes.load());
}

}  // namespace grove::detail::experiments

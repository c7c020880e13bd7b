#include "experiments/measurement/counters/counters.h"

#include <linux/perf_event.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

constexpr std::size_t kHeaderWords = 3;

/// Only a leader starts disabled. Its members then count whenever it does.
int open_counter(const Counter& counter, int leader) {
  perf_event_attr attributes{};
  attributes.size = sizeof attributes;
  attributes.type = counter.type;
  attributes.config = counter.config;
  attributes.read_format =
      PERF_FORMAT_GROUP | PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING;
  attributes.disabled = leader < 0;
  // A perf_event_paranoid of 2, the kernel's default, allows no more than this.
  attributes.exclude_kernel = attributes.exclude_hv = true;
  constexpr pid_t kThisThread = 0;
  constexpr int kAnyCpu = -1;
  return static_cast<int>(syscall(SYS_perf_event_open, &attributes, kThisThread, kAnyCpu, leader,
                                  PERF_FLAG_FD_CLOEXEC));
}

/// Each counter of each thread is a descriptor, and the usual soft limit is 1,024.
void raise_descriptor_limit() {
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
  }
}

int open_somehow(Counter counter, int leader) {
  int descriptor = open_counter(counter, leader);
  if (descriptor < 0 && errno == EMFILE) {
    raise_descriptor_limit();
    descriptor = open_counter(counter, leader);
  }
  // Arm's drivers know the number of a PMU only from Linux 6.6 on.
  if (descriptor < 0 && errno != EMFILE && counter.config > UINT32_MAX) {
    counter.config &= UINT32_MAX;
    descriptor = open_counter(counter, leader);
  }
  return descriptor;
}

std::string explain_gap(int error) {
  if (error == EMFILE || error == ENFILE) {
    return "The others ran out of file descriptors: raise the hard limit, `ulimit -Hn`.";
  }
  return "The others were on cores whose counters are busy, or of a kind that the kernel cannot "
         "count. `taskset` can keep the run to one kind.";
}

}  // namespace

CounterGroup::CounterGroup(std::span<const Counter> counters) {
  for (const Counter& counter : counters) {
    const int descriptor = open_somehow(counter, descriptors_.empty() ? -1 : descriptors_[0]);
    if (descriptor >= 0) {
      descriptors_.push_back(descriptor);
      names_.push_back(counter.name);
    } else if (error_ == 0 || errno == EMFILE) {
      error_ = errno;
    }
  }
}

CounterGroup::~CounterGroup() {
  for (const int descriptor : descriptors_) close(descriptor);
}

void CounterGroup::start() {
  if (!descriptors_.empty()) ioctl(descriptors_[0], PERF_EVENT_IOC_ENABLE, PERF_IOC_FLAG_GROUP);
}

Counts CounterGroup::stop() {
  if (descriptors_.empty()) return {};
  ioctl(descriptors_[0], PERF_EVENT_IOC_DISABLE, PERF_IOC_FLAG_GROUP);
  std::vector<std::uint64_t> words(kHeaderWords + names_.size());
  const ssize_t bytes = read(descriptors_[0], words.data(), words.size() * sizeof words[0]);
  words.resize(std::max<ssize_t>(bytes, 0) / sizeof words[0]);
  return decode_group(words, names_);
}

Counts decode_group(std::span<const std::uint64_t> words, std::span<const std::string_view> names) {
  if (words.size() != kHeaderWords + names.size() || words[0] != names.size()) return {};
  const auto enabled = static_cast<double>(words[1]);
  const auto running = static_cast<double>(words[2]);
  if (running == 0) return {};
  Counts counts;
  for (std::size_t i = 0; i < names.size(); ++i) {
    counts.emplace(names[i], static_cast<double>(words[kHeaderWords + i]) * enabled / running);
  }
  // Some hypervisors offer counters that never move. No thread runs without taking a cycle.
  if (const auto cycles = counts.find("cycles"); cycles != counts.end() && cycles->second == 0) {
    return {};
  }
  return counts;
}

Total total_of(std::span<const Share> shares) {
  Total total;
  Counts work_counted;
  double work = 0;
  for (const Share& share : shares) {
    work += share.work;
    for (const auto& [name, count] : share.counts) {
      total.counts[name] += count;
      work_counted[name] += share.work;
    }
  }
  for (auto& [name, count] : total.counts) count *= work / work_counted.at(name);
  const auto is_short = [&](const Share& share) {
    return share.counts.size() < total.counts.size();
  };
  if (const auto lacking = std::ranges::find_if(shares, is_short); lacking != shares.end()) {
    total.note =
        "Some threads were not counted, so the counts for each operation are those of the "
        "threads that were. " +
        explain_gap(lacking->error);
  }
  return total;
}

Share try_counters() {
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof allowed, &allowed);
  Share tried;
  for (int cpu = 0; cpu < CPU_SETSIZE && tried.counts.empty() && tried.error == 0; ++cpu) {
    if (!CPU_ISSET(cpu, &allowed)) continue;
    cpu_set_t only{};
    CPU_SET(cpu, &only);
    sched_setaffinity(0, sizeof only, &only);
    CounterGroup group(chosen_counters(cpu));
    group.start();
    tried = {group.stop(), 1, group.error()};
  }
  sched_setaffinity(0, sizeof allowed, &allowed);
  return tried;
}

std::string why_no_counters() {
  if (chosen_counters(0).empty()) return "Counters are switched off by GROVE_COUNTERS.";
  const Share tried = try_counters();
  return tried.counts.empty() ? explain_counter_error(tried.error) : "";
}

std::string explain_counter_error(int error) {
  const std::string start = "There are no hardware counters: ";
  switch (error) {
    case 0:
      return start +
             "they open but do not count. Stop other profilers, or free the one that the watchdog "
             "holds with `sysctl kernel.nmi_watchdog=0`.";
    case EACCES:
    case EPERM:
      return start +
             "the system forbids them. Allow them with `sysctl kernel.perf_event_paranoid=2`, and "
             "give a container CAP_PERFMON.";
    case ENOENT:
    case ENODEV:
    case EOPNOTSUPP:
      return start +
             "the processor shows none, as is usual in a virtual machine. Use bare metal, or have "
             "the hypervisor pass its PMU through, as QEMU does with `-cpu host`.";
    case ENOSYS:
      return start + "perf_event_open is missing. It needs a kernel with CONFIG_PERF_EVENTS.";
    default:
      return start + fmt::format("perf_event_open says \"{}\".", std::strerror(error));
  }
}

}  // namespace grove::detail::experiments

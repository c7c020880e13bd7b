#include "experiments/programs/reproduce/this_host.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <system_error>

#include "experiments/measurement/counters/counters.h"
#include "experiments/measurement/jobs/runner.h"
#include "experiments/programs/reproduce/store.h"
#include "experiments/support/process.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"
#include "trees/catree/rtm.h"

namespace grove::detail::experiments {
namespace {

/// The kernel grants MAP_SYNC only where flushing a line makes it durable.
void use_persistent_memory(const std::string& folder) {
  constexpr std::size_t kPage = 4096;
  const int file = open(folder.c_str(), O_TMPFILE | O_RDWR, 0600);
  if (file < 0) throw Refusal("--pmem {}: {}", printable(folder), std::strerror(errno));
  void* page = mmap(nullptr, kPage, PROT_WRITE, MAP_SHARED_VALIDATE | MAP_SYNC, file, 0);
  close(file);
  if (page == MAP_FAILED) {
    throw Refusal("--pmem {} is not on persistent memory mounted with DAX", printable(folder));
  }
  munmap(page, kPage);
  setenv("GROVE_SCRATCH_DIR", folder.c_str(), 1);
}

std::string why_no_miss_counter() {
  if (std::string why = why_no_counters(); !why.empty()) return why;
  return try_counters().counts.contains("llc_misses")
             ? ""
             : "The counters do not count last-level misses.";
}

}  // namespace

Host this_host(const std::optional<std::string>& pmem) {
  if (pmem) use_persistent_memory(*pmem);
  Host host{.machine = describe_machine(),
            .cores = usable_cores(),
            .last_level_bytes = cache_bytes(3).value_or(cache_bytes(2).value_or(0)),
            .no_counters = why_no_miss_counter(),
            .has_rtm = Rtm::available(),
            .has_persistent_memory = pmem.has_value()};
  if (host.no_counters.empty() && host.last_level_bytes == 0) {
    host.no_counters = "The size of the last-level cache is unknown, so its counter is not used.";
  }
  host.machine.memory_bytes = (memory_limit() + (1 << 29)) >> 30 << 30;
  for (const Instrument each : {Instrument::kClock, Instrument::kCount, Instrument::kScheduler,
                                Instrument::kValgrind, Instrument::kModel}) {
    host.build = digest(host.build + digest(read_file(worker_for(each)).bytes));
  }
  return host;
}

void check_valgrind() try {
  if (const std::string how = Process({"valgrind", "--version"}, "").wait(); !how.empty()) {
    throw Refusal("valgrind --version ends with {}", how);
  }
} catch (const std::system_error& error) {
  throw Refusal("cannot run valgrind: {}; ./setup.sh installs it", error.what());
}

}  // namespace grove::detail::experiments

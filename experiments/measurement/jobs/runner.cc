#include "experiments/measurement/jobs/runner.h"

#include <unistd.h>

#include <algorithm>
#include <exception>
#include <filesystem>
#include <list>
#include <numeric>
#include <tuple>
#include <utility>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/jobs/calibration.h"
#include "experiments/measurement/jobs/wire.h"
#include "experiments/support/console.h"
#include "experiments/support/process.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {
namespace {

std::string_view last_line(std::string_view text) {
  while (text.ends_with('\n')) text.remove_suffix(1);
  return text.substr(text.rfind('\n') + 1);
}

struct Running {
  Running(std::size_t job_index, const Job& job)
      : index(job_index), process({worker_for(job.instrument)}, encode(job)) {}

  /// A worker's readings are its last line: the scheduler prints its reports before that.
  Outcome finish() {
    const std::string how = process.wait();
    if (how.empty()) return {decode_readings(last_line(process.output())), ""};
    const std::string said = printable(last_line(process.errors()));
    return {{}, fmt::format("it ended with {}{}{}", how, said.empty() ? "" : ": ", said)};
  }

  std::size_t index;
  Process process;
};

std::string path_of_worker(Instrument instrument) {
  const char* name = instrument == Instrument::kModel       ? "simulator"
                     : instrument == Instrument::kValgrind  ? "cache_simulator"
                     : instrument == Instrument::kScheduler ? "explorer"
                     : instrument == Instrument::kCount     ? "counter"
                                                            : "timer";
  return std::filesystem::canonical("/proc/self/exe").parent_path() / "measurement/workers" / name;
}

}  // namespace

std::vector<Row> measure_with_progress(const Plan& plan) {
  ProgressLine line;
  return measure(
      plan, [&](std::size_t done, std::size_t total, const Row& row, std::string_view activity) {
        line.show(static_cast<double>(done) / static_cast<double>(total),
                  fmt::format("{:.28}: {} {}", row.workload->name, activity, row.structure->name));
      });
}

bool has_worker_for(Instrument instrument) {
  return access(path_of_worker(instrument).c_str(), X_OK) == 0;
}

std::string worker_for(Instrument instrument) {
  std::string path = path_of_worker(instrument);
  if (!has_worker_for(instrument)) {
    throw Refusal("the {} needs {}, which is missing; a build with a sanitizer has no workers",
                  name_of(instrument), printable(path));
  }
  return path;
}

void run_jobs(const std::vector<Job>& jobs,
              const std::function<void(std::size_t index, Outcome outcome)>& ended) {
  if (jobs.empty()) return;
  const unsigned cpus = usable_cpus();
  const auto memory = static_cast<double>(available_memory());
  const auto weight = [&](const Job& job) {
    return job.seconds() / (job.needs_quiet() ? 1 : cpus);
  };
  double total = 0;
  for (const Job& job : jobs) total += weight(job);

  // The longest first, so that the last to end is short. Those that need quiet come after the rest,
  // and the calibrated ones just before them, so that both see the machine in much the same state.
  std::vector<std::size_t> order(jobs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t index) {
    return std::tuple(jobs[index].needs_quiet(), jobs[index].is_calibrated(),
                      -jobs[index].seconds());
  });

  std::list<Running> running;
  Arguments calibration;
  const auto has_room = [&](const Job& job) {
    if (job.is_calibrated() && calibration.empty()) return running.empty();
    double bytes = job.bytes();
    for (const Running& each : running) bytes += jobs[each.index].bytes();
    return running.empty() || (!job.needs_quiet() && running.size() < cpus && bytes < memory);
  };
  ProgressLine line;
  double done = 0;
  for (auto next = order.begin(); next != order.end() || !running.empty();) {
    for (; next != order.end() && has_room(jobs[*next]); ++next) {
      Job job = jobs[*next];
      if (job.is_calibrated()) {
        if (calibration.empty()) calibration = calibrate();
        job.arguments.insert(calibration.begin(), calibration.end());
      }
      running.emplace_back(*next, job);
    }
    line.show(done / total, jobs[running.back().index].summary());
    const pid_t id = Process::next_to_end();
    const auto first =
        std::ranges::find(running, id, [](const Running& each) { return each.process.id(); });
    ended(first->index, first->finish());
    done += weight(jobs[first->index]);
    running.erase(first);
  }
}

}  // namespace grove::detail::experiments

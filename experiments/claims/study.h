/// @file
/// What a claim works with: it asks for figures, and the study chooses the instrument and the
/// length of the run for this machine and scale.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "experiments/claims/claim.h"
#include "experiments/claims/estimate.h"
#include "experiments/claims/host.h"
#include "experiments/measurement/jobs/job.h"
#include "experiments/measurement/model/parameters.h"

namespace grove::detail::experiments {

using Names = std::vector<std::string>;
using Threads = std::vector<unsigned>;

/// Each structure on each workload at each thread count.
struct Grid {
  Names structures;
  std::vector<Workload> workloads;
  Threads threads = {1};
  double effort = 1;              ///< Multiplies the length of a trial.
  model::Topology topology = {};  ///< That of the paper's machine, for the model.
};

/// The answers to one request.
class Readings {
 public:
  /// With no readings, every figure is a placeholder. That serves the first call of a study, which
  /// only lists the jobs that it needs.
  Readings(Instrument instrument, Grid grid, std::vector<Reading> readings);

  /// Returns a metric at one point. If the structure or the thread count is left out, the last
  /// reading that fits the other arguments is used. Throws std::out_of_range if none does.
  Estimate get(const std::string& metric, const std::string& structure = "", unsigned threads = 0,
               std::size_t workload = 0) const;

  Estimate mops(const std::string& structure, unsigned threads = 0,
                std::size_t workload = 0) const {
    return get("mops", structure, threads, workload);
  }
  /// For each structure of the grid.
  std::vector<Estimate> each(const std::string& metric, unsigned threads = 0,
                             std::size_t workload = 0) const;

  /// Throughput against threads: the figure that most papers draw.
  Figure scaling(std::size_t workload = 0) const;
  /// A group of bars for each structure, with one for each workload.
  Figure bars(std::string title, const std::string& metric = "mops", std::string axis = "") const;

  const std::vector<Reading>& all() const { return readings_; }

 private:
  Instrument instrument_;
  Grid grid_;
  std::vector<Reading> readings_;
};

enum class Scale { kQuick, kFull };

/// Gives a job's readings; or none, while the jobs are only being listed.
using Answers = std::function<std::vector<Reading>(const Job&)>;

class Study {
 public:
  /// Runs the claim's study. An exception from it or from `answers` becomes the finding's error.
  static Finding of(const Claim& claim, const Host& host, Scale scale, const Answers& answers);

  const Host& host() const { return host_; }

  template <class T>
  T scaled(const T& quick, const T& full) const {
    return scale_ == Scale::kQuick ? quick : full;
  }

  /// At full scale, as many keys as the paper has or half of the memory holds.
  std::uint64_t keys(std::uint64_t quick, std::uint64_t in_paper, double bytes_per_key) const;

  /// Whether this machine can time that many threads. Each needs a core of its own, but for many
  /// threads a hardware thread each is enough, as in the papers.
  bool can_measure(unsigned threads) const;

  // Asking for figures.

  /// Throughput: measured if it can be, and otherwise simulated.
  Readings throughput(const Grid& grid);
  /// The same for a grid with the paper's one thread count, at which the claim is judged. Smaller
  /// counts are added for the plot.
  Readings scaling(Grid grid);
  Readings measure(const Grid& grid);
  Readings simulate(const Grid& grid, const Arguments& changes = {});
  /// Simulates the greatest thread count at full length, and the smaller ones with shorter trials.
  Readings simulate_rise(const Grid& grid);
  /// `llc_misses` on one thread: from the hardware counters if there are any and the run can afford
  /// trees ten times the size of the last-level cache, and otherwise from Valgrind.
  Readings misses(const Grid& grid);
  /// The size of the cache whose misses those are.
  std::uint64_t cache_bytes() const;
  /// A number of keys with which any tree is at least ten times that size.
  std::uint64_t keys_beyond_cache() const;
  Readings valgrind(const Grid& grid, std::uint64_t cache_bytes);
  /// The shape of each structure after filling.
  Readings inspect(const Grid& grid);
  /// Runs one structure with each thread count of `phases` in turn, and returns its statistics
  /// after each. The threads are real if `most_threads` can be measured, and otherwise simulated.
  Readings watch(const std::string& structure, const Workload& workload, const Threads& phases,
                 double operations, unsigned most_threads, model::Topology topology = {});
  /// Any other procedure of a worker.
  Readings probe(Instrument instrument, const std::string& procedure,
                 const Arguments& arguments = {});

  // Saying what they mean.

  /// @param paper What the paper has for this figure. The scoreboard shows the first such.
  void check(std::string label, const Estimate& estimate, Bound bound, std::string paper = "");
  /// A figure that is no part of the criterion.
  void show(std::string label, const Estimate& estimate, std::string paper = "");
  void plot(Figure figure);
  /// Where the structure's cores wait for each other at the most threads, if it was simulated.
  void show_contention(const Readings& readings, const std::string& structure,
                       std::size_t workload = 0);
  /// Makes the verdict `needs-hardware`.
  void lacks(std::string hardware) { finding_.missing_hardware = std::move(hardware); }

 private:
  Study(const Claim& claim, const Host& host, Scale scale, const Answers& answers)
      : host_(host), scale_(scale), answers_(answers), finding_{&claim} {}

  bool uses_counters() const;
  Readings measure(const Grid& grid, Instrument instrument);
  /// @param apart Whether each structure is a job of its own, for each universe of keys.
  Readings ask(const Job& job, bool apart);

  const Host& host_;
  Scale scale_;
  const Answers& answers_;
  Finding finding_;
};

}  // namespace grove::detail::experiments

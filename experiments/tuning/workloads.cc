// The workloads that a score leaves out, as a Markdown table: docs/performance.md has the result.
// Arguments choose rows by their first word.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "experiments/measurement/engine/plan.h"
#include "experiments/measurement/engine/prefilled_structure.h"
#include "experiments/measurement/engine/structure.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/workload.h"

namespace grove::detail::experiments {
namespace {

constexpr std::string_view kColumns[] = {"elim-abtree", "lf-abtree", "c-ist", "catree-opt",
                                         "chromatic"};
constexpr int kTrials = 7;
constexpr double kSeconds = 0.1;

/// A cell of the table for the structure of that name, or nothing if it has none.
using Cell = std::function<std::optional<double>(std::string_view name)>;

struct Row {
  std::string_view title;
  Cell cell;
};

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size()))];
}

/// A structure on so many threads.
class Runner {
 public:
  Runner(std::string_view name, const Workload& workload, unsigned threads)
      : structure_(structure_named(name)), workload_(workload), threads_(threads) {}

  /// After a warm-up, or on a fresh fill if the workload grows.
  double mops(double seconds) {
    if (!instance_ || !instance_->suits(workload_)) {
      audit();
      instance_.emplace(structure_, workload_.universe, 1);
    }
    if (!workload_.grows()) instance_->run(workload_, threads_, seconds / 4);
    return instance_->run(workload_, threads_, seconds).mops();
  }

  void audit() {
    const std::string failure = instance_ ? instance_->audit() : "";
    if (!failure.empty()) throw Refusal("{} failed its audit: {}", structure_.name, failure);
  }

 private:
  const Structure& structure_;
  const Workload& workload_;
  unsigned threads_;
  std::optional<PrefilledStructure> instance_;
};

/// The median ratio of trials that take turns.
double ratio(Runner above, Runner below, double seconds = kSeconds) {
  std::vector<double> ratios(kTrials);
  for (double& each : ratios) each = above.mops(seconds) / below.mops(seconds);
  above.audit();
  below.audit();
  return quantile(ratios, 0.5);
}

Cell over_yardstick(const Workload& workload, unsigned threads) {
  return [=](std::string_view name) -> std::optional<double> {
    if (!obstacle(structure_named(name), workload, threads).empty()) return std::nullopt;
    return ratio({name, workload, threads}, {kYardstick, workload, 1});
  };
}

/// Long trials, since each ends only when its last scan does.
Cell beside_a_scanner_over_alone(const Workload& workload) {
  return [=](std::string_view name) {
    return ratio({name, workload, 2}, {name, workload, 1}, 4 * kSeconds);
  };
}

/// Long trials, since each thread must be descheduled many times.
Cell crowded_over_uncrowded(const Workload& workload) {
  return [=](std::string_view name) {
    const unsigned cores = std::max(1U, std::thread::hardware_concurrency());
    return ratio({name, workload, 8 * cores}, {name, workload, cores}, 2 * kSeconds);
  };
}

/// It includes drawing the operation and reading the clock.
Cell microseconds(const Workload& workload, double share) {
  return [=](std::string_view name) {
    constexpr std::size_t kEach = 500'000;
    std::vector<double> times(2 * kEach);
    const auto run = [&](const Step& step) {
      return run_threads(2, 0, [&](unsigned thread) {
        for (std::size_t i = 0; i < kEach; ++i) {
          const auto start = std::chrono::steady_clock::now();
          step(thread);
          const auto took = std::chrono::steady_clock::now() - start;
          times[thread * kEach + i] = std::chrono::duration<double, std::micro>(took).count();
        }
        return false;
      });
    };
    PrefilledStructure(structure_named(name), workload.universe, 1).run(workload, {2, false, run});
    return quantile(times, share);
  };
}

Cell bytes_a_key(std::uint64_t keys) {
  return [=](std::string_view name) {
    return PrefilledStructure(structure_named(name), Universe::range(2 * keys), 1).bytes_per_key();
  };
}

std::vector<Row> rows() {
  const auto dense = Universe::range(1'000'000);
  const auto sparse = Universe::sparse(1'000'000);
  const auto words = Universe::strings(200'000, kShortPrefix);
  const auto paths = Universe::strings(200'000, kLongPrefix);
  const auto ranges = [million = Universe::range(2'000'000)](std::uint32_t length,
                                                             Background beside) {
    return ranges_workload(million, length, beside);
  };

  return {
      {"Ascending inserts, 1 thread", over_yardstick(ascending_workload(1000), 1)},
      {"Window of 100,000 keys, 1 thread", over_yardstick(window_workload(100'000), 1)},
      {"Sparse 64-bit keys, reads, 1 thread", over_yardstick(update_workload(sparse, 0), 1)},
      {"Sparse 64-bit keys, updates, 2 threads", over_yardstick(update_workload(sparse, 100), 2)},
      {"Zipf 1, updates, 2 threads", over_yardstick(update_workload(dense, 100, 1), 2)},
      {"String keys, reads, 1 thread", over_yardstick(update_workload(words, 0), 1)},
      {"String keys behind a prefix of 25 bytes, reads",
       over_yardstick(update_workload(paths, 0), 1)},
      {"String keys, updates, 2 threads", over_yardstick(update_workload(words, 100), 2)},
      {"Ranges of 100 keys beside one updater",
       over_yardstick(ranges(100, Background::kUpdaters), 2)},
      {"Ranges of 10,000", over_yardstick(ranges(10'000, Background::kUpdaters), 2)},
      {"Ranges of all of a million keys",
       over_yardstick(ranges(1'000'000, Background::kUpdaters), 2)},
      {"Updates beside those ranges, over updates alone",
       beside_a_scanner_over_alone(ranges(1'000'000, Background::kScanner))},
      {"Crowded: 8 threads a core over 1, updates",
       crowded_over_uncrowded(update_workload(Universe::range(20'000), 100))},
      {"Latency at p99.9, updates, 2 threads, µs",
       microseconds(update_workload(dense, 100), 0.999)},
      {"Bytes a key with 2 million", bytes_a_key(2'000'000)},
      {"Bytes a key with 20 million", bytes_a_key(20'000'000)},
  };
}

void print_table(const std::vector<std::string_view>& wanted) {
  const auto first_word = [](const Row& row) {
    return row.title.substr(0, row.title.find_first_of(" :"));
  };
  std::vector<Row> chosen = rows();
  for (const std::string_view word : wanted) {
    if (std::ranges::count(chosen, word, first_word) > 0) continue;
    std::vector<std::string_view> words(chosen.size());
    std::ranges::transform(chosen, words.begin(), first_word);
    words.erase(std::unique(words.begin(), words.end()), words.end());
    throw Refusal("no row starts with '{}': use {}", word, fmt::to_string(fmt::join(words, ", ")));
  }
  std::erase_if(chosen, [&](const Row& row) {
    return !wanted.empty() && std::ranges::count(wanted, first_word(row)) == 0;
  });

  fmt::print("| Workload | `{}` |\n|---|", fmt::join(kColumns, "` | `"));
  for (std::size_t i = 0; i < std::size(kColumns); ++i) fmt::print("---:|");
  for (const Row& row : chosen) {
    fmt::print("\n| {} |", row.title);
    for (const std::string_view name : kColumns) {
      const std::optional<double> figure = row.cell(name);
      fmt::print("{} |", figure ? fmt::format(" {:.{}f}", *figure, *figure < 10 ? 2 : 1) : "");
      std::fflush(stdout);
    }
  }
  fmt::print("\n");
}

}  // namespace
}  // namespace grove::detail::experiments

int main(int argc, char** argv) {
  try {
    grove::detail::experiments::print_table({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "workloads: %s\n", error.what());
    return 2;
  }
}

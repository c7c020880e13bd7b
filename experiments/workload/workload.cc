#include "experiments/workload/workload.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace grove::detail::experiments {
namespace {

/// Rounded up, so that even a universe of one key starts with a key.
std::uint64_t half(std::uint64_t size) { return size - size / 2; }

}  // namespace

std::shared_ptr<const Universe> Universe::range(std::uint64_t size) {
  return std::make_shared<Universe>(Universe{.size = size, .initial_size = half(size)});
}

std::shared_ptr<const Universe> Universe::of(std::vector<Key> keys, std::string file) {
  const std::uint64_t size = keys.size();
  return std::make_shared<Universe>(Universe{.size = size,
                                             .initial_size = half(size),
                                             .listed = std::move(keys),
                                             .file = std::move(file)});
}

std::shared_ptr<const Universe> Universe::of(std::vector<std::string> words, std::string file) {
  const std::uint64_t size = words.size();
  return std::make_shared<Universe>(Universe{.size = size,
                                             .initial_size = half(size),
                                             .file = std::move(file),
                                             .words = std::move(words)});
}

std::shared_ptr<const Universe> Universe::sparse(std::uint64_t size) {
  return std::make_shared<Universe>(
      Universe{.size = size, .initial_size = half(size), .hashed = true});
}

std::shared_ptr<const Universe> Universe::strings(std::uint64_t size, std::string_view prefix) {
  std::vector<std::string> words(size);
  for (std::uint64_t i = 0; i < size; ++i) words[i] = fmt::format("{}{:016x}", prefix, scramble(i));
  return of(std::move(words), "");
}

std::shared_ptr<const Universe> Universe::full(std::uint64_t size, bool hashed) {
  return std::make_shared<Universe>(Universe{.size = size, .initial_size = size, .hashed = hashed});
}

std::string_view name_of(Distribution distribution) {
  constexpr std::array kNames = {"uniform", "zipf",       "scrambled-zipf", "latest", "exponential",
                                 "hotspot", "sequential", "stored-zipf",    "batch",  "window"};
  return kNames.at(static_cast<std::size_t>(distribution));
}

std::string_view name_of(Operation operation) {
  constexpr std::array kNames = {"find", "insert", "erase", "assign", "read_modify_write", "scan"};
  static_assert(kNames.size() == kOperationCount);
  return kNames.at(static_cast<std::size_t>(operation));
}

bool Workload::follows_inserts() const {
  return distribution == Distribution::kLatest || distribution == Distribution::kExponential ||
         expected_inserts > 0;
}

bool Workload::always_finds() const {
  return universe->initial_size == universe->size && !needs(Operation::kErase) &&
         !(grows() && follows_inserts());
}

Workload Workload::scanner() const {
  Workload scans = updater();
  scans.mix = {};
  scans.share(Operation::kScan) = 1;
  // Scans begin where there are about enough keys to come, or else at the least.
  const auto size = static_cast<double>(universe->size);
  scans.distribution = Distribution::kHotspot;
  scans.hot_keys = std::max(size - 2.0 * max_scan_length, 1.5) / size;
  scans.hot_operations = 1;
  return scans;
}

Workload Workload::updater() const {
  Workload updates = *this;
  updates.mix = update_workload(universe, 100).mix;
  updates.beside = Background::kNothing;
  return updates;
}

Workload update_workload(std::shared_ptr<const Universe> universe, double update_percent,
                         double exponent) {
  const bool skewed = exponent > 0;
  Workload workload{
      .name = fmt::format("{:g}% updates, {}", update_percent,
                          skewed ? fmt::format("Zipf {:g}", exponent) : "uniform"),
      .universe = std::move(universe),
      .distribution = skewed ? Distribution::kZipf : Distribution::kUniform,
      .exponent = exponent,
  };
  workload.share(Operation::kFind) = (100 - update_percent) / 100;
  workload.share(Operation::kInsert) = workload.share(Operation::kErase) = update_percent / 200;
  return workload;
}

Workload ascending_workload(std::uint64_t size) {
  Workload workload{.name = "Ascending", .universe = Universe::full(size), .inserts_append = true};
  workload.share(Operation::kInsert) = 1;
  return workload;
}

Workload window_workload(std::uint64_t size) {
  Workload workload = update_workload(Universe::full(size), 100);
  workload.name = "Window";
  workload.inserts_append = true;
  workload.distribution = Distribution::kWindow;
  return workload;
}

Workload ranges_workload(std::shared_ptr<const Universe> universe, std::uint32_t length,
                         Background beside) {
  Workload workload = update_workload(std::move(universe), 100);
  workload.name = fmt::format(
      "{} of {}", beside == Background::kScanner ? "Updates beside ranges" : "Ranges", length);
  workload.min_scan_length = workload.max_scan_length = length;
  if (beside == Background::kUpdaters) workload.mix = workload.scanner().mix;
  workload.beside = beside;
  return workload;
}

Workload batch_workload(std::uint64_t size) {
  Workload workload = update_workload(Universe::full(size, true), 100);
  workload.name = "Batch";
  workload.distribution = Distribution::kBatch;
  return workload;
}

Workload random_workload(std::uint64_t range) {
  // Each key escapes all the draws with probability e^(-1/2).
  const double distinct = std::ceil(-std::expm1(-0.5) * static_cast<double>(range));
  const Universe universe{.size = range, .initial_size = static_cast<std::uint64_t>(distinct)};
  Workload workload = update_workload(std::make_shared<Universe>(universe), 100);
  workload.name = "Random";
  return workload;
}

Workload stored_zipf_workload(std::uint64_t range, double update_percent, double exponent) {
  const Universe universe{.size = range,
                          .initial_size = std::max<std::uint64_t>(range / 10, 1),
                          .stored_exponent = exponent};
  Workload workload =
      update_workload(std::make_shared<Universe>(universe), update_percent, exponent);
  workload.name += ", stored";
  if (exponent > 0) workload.distribution = Distribution::kStoredZipf;
  return workload;
}

Workload rows_workload(std::shared_ptr<const Universe> table, double write_percent,
                       double exponent) {
  Workload workload = update_workload(std::move(table), 0, exponent);
  workload.name = fmt::format("{:g}% row writes, Zipf {:g}", write_percent, exponent);
  workload.has_rows = true;
  workload.row_writes = write_percent / 100;
  return workload;
}

Workload transfers_workload(std::uint64_t accounts, double audit_percent, double exponent) {
  Workload workload = update_workload(Universe::full(accounts), 0, exponent);
  workload.name = exponent > 0 ? fmt::format("Transfers, Zipf {:g}", exponent) : "Transfers";
  workload.has_accounts = true;
  workload.share(Operation::kFind) = 0;
  workload.share(Operation::kReadModifyWrite) = 1 - audit_percent / 100;
  workload.share(Operation::kScan) = audit_percent / 100;
  return workload;
}

}  // namespace grove::detail::experiments

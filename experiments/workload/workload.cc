#include "experiments/workload/workload.h"

#include <fmt/core.h>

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

std::string_view name_of(Distribution distribution) {
  constexpr std::array kNames = {"uniform",     "zipf",    "scrambled-zipf", "latest",
                                 "exponential", "hotspot", "sequential"};
  return kNames.at(static_cast<std::size_t>(distribution));
}

std::string_view name_of(Operation operation) {
  constexpr std::array kNames = {"find", "insert", "erase", "assign", "read_modify_write", "scan"};
  static_assert(kNames.size() == kOperationCount);
  return kNames.at(static_cast<std::size_t>(operation));
}

bool Workload::follows_inserts() const {
  return distribution == Distribution::kLatest || distribution == Distribution::kExponential;
}

bool Workload::always_finds() const {
  return universe->initial_size == universe->size && !has(Operation::kErase) &&
         !(grows() && follows_inserts());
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

}  // namespace grove::detail::experiments

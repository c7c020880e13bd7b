#include "experiments/measurement/jobs/wire.h"

#include <memory>
#include <nlohmann/json.hpp>

namespace grove::detail::experiments {

NLOHMANN_JSON_SERIALIZE_ENUM(Instrument, {{Instrument::kPaper, "paper"},
                                          {Instrument::kCount, "count"},
                                          {Instrument::kTally, "tally"},
                                          {Instrument::kScheduler, "scheduler"},
                                          {Instrument::kClock, "clock"},
                                          {Instrument::kCounters, "counters"},
                                          {Instrument::kValgrind, "valgrind"},
                                          {Instrument::kModel, "model"}})

// A saved point is found by the text of its job. So the fields that are not in the two classes
// below appear only when they are used.

struct Format1Universe : Universe {};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Format1Universe, size, initial_size, hashed, listed, file,
                                   stored_exponent)

void to_json(nlohmann::json& out, const std::shared_ptr<const Universe>& universe) {
  out = Format1Universe{*universe};
  if (universe->records_before > 0) out["records_before"] = universe->records_before;
  if (universe->records_after > 0) out["records_after"] = universe->records_after;
}

void from_json(const nlohmann::json& in, std::shared_ptr<const Universe>& universe) {
  auto whole = in.get<Format1Universe>();
  whole.records_before = in.value("records_before", std::uint64_t{0});
  whole.records_after = in.value("records_after", std::uint64_t{0});
  universe = std::make_shared<Format1Universe>(std::move(whole));
}

struct Format1Workload : Workload {};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Format1Workload, name, universe, mix, inserts_append,
                                   distribution, exponent, mean_age, hot_keys, hot_operations,
                                   min_scan_length, max_scan_length, zipf_scan_lengths, has_rows,
                                   row_writes)

void to_json(nlohmann::json& out, const Workload& workload) {
  out = Format1Workload{workload};
  if (workload.has_accounts) out["has_accounts"] = true;
  if (workload.think_nanoseconds > 0) out["think_nanoseconds"] = workload.think_nanoseconds;
  if (workload.expected_inserts > 0) out["expected_inserts"] = workload.expected_inserts;
}

void from_json(const nlohmann::json& in, Workload& workload) {
  const auto common = in.get<Format1Workload>();
  workload = static_cast<const Workload&>(common);
  workload.has_accounts = in.value("has_accounts", false);
  workload.think_nanoseconds = in.value("think_nanoseconds", 0.0);
  workload.expected_inserts = in.value("expected_inserts", std::uint64_t{0});
}

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Job, instrument, procedure, structures, workloads, threads,
                                   arguments)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(HotSpot, place, cycles_share, misses, lines)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Reading, structure, workload, threads, metrics, hot_spots,
                                   failure)

std::string encode(const Job& job) { return nlohmann::json(job).dump(); }
std::string encode(const std::vector<Reading>& readings) { return nlohmann::json(readings).dump(); }

Job decode_job(std::string_view text) {
  auto job = nlohmann::json::parse(text).get<Job>();
  // The engine fills a structure once for consecutive workloads that point to one universe.
  for (std::size_t i = 1; i < job.workloads.size(); ++i) {
    const auto& before = job.workloads[i - 1].universe;
    if (*job.workloads[i].universe == *before) job.workloads[i].universe = before;
  }
  return job;
}

std::vector<Reading> decode_readings(std::string_view text) {
  return nlohmann::json::parse(text).get<std::vector<Reading>>();
}

}  // namespace grove::detail::experiments

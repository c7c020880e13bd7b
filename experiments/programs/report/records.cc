#include "experiments/programs/report/records.h"

#include "experiments/programs/report/json.h"

namespace grove::detail::experiments {
namespace {

/// Fields may be added to a format. None is ever removed or given another meaning.
constexpr int kFormat = 1;

/// A row of the JSON file, and also of the CSV file, whose new columns must come last.
Json row_record(const Results& results, const Row& row) {
  const Workload& workload = *row.workload;
  Json fields = {
      {"structure", row.structure->name},
      {"threads", row.threads},
      {"mops", row.mops()},
      {"valid", row.valid()},
      {"initial_size", row.initial_size},
      {"universe", workload.universe->size},
      {"workload", workload.name},
      {"mops_min", row.min_mops()},
      {"mops_max", row.max_mops()},
      {"vs_locked", or_null(results.over_baseline(row))},
      {"bytes_per_key", or_null(row.bytes_per_key)},
      {"failure", or_null(row.failure)},
      {"kind", name_of(row.structure->kind)},
      {"keys_file", or_null(workload.universe->file)},
      {"distribution", name_of(workload.distribution)},
      {"zipf", workload.exponent},
  };
  for (std::size_t i = 0; i < kOperationCount; ++i) {
    fields[std::string(name_of(static_cast<Operation>(i))) + "_share"] = workload.mix[i];
  }
  fields["caveat"] = row.structure->caveat ? Json(row.structure->caveat) : Json();
  fields["evidence"] = results.plan.simulated() ? "simulated" : "measured";
  fields["row_writes"] = workload.has_rows ? Json(workload.row_writes) : Json();
  for (const std::string_view counter : kCounterColumns) {
    const auto trials = row.per_operation.find(std::string(counter));
    fields[std::string(counter)] =
        trials == row.per_operation.end() ? Json() : Json(median(trials->second));
  }
  fields["transfers"] = workload.has_accounts;
  fields["think_nanoseconds"] = workload.think_nanoseconds;
  return fields;
}

Json score_record(const Plan& plan, const Score& score) {
  Json points = Json::array();
  for (const Workload& workload : plan.workloads) {
    for (const unsigned threads : plan.threads) {
      points.push_back({{"workload", workload.name},
                        {"threads", threads},
                        {"ratio", or_null(score.ratios[points.size()])}});
    }
  }
  return {{"structure", score.structure->name},
          {"score", or_null(score.mean)},
          {"bytes_per_key", or_null(score.bytes_per_key)},
          {"points", points}};
}

std::string csv_cell(const Json& value) {
  if (value.is_null()) return "";
  if (!value.is_string()) return value.dump();
  std::string text = value.get<std::string>();
  // A spreadsheet would run this as a formula, even in quotes.
  if (text.find_first_of("=+-@\t\r") == text.find_first_not_of(' ')) text.insert(0, "'");
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

std::string to_json(const Results& results) {
  const Plan& plan = results.plan;
  Json document = {
      {"format", kFormat},
      {"machine", record(results.machine)},
      {"date", results.date},
      {"command", results.command},
      {"seconds", plan.seconds},
      {"operations", plan.simulated() ? Json(plan.simulated_operations) : Json()},
      {"seed", plan.seed},
      {"notes", results.omissions()},
      {"rows", Json::array()},
      {"busy_share", plan.simulated() ? Json() : Json(results.busy_share)},
      {"simulated_misses", Json::array()},
  };
  for (const Row& row : results.simulated_misses) {
    document["simulated_misses"].push_back({{"structure", row.structure->name},
                                            {"workload", row.workload->name},
                                            {"trials_per_operation", row.per_operation}});
  }
  for (const Row& row : results.rows) {
    Json& fields = document["rows"].emplace_back(row_record(results, row));
    fields["trial_mops"] = row.trials;
    fields["trials_per_operation"] = row.per_operation;
    if (plan.simulated()) fields["hot_spots"] = record(row.hot_spots);
  }
  if (results.scored) {
    document["scores"] = Json::array();
    for (const Score& score : results.scores())
      document["scores"].push_back(score_record(plan, score));
  }
  return file_text(document);
}

std::string to_csv(const Results& results) {
  std::string header;
  std::string body;
  for (const Row& row : results.rows) {
    const Json fields = row_record(results, row);
    header.clear();
    for (const auto& [name, value] : fields.items()) {
      header += name + ',';
      body += csv_cell(value) + ',';
    }
    header.back() = body.back() = '\n';
  }
  return header + body;
}

}  // namespace grove::detail::experiments

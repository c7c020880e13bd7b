#include "experiments/report/records.h"

#include <nlohmann/json.hpp>

namespace grove::detail::experiments {
namespace {

using Json = nlohmann::ordered_json;

/// Fields may be added to a format. None is ever removed or given another meaning.
constexpr int kFormat = 1;

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }
Json or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

/// A row of the JSON file, and also of the CSV file, whose new columns must come last.
Json record(const Results& results, const Row& row) {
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
  return fields;
}

Json record(const Machine& machine) {
  return {
      {"cpu", machine.cpu},
      {"cpus", machine.cpus},
      {"memory_bytes", machine.memory_bytes},
      {"system", machine.system},
      {"compiler", machine.compiler},
      {"vector_extension", machine.vector_extension},
      {"allocator", machine.allocator},
      {"sanitizer", or_null(machine.sanitizer)},
  };
}

Json record(const Plan& plan, const Score& score) {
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
      {"seed", plan.seed},
      {"notes", results.omissions()},
      {"rows", Json::array()},
  };
  for (const Row& row : results.rows) {
    document["rows"].emplace_back(record(results, row))["trial_mops"] = row.trials;
  }
  if (results.scored) {
    document["scores"] = Json::array();
    for (const Score& score : results.scores()) document["scores"].push_back(record(plan, score));
  }
  return document.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string to_csv(const Results& results) {
  std::string header;
  std::string body;
  for (const Row& row : results.rows) {
    const Json fields = record(results, row);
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

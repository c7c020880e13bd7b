// The scoreboard as claims.json.

#include "experiments/programs/report/json.h"
#include "experiments/programs/reproduce/scoreboard.h"

namespace grove::detail::experiments {
namespace {

/// Fields may be added to a format. None is ever removed or given another meaning.
constexpr int kClaimsFormat = 1;

void add_source(Json& fields, Instrument instrument) {
  fields["instrument"] = name_of(instrument);
  fields["evidence"] = evidence_of(instrument);
}

void add_estimate(Json& fields, const Estimate& estimate) {
  fields["value"] = estimate.value();
  fields["low"] = estimate.low();
  fields["high"] = estimate.high();
  fields["trials"] = estimate.trials();
}

Json check_record(const Check& check) {
  Json fields = {{"label", check.label},
                 {"paper", or_null(check.paper)},
                 {"wanted", check.bound ? Json(check.bound->text()) : Json()},
                 {"verdict", check.bound ? Json(name_of(check.verdict())) : Json()}};
  add_source(fields, check.estimate.instrument());
  add_estimate(fields, check.estimate);
  return fields;
}

Json figure_record(const Figure& figure) {
  Json all = Json::array();
  for (const Series& series : figure.series) {
    Json& fields = all.emplace_back(Json{{"label", series.label}});
    add_source(fields, series.instrument());
    for (const auto& [x, estimate] : series.points) {
      const Json place =
          figure.x.empty() ? Json(figure.bars.at(static_cast<std::size_t>(x))) : Json(x);
      add_estimate(fields["points"].emplace_back(Json{{"x", place}}), estimate);
    }
  }
  return {{"title", figure.title}, {"x", or_null(figure.x)}, {"y", figure.y}, {"series", all}};
}

Json finding_record(const Finding& finding) {
  const Claim& claim = *finding.claim;
  Json fields = {{"id", claim.id},
                 {"verdict", name_of(finding.verdict())},
                 {"evidence", finding.evidence()},
                 {"title", claim.title},
                 {"paper", claim.paper},
                 {"criterion", claim.criterion},
                 {"setup", claim.setup},
                 {"why", claim.why},
                 {"missing_hardware", or_null(finding.missing_hardware)},
                 {"error", or_null(finding.error)},
                 {"closest", finding.closest() ? Json(finding.closest()->label) : Json()}};
  for (const char* list : {"checks", "figures", "runs", "contention"}) fields[list] = Json::array();
  for (const Check& check : finding.checks) fields["checks"].push_back(check_record(check));
  for (const Figure& figure : finding.figures) fields["figures"].push_back(figure_record(figure));
  for (const Job& job : finding.jobs) fields["runs"].push_back(describe_job(job));
  for (const auto& [point, spots] : finding.hot_spots) {
    fields["contention"].push_back({{"point", point}, {"hot_spots", record(spots)}});
  }
  return fields;
}

}  // namespace

std::string to_json(const Scoreboard& board) {
  Json document = {{"format", kClaimsFormat}, {"machine", record(board.host.machine)},
                   {"date", board.date},      {"command", board.command},
                   {"scale", board.scale},    {"no_counters", or_null(board.host.no_counters)},
                   {"claims", Json::array()}, {"validation", Json::array()}};
  for (const Finding& finding : board.findings) {
    document[finding.claim->is_validation() ? "validation" : "claims"].push_back(
        finding_record(finding));
  }
  return file_text(document);
}

}  // namespace grove::detail::experiments

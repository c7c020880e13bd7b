/// @file
/// The findings of a run, for people and for programs.

#pragma once

#include <string>
#include <vector>

#include "experiments/claims/claim.h"
#include "experiments/claims/host.h"
#include "experiments/programs/report/tables.h"

namespace grove::detail::experiments {

struct Scoreboard {
  Host host;
  std::string scale;
  std::string command;
  std::string date;
  std::vector<Finding> findings;

  /// How many have each verdict, and on what evidence. The model's validation is counted apart.
  std::string summary() const;
  /// A line for each finding.
  Table table() const;
};

/// As "1.47 (1.40 to 1.52)".
std::string to_text(const Estimate& estimate);
/// A sentence on what a job ran.
std::string describe_job(const Job& job);

/// What `reproduce` prints: Markdown.
std::string to_text(const Scoreboard& board);
/// claims.json, which docs/result-format.md defines.
std::string to_json(const Scoreboard& board);
std::string to_html(const Scoreboard& board);

}  // namespace grove::detail::experiments

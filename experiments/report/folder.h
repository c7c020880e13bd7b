/// @file
/// The folder of `--out`.

#pragma once

#include <string>

#include "experiments/report/results.h"

namespace grove::detail::experiments {

/// Creates the folder, and throws a `Refusal` unless the three result files can be written there.
/// They may replace the files of an earlier run, but no others.
void prepare_folder(const std::string& folder);

/// Writes results.json, results.csv and index.html, and returns the last one's absolute path.
std::string write_folder(const std::string& folder, const Results& results);

}  // namespace grove::detail::experiments

/// @file
/// The folder of `--out`.

#pragma once

#include <span>
#include <string>
#include <string_view>

#include "experiments/programs/report/results.h"

namespace grove::detail::experiments {

/// A file that a program writes.
struct Output {
  std::string_view name;
  std::string_view start;  ///< By which an earlier run's file is known.
};

inline constexpr std::string_view kJsonStart = "{\n  \"format\": ";

/// Creates the folder, and throws a `Refusal` unless these files can be written there. They may
/// replace the files of an earlier run, but no others.
void prepare_folder(const std::string& folder, std::span<const Output> outputs);

/// Replaces the file at once, so that an interruption leaves the old one or the new one. Returns
/// its absolute path.
std::string write_file(const std::string& folder, std::string_view name, const std::string& text);

/// For the three files of `compare`.
void prepare_folder(const std::string& folder);

/// Writes results.json, results.csv and index.html, and returns the last one's absolute path.
std::string write_folder(const std::string& folder, const Results& results);

}  // namespace grove::detail::experiments

/// @file
/// The command line of `compare`.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace grove::detail::experiments {

inline constexpr std::string_view kWorkloadNames =
    "ascending, window, sparse, strings, prefixed-strings, ranges, updates-beside-ranges, "
    "transfers, batch, random, zipf-stored or rows";

/// Each value is in its range, and no two conflict. What was not given is empty.
struct Flags {
  std::vector<std::string> structures;
  std::vector<unsigned> threads;
  std::optional<std::uint64_t> key_range;
  std::optional<double> updates;
  std::optional<double> zipf;
  double think = 0;
  std::optional<double> seconds;
  std::optional<unsigned> trials;
  std::uint64_t seed = 1;
  std::optional<std::string> ycsb;
  std::optional<std::string> keys;
  std::optional<std::string> string_keys;
  std::optional<std::string> column;
  std::optional<std::string> workload;
  std::optional<std::uint64_t> scan_length;
  std::optional<std::uint64_t> operations;
  std::string out = "results";
  bool list = false;
  bool score = false;
  bool simulate = false;
};

/// Nothing if help was asked for, and has been printed. Throws a `Refusal` for a bad flag.
std::optional<Flags> parse_flags(int argc, const char* const* argv);

}  // namespace grove::detail::experiments

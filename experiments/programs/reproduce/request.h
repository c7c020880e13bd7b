/// @file
/// The command line of `reproduce`.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "experiments/claims/study.h"

namespace grove::detail::experiments {

struct Request {
  struct Shard {
    std::uint64_t index;  ///< From 1.
    std::uint64_t count;
  };

  std::vector<const Claim*> claims;  ///< In the order of the report.
  Scale scale = Scale::kQuick;
  std::string out = "claims";
  std::optional<Shard> shard;
  std::vector<std::string> merge;
  std::optional<std::string> pmem;
  bool fresh = false;
  bool list = false;
};

/// Nothing if help was asked for, and has been printed. Throws a `Refusal` for a bad flag.
std::optional<Request> parse_request(int argc, const char* const* argv);

}  // namespace grove::detail::experiments

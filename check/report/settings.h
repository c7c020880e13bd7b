/// @file
/// What the user asks of scheduled tests through `--test_env`. Unlike a flag, a variable can be
/// given to a whole suite, whose other tests ignore it.

#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "check/scheduler/plan.h"

namespace grove::detail::checker {

struct Settings {
  struct Replay {
    std::string subject;  ///< A scenario, or the name given to explore().
    Plan plan;
  };

  std::uint64_t seed = 0;        ///< GROVE_SEED, which is added to every seed.
  std::uint64_t soak = 1;        ///< GROVE_SOAK, which multiplies every budget.
  std::optional<Replay> replay;  ///< GROVE_REPLAY, as `subject@plan`.
};

/// Throws std::invalid_argument, naming the variable.
Settings read_settings();

}  // namespace grove::detail::checker

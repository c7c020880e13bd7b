/// @file
/// All about a machine that decides which jobs a claim needs, and whether results are comparable.

#pragma once

#include <cstdint>
#include <string>

#include "experiments/measurement/engine/machine.h"

namespace grove::detail::experiments {

struct Host {
  /// Its memory is what the process may use, rounded to GiB, as like machines differ a little.
  Machine machine = {};
  unsigned cores = 0;                  ///< Among its CPUs.
  std::uint64_t last_level_bytes = 0;  ///< Or 0, if unknown.
  std::string no_counters = {};        ///< Why last-level misses cannot be counted, or nothing.
  bool has_rtm = false;
  bool has_persistent_memory = false;
  std::string build = {};  ///< A digest of the workers, so that changed code is run again.
};

}  // namespace grove::detail::experiments

/// @file
/// Jobs and readings as JSON on one line, for a worker and for the files of a long run.

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "experiments/measurement/jobs/job.h"

namespace grove::detail::experiments {

/// Equal jobs give equal text.
std::string encode(const Job& job);
std::string encode(const std::vector<Reading>& readings);

// These throw a std::exception for text that the functions above did not write.

Job decode_job(std::string_view text);
std::vector<Reading> decode_readings(std::string_view text);

}  // namespace grove::detail::experiments

/// @file
/// YCSB's core workloads, from its own property files.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "experiments/workload/files/text.h"
#include "experiments/workload/workload.h"

namespace grove::detail::experiments {

/// The properties of a standard workload, if `name` is one of the letters A to F in either case.
std::optional<File> built_in_ycsb(std::string_view name);

/// The workload that YCSB's CoreWorkload would make of the file, with the same defaults.
///
/// `records`, if given, replaces the file's `recordcount`. Properties that are ignored, and might
/// be misspelt ones, are named in `notes`. Throws a `Refusal` for a value that makes no sense.
Workload parse_ycsb(const File& file, std::optional<std::uint64_t> records,
                    std::vector<std::string>& notes);

}  // namespace grove::detail::experiments

/// @file
/// What the JSON files of all reports have in common.

#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/engine/plan.h"

namespace grove::detail::experiments {

using Json = nlohmann::ordered_json;

inline Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }
inline Json or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

inline Json record(const Machine& machine) {
  return {
      {"cpu", machine.cpu},
      {"cpus", machine.cpus},
      {"memory_bytes", machine.memory_bytes},
      {"system", machine.system},
      {"compiler", machine.compiler},
      {"vector_extension", machine.vector_extension},
      {"allocator", machine.allocator},
      {"sanitizer", or_null(machine.sanitizer)},
  };
}

inline Json record(const std::vector<HotSpot>& spots) {
  Json all = Json::array();
  for (const auto& [place, cycles_share, misses, lines] : spots) {
    all.push_back(
        {{"place", place}, {"cycles_share", cycles_share}, {"misses", misses}, {"lines", lines}});
  }
  return all;
}

inline std::string file_text(const Json& document) {
  return document.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace grove::detail::experiments

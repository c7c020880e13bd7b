/// @file
/// What a structure can say about itself, as named numbers. A structure reports only those for
/// which it has a member function.

#pragma once

#include <cstddef>
#include <string_view>

#include "core/events.h"
#include "core/inspection.h"
#include "experiments/measurement/engine/structure.h"

namespace grove::detail::experiments {

/// Its present shape, in time proportional to its size.
template <class Map>
void tell_state(const Map& map, const StatisticSink& tell) {
  if constexpr (requires { map.shape(); }) {
    const Shape shape = map.shape();
    tell("mean_depth", shape.mean_depth());
    tell("max_depth", static_cast<double>(shape.max_depth));
  }
  if constexpr (requires { map.base_nodes(); }) {
    const auto bases = map.base_nodes();
    double lock_free = 0;
    for (const auto& base : bases) lock_free += base.lock_free;
    tell("base_nodes", static_cast<double>(bases.size()));
    tell("lock_free_share", lock_free / static_cast<double>(bases.size()));
  }
  if constexpr (requires { map.tell_state(tell); }) map.tell_state(tell);
}

/// What it has counted since it was made.
template <class Map>
void tell_totals(const Map& map, const StatisticSink& tell) {
  if constexpr (requires { map.events(); }) {
    const EventCounts events = map.events();
    for (std::size_t i = 0; i < kEventNames.size(); ++i) {
      tell(kEventNames[i], static_cast<double>(events[static_cast<Event>(i)]));
    }
  }
  if constexpr (requires { map.rebuild_costs(); }) {
    const auto costs = map.rebuild_costs();
    tell("keys_marked", static_cast<double>(costs.marking.keys));
    tell("keys_built", static_cast<double>(costs.building.keys));
    tell("keys_discarded", static_cast<double>(costs.discarded.keys));
  }
  if constexpr (requires { map.tell_totals(tell); }) map.tell_totals(tell);
}

}  // namespace grove::detail::experiments

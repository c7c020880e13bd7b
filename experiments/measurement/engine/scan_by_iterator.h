/// @file
/// `scan` for the rivals that have the interface of `std::map`.

#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "experiments/workload/batch.h"

namespace grove::detail::experiments {

/// Copies the entries out, as Grove's dictionaries must, and spares the rival most reallocations.
template <class Map>
std::vector<std::pair<Key, Value>> scan_by_iterator(const Map& map, Key from, std::size_t limit) {
  std::vector<std::pair<Key, Value>> entries;
  entries.reserve(std::min<std::size_t>(limit, 1024));
  for (auto entry = map.lower_bound(from); entry != map.end() && entries.size() < limit; ++entry) {
    entries.emplace_back(entry->first, entry->second);
  }
  return entries;
}

}  // namespace grove::detail::experiments

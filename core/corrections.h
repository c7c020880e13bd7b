/// @file
/// Correcting what a long query has read, at the keys that changed while it ran.

#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "sweep.h"

namespace grove::detail {

/// What the answer should hold for a key. Of several for one key, the one of highest rank counts.
template <class Key, class Value>
struct Correction {
  const Key* key;
  const Value* value;  ///< Null if the key should be absent.
  std::size_t rank;
};

/// Applies the corrections to `found`, whose entries are in the sweep's order. It works in place,
/// since a second long vector would cost more in page faults than all the rest.
template <class Key, class Value, class AnySweep, class Compare>
void correct(std::vector<std::pair<Key, Value>>& found,
             std::vector<Correction<Key, Value>> corrections, const AnySweep& sweep,
             const Compare& less) {
  using Each = Correction<Key, Value>;
  const auto before = [&](const Key& a, const Key& b) { return precedes(sweep, a, b, less); };
  if (corrections.empty()) return;
  std::sort(corrections.begin(), corrections.end(), [&](const Each& a, const Each& b) {
    return before(*a.key, *b.key) || (a.rank > b.rank && !before(*b.key, *a.key));
  });
  const auto same_key = [&](const Each& a, const Each& b) { return !before(*a.key, *b.key); };
  corrections.erase(std::unique(corrections.begin(), corrections.end(), same_key),
                    corrections.end());

  // Take out the entries of those keys.
  auto kept = found.begin();
  auto seen = found.begin();
  const auto keep = [&] {
    if (kept != seen) *kept = std::move(*seen);
    ++kept, ++seen;
  };
  for (const Each& each : corrections) {
    while (seen != found.end() && before(seen->first, *each.key)) keep();
    if (seen != found.end() && !before(*each.key, seen->first)) ++seen;
  }
  while (seen != found.end()) keep();
  found.erase(kept, found.end());

  // Merge in those that should be present, from the back.
  std::erase_if(corrections, [](const Each& each) { return each.value == nullptr; });
  std::size_t unmoved = found.size();
  for (const Each& each : corrections) found.emplace_back(*each.key, *each.value);
  for (std::size_t left = corrections.size(); left > 0; --left) {
    const Each& each = corrections[left - 1];
    for (; unmoved > 0 && before(*each.key, found[unmoved - 1].first); --unmoved) {
      found[unmoved - 1 + left] = std::move(found[unmoved - 1]);
    }
    found[unmoved + left - 1] = {*each.key, *each.value};
  }
}

}  // namespace grove::detail

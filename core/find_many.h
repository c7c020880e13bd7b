/// @file
/// Looking up many keys with their cache misses overlapped.
///
/// One search is a chain of loads, each of which needs the one before, so in a large tree the core
/// spends nearly all its time waiting for one cache miss. Several searches are independent chains,
/// so they can take turns. Each takes one step and prefetches its next node, which then arrives
/// while the others take theirs. This is known as group prefetching.

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace grove::detail {

/// About as many misses as a core can have outstanding.
inline constexpr std::size_t kSearchesAtOnce = 16;

/// Returns the value of each key, or nothing if it is absent. Each search reads just what it would
/// alone, so each is linearizable by itself.
///
/// @param pinned `pinned(walk)` pins the thread and calls `walk(start)`, where `start` is a cursor
///     at the root. The pin is renewed for each group, so a long list keeps no garbage waiting.
/// @param step `step(cursor, key)` goes on as far as the cache allows, prefetches what comes next,
///     and returns false if the cursor was already at its end.
/// @param finish `finish(cursor, key)` gives the result.
template <class Value, class Key, class Pinned, class Step, class Finish>
std::vector<std::optional<Value>> find_many(std::span<const Key> keys, Pinned pinned, Step step,
                                            Finish finish) {
  std::vector<std::optional<Value>> found;
  found.reserve(keys.size());
  while (!keys.empty()) {
    const auto group = keys.first(std::min(keys.size(), kSearchesAtOnce));
    pinned([&](auto start) {
      std::array<decltype(start), kSearchesAtOnce> cursors;
      cursors.fill(start);
      for (bool moved = true; moved;) {
        moved = false;
        for (std::size_t i = 0; i < group.size(); ++i) moved |= step(cursors[i], group[i]);
      }
      for (std::size_t i = 0; i < group.size(); ++i) found.push_back(finish(cursors[i], group[i]));
    });
    keys = keys.subspan(group.size());
  }
  return found;
}

}  // namespace grove::detail

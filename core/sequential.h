/// @file
/// `compute`, `pop` and the like for a sequential dictionary that no other thread is using.
///
/// They need only its three updates, `lookup` and `collect`. The `context` is whatever else those
/// take, such as a transaction or a Draft.

#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "commit.h"
#include "queries.h"
#include "side.h"
#include "sweep.h"

namespace grove::detail {

/// Returns `structure.lookup(key, visit)`, with the context if a read takes it: a Draft is only for
/// updates.
template <class Structure, class K, class Visitor, class... Context>
auto lookup_in(const Structure& structure, const K& key, const Visitor& visit,
               Context&... context) {
  if constexpr (requires { structure.lookup(key, visit, context...); }) {
    return structure.lookup(key, visit, context...);
  } else {
    return structure.lookup(key, visit);
  }
}

template <class Structure, class AnySweep, class... Context>
auto collect_exclusive(const Structure& structure, const AnySweep& sweep, Context&... context) {
  if constexpr (requires { structure.collect(sweep, context...); }) {
    return structure.collect(sweep, context...);
  } else {
    return structure.collect(sweep);
  }
}

/// Returns `structure.collect(sweep)` in the same way. It handles `Sweep::keep_hi` itself, by
/// looking `hi` up first, so that the structure need not.
template <class Structure, class Lo, class Hi, class... Context>
auto collect_in(const Structure& structure, Sweep<Lo, Hi> sweep, Context&... context) {
  const auto is_present = [](const auto* value) { return value != nullptr; };
  if (std::exchange(sweep.keep_hi, false) &&
      lookup_in(structure, *sweep.hi, is_present, context...))
    return collect_exclusive(structure, Sweep<Hi>{.lo = sweep.hi, .limit = 1}, context...);
  return collect_exclusive(structure, sweep, context...);
}

/// Returns the next `limit` entries of a sweep that has `found` these so far.
template <class Structure, class Lo, class Hi, class Key, class Value, class... Context>
std::vector<std::pair<Key, Value>> collect_after(const Structure& structure, Sweep<Lo, Hi> sweep,
                                                 const std::vector<std::pair<Key, Value>>& found,
                                                 std::size_t limit, Context&... context) {
  sweep.limit = limit;
  if (found.empty()) return collect_in(structure, sweep, context...);
  const Key* last = std::addressof(found.back().first);
  if (sweep.toward == kRight) {
    return collect_exclusive(structure, Sweep<Key, Hi>{last, sweep.hi, true, kRight, limit},
                             context...);
  }
  return collect_exclusive(structure, Sweep<Lo, Key>{sweep.lo, last, sweep.skip_lo, kLeft, limit},
                           context...);
}

/// Moves those entries to the end of the others, which may grow to `likely_size`.
template <class Entry>
void append_part(std::vector<Entry>& found, std::vector<Entry>& part, std::size_t likely_size) {
  if (found.empty()) return found.swap(part);
  found.reserve(likely_size);
  found.insert(found.end(), std::make_move_iterator(part.begin()),
               std::make_move_iterator(part.end()));
  part.clear();
}

/// What a key held before a `compute`. A value's destructor may use the dictionary, so the caller
/// keeps this until it has released its lock.
template <class Value>
struct Displaced {
  void keep(const Value* value) {
    was_present = value != nullptr;
    if constexpr (!std::is_trivially_destructible_v<Value>) {
      if (was_present && !is_final) copy.emplace(*value);
    }
  }

  bool was_present = false;
  bool is_final = false;  ///< Whether later runs only repeat this one on another copy.
  std::optional<Value> copy;
};

template <class Value, class Structure, class Key, class F, class... Context>
std::optional<Value> compute_in(Structure& structure, const Key& key, F& change,
                                Displaced<Value>& displaced, Context&... context) {
  const auto decide = [&](const Value* now) -> std::optional<Value> {
    displaced.keep(now);
    return std::invoke(change, now);
  };
  return return_after([&] { return lookup_in(structure, key, decide, context...); },
                      [&](const std::optional<Value>& next) {
                        if (next) {
                          structure.insert_or_assign(key, *next, context...);
                        } else if (displaced.was_present) {
                          structure.erase(key, context...);
                        }
                      });
}

/// Returns the entry at one end, if there is any.
template <class Key, class Structure, class... Context>
auto end_of(const Structure& structure, Side end, Context&... context) {
  return first_of(
      collect_in(structure, Sweep<Key>{.toward = opposite(end), .limit = 1}, context...));
}

template <class Key, class Structure, class... Context>
auto pop_from(Structure& structure, Side end, Context&... context) {
  return return_after([&] { return end_of<Key>(structure, end, context...); },
                      [&](const auto& entry) {
                        if (entry) structure.erase(entry->first, context...);
                      });
}

}  // namespace grove::detail

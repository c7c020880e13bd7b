/// @file
/// The one query behind successor, predecessor, range, scan, entries and their kin.

#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <memory>

#include "side.h"

namespace grove {

/// Asks for the first `limit` entries of an interval of keys, met while moving `toward` one side.
/// The bounds are keys, or anything else that a transparent comparator can compare with them.
template <class Lo, class Hi = Lo>
struct Sweep {
  const Lo* lo = nullptr;  ///< The interval starts here; null if it has no start.
  const Hi* hi = nullptr;  ///< The interval ends just before this; null if it has no end.
  bool skip_lo = false;    ///< Whether `lo` itself is left out.
  Side toward = kRight;    ///< kRight for ascending keys, and kLeft for descending ones.
  std::size_t limit = std::numeric_limits<std::size_t>::max();  ///< At least 1.
  /// Whether `hi` itself counts. Only for a sweep of one entry to the left, as `floor` makes. A
  /// sequential structure never sees it.
  bool keep_hi = false;

  /// Returns how many entries to reserve in the result: the limit if it is small, and otherwise 0.
  std::size_t likely_size() const noexcept { return limit <= 256 ? limit : 0; }

  /// Returns how many entries to make room for in a dictionary that holds about `size()` entries.
  template <class Size>
  std::size_t likely_size(const Size& size) const {
    if (limit <= 256 || hi != nullptr) return likely_size();
    const std::size_t all = size();
    return lo == nullptr || limit / 2 <= all ? std::min(limit, all + all / 64) : 0;
  }

  /// Returns whether `key` is in the interval.
  template <class Compare, class Key = Lo>
  bool contains(const Key& key, const Compare& less) const {
    return has_begun(key, less) && reaches(kRight, key, less);
  }

  /// Returns whether `key` is in the interval or above it.
  template <class Compare, class Key = Lo>
  bool has_begun(const Key& key, const Compare& less) const {
    return lo == nullptr || (skip_lo ? less(*lo, key) : !less(key, *lo));
  }

  /// Returns whether the interval may hold keys on that side of a separator. The separator's own
  /// key counts as on its right.
  template <class Compare, class Key = Lo>
  bool reaches(Side side, const Key& separator, const Compare& less) const {
    if (side == kLeft) return lo == nullptr || less(*lo, separator);
    return hi == nullptr || (keep_hi ? !less(*hi, separator) : less(separator, *hi));
  }
};

namespace detail {

/// The children of a node that may hold part of a sweep.
struct ChildSpan {
  std::size_t first;
  std::size_t last;

  std::size_t size() const noexcept { return last < first ? 0 : last - first + 1; }
  /// The child that comes after `steps` others in that direction.
  std::size_t nth(std::size_t steps, Side toward) const noexcept {
    return toward == kRight ? first + steps : last - steps;
  }
};

/// Returns the children of a node that may hold keys of the sweep.
///
/// @param separators The `count` keys between a node's children.
/// @param route `route(bound)` returns the index of the child for a key.
template <class Lo, class Hi, class Key, class Compare, class Route>
[[gnu::always_inline]] inline ChildSpan children_for(const Sweep<Lo, Hi>& sweep,
                                                     const Key* separators, std::size_t count,
                                                     const Compare& less, const Route& route) {
  ChildSpan span{sweep.lo ? route(*sweep.lo) : 0, sweep.hi ? route(*sweep.hi) : count};
  if (span.last > 0 && !sweep.reaches(kRight, separators[span.last - 1], less)) --span.last;
  return span;
}

/// The part of a sweep that concerns one of those children: only those at the ends need a bound.
template <class Lo, class Hi>
Sweep<Lo, Hi> part_for(Sweep<Lo, Hi> sweep, ChildSpan span, std::size_t child) noexcept {
  if (child != span.first) sweep.lo = nullptr;
  if (child != span.last) sweep.hi = nullptr;
  return sweep;
}

/// The part of `range` that a node's separators leave to one of its children.
template <class Key, class Compare>
Sweep<Key> range_of(Sweep<Key> range, const Key* separators, std::size_t count, std::size_t child,
                    const Compare& less) {
  if (child > 0 && range.has_begun(separators[child - 1], less)) range.lo = separators + child - 1;
  if (child < count && range.reaches(kRight, separators[child], less))
    range.hi = separators + child;
  return range;
}

/// Whether the sweep meets `a` before `b`.
template <class Lo, class Hi, class Key, class Compare>
bool precedes(const Sweep<Lo, Hi>& sweep, const Key& a, const Key& b, const Compare& less) {
  return sweep.toward == kRight ? less(a, b) : less(b, a);
}

/// Asks for the entry whose key is equivalent to `key`.
template <class K>
Sweep<K> exactly(const K& key) noexcept {
  const K* bound = std::addressof(key);
  return {.lo = bound, .hi = bound, .toward = kLeft, .limit = 1, .keep_hi = true};
}

}  // namespace detail
}  // namespace grove

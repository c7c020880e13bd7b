/// @file
/// The overloads that search by something other than a key: see core/probe.h.

#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "probe.h"
#include "queries.h"
#include "side.h"
#include "sweep.h"

namespace grove::detail {

/// Adds to Queries the reads and the `erase` that take any ComparableKey. `Derived` names `erase`
/// in a using-declaration, beside its own.
template <class Derived, class Key, class Value, class Compare,
          bool IsWanted = Transparent<Compare>>
class ByComparableKey : public Queries<Derived, Key, Value> {
  using Reads = Queries<Derived, Key, Value>;

  template <class K>
  using Probe = detail::Probe<K, Key, Compare>;

 public:
  using typename Reads::Entry;  ///< A key and its value.

  using Reads::contains;
  using Reads::find;
  using Reads::predecessor;
  using Reads::range;
  using Reads::scan;
  using Reads::successor;

  /// Returns the value of the key that is equivalent to `key`, if it is present.
  template <ComparableKey<Key, Compare> K>
  std::optional<Value> find(const K& key) const {
    return self().lookup(key, CopyOfValue<Value>());
  }

  /// Returns whether a key that is equivalent to `key` is present.
  template <ComparableKey<Key, Compare> K>
  bool contains(const K& key) const {
    return self().lookup(key, [](const Value* value) { return value != nullptr; });
  }

  /// Returns the entry with the least key greater than `key`, if there is any.
  template <ComparableKey<Key, Compare> K>
  std::optional<Entry> successor(const K& key) const {
    const Probe<K>& lo = key;
    return one(Sweep<Probe<K>>{.lo = std::addressof(lo), .skip_lo = true, .limit = 1});
  }

  /// Returns the entry with the greatest key less than `key`, if there is any.
  template <ComparableKey<Key, Compare> K>
  std::optional<Entry> predecessor(const K& key) const {
    const Probe<K>& hi = key;
    return one(Sweep<Probe<K>>{.hi = std::addressof(hi), .toward = kLeft, .limit = 1});
  }

  /// Returns the entries with keys in [lo, hi), ascending.
  template <class Lo, class Hi>
    requires ComparableKey<Lo, Key, Compare> || ComparableKey<Hi, Key, Compare>
  std::vector<Entry> range(const Lo& lo, const Hi& hi) const {
    const Probe<Lo>& from = lo;
    const Probe<Hi>& to = hi;
    return self().collect(
        Sweep<Probe<Lo>, Probe<Hi>>{.lo = std::addressof(from), .hi = std::addressof(to)});
  }

  /// Returns the first `limit` entries whose keys are at least `from`, ascending.
  template <ComparableKey<Key, Compare> K>
  std::vector<Entry> scan(const K& from, std::size_t limit) const {
    if (limit == 0) return {};
    const Probe<K>& lo = from;
    return self().collect(Sweep<Probe<K>>{.lo = std::addressof(lo), .limit = limit});
  }

  /// Removes the key that is equivalent to `key`, and returns the value that it had, if any. It
  /// finds the stored key first and then erases that, so it searches twice and copies the entry.
  template <ComparableKey<Key, Compare> K>
  std::optional<Value> erase(const K& key) {
    const Probe<K>& bound = key;
    const std::optional<Entry> stored = one(exactly(bound));
    if (!stored) return std::nullopt;
    return static_cast<Derived&>(*this).erase(stored->first);
  }

 private:
  const Derived& self() const noexcept { return static_cast<const Derived&>(*this); }

  template <class AnySweep>
  std::optional<Entry> one(const AnySweep& sweep) const {
    return detail::first_of(self().collect(sweep));
  }
};

/// Under any other comparator there are no overloads, since `Derived` hides this `erase` with its
/// own. So `&Derived::find` names one function, and can be given to a `std::thread`.
template <class Derived, class Key, class Value, class Compare>
class ByComparableKey<Derived, Key, Value, Compare, false> : public Queries<Derived, Key, Value> {
 public:
  void erase(const Key&) = delete;
};

}  // namespace grove::detail

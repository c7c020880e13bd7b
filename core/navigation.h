/// @file
/// The operations of a NavigableDictionary that follow from its primitives.
///
/// A class `Derived` that inherits from Navigation has the two primitives of Queries, as templates
/// over the type of the key, and a third:
///
///     // Removes and returns the entry at that end, if there is any.
///     std::optional<Entry> pop(Side end);
///
/// Unless it says otherwise, each operation here is one call of a primitive.

#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "by_comparable_key.h"
#include "probe.h"
#include "queries.h"
#include "side.h"
#include "sweep.h"
#include "walk.h"

namespace grove {

/// The base class of Grove's concurrent dictionaries. If a class of your own only needs to be a
/// Dictionary, derive it from Queries, which asks for less.
///
/// Unless the class or the function says otherwise, this holds for every operation:
///
/// - **Threads.** Any thread may call it at any time, and it is linearizable: it seems to take
///   effect at one instant during the call. The exceptions are `size`, `reclaim` and the walks,
///   which see no single instant, and `validate`, `shape` and `write_graphviz`, which need all
///   other operations to have ended.
/// - **Cost.** With n entries and no other thread in its way, it takes O(log n) time, and constant
///   time more for each entry that it returns.
/// - **Progress.** It has the guarantee that its class states. A thread that stops in a *blocking*
///   operation can hold up others. Among *lock-free* operations, at least one always finishes,
///   whatever the other threads do. A *wait-free* operation finishes within a bounded number of its
///   own steps.
/// - **Exceptions.** It throws what an allocation, a copy, a comparison or a function that you pass
///   throws, and has then had no effect. It may throw `std::length_error` if more than 4,096 live
///   threads have used a dictionary.
template <class Derived, class Key, class Value, class Compare>
class Navigation : public detail::ByComparableKey<Derived, Key, Value, Compare> {
  using Reads = Queries<Derived, Key, Value>;

  template <class K>
  using Probe = detail::Probe<K, Key, Compare>;

 public:
  using typename Reads::Entry;  ///< A key and its value.

  /// Returns the entry with the least key, if there is any.
  std::optional<Entry> first() const { return one(Sweep<Key>{.limit = 1}); }

  /// Returns the entry with the greatest key, if there is any.
  std::optional<Entry> last() const { return one(Sweep<Key>{.toward = kLeft, .limit = 1}); }

  /// Returns the entry with the greatest key that is at most `key`, if there is any.
  template <class K = Key>
  std::optional<Entry> floor(const K& key) const {
    const Probe<K>& hi = key;
    return one(
        Sweep<Probe<K>>{.hi = std::addressof(hi), .toward = kLeft, .limit = 1, .keep_hi = true});
  }

  /// Returns the entry with the least key that is at least `key`, if there is any.
  template <class K = Key>
  std::optional<Entry> ceiling(const K& key) const {
    const Probe<K>& lo = key;
    return one(Sweep<Probe<K>>{.lo = std::addressof(lo), .limit = 1});
  }

  /// Returns whether there is no entry.
  bool empty() const { return !first().has_value(); }

  /// Removes the entry with the least key and returns it, if there is any.
  std::optional<Entry> pop_first() { return static_cast<Derived&>(*this).pop(kLeft); }

  /// Removes the entry with the greatest key and returns it, if there is any.
  std::optional<Entry> pop_last() { return static_cast<Derived&>(*this).pop(kRight); }

  /// Returns a view of all entries that reads them as it goes. It is no snapshot: see Walk.
  Walk<Derived, Key, Value> walk() const {
    return {self(), static_cast<const Key*>(nullptr), static_cast<const Key*>(nullptr)};
  }

  /// Returns a view of the entries with keys in [lo, hi) that reads them as it goes.
  template <class Lo = Key, class Hi = Key>
  Walk<Derived, Key, Value> walk(const Lo& lo, const Hi& hi) const {
    const Probe<Lo>& from = lo;
    const Probe<Hi>& to = hi;
    return {self(), std::addressof(from), std::addressof(to)};
  }

  /// Calls `visit(key, value)` for each entry of walk(), until it returns false. It may return
  /// nothing instead, and it may use the dictionary.
  template <std::invocable<const Key&, const Value&> Visitor>
  void for_each(Visitor visit) const {
    visit_all(walk(), visit);
  }

  /// Calls `visit(key, value)` for each entry of `walk(lo, hi)`, until it returns false.
  template <class Lo = Key, class Hi = Key, std::invocable<const Key&, const Value&> Visitor>
  void for_each(const Lo& lo, const Hi& hi, Visitor visit) const {
    visit_all(walk(lo, hi), visit);
  }

 private:
  const Derived& self() const noexcept { return static_cast<const Derived&>(*this); }

  template <class AnySweep>
  std::optional<Entry> one(const AnySweep& sweep) const {
    return detail::first_of(self().collect(sweep));
  }

  template <class Visitor>
  static void visit_all(Walk<Derived, Key, Value> entries, Visitor& visit) {
    for (const Entry& entry : entries) {
      if constexpr (std::is_void_v<std::invoke_result_t<Visitor&, const Key&, const Value&>>) {
        std::invoke(visit, entry.first, entry.second);
      } else {
        if (!std::invoke(visit, entry.first, entry.second)) return;
      }
    }
  }
};

}  // namespace grove

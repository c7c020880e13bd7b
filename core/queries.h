/// @file
/// The seven read operations of a Dictionary, derived from two primitives.

#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "side.h"
#include "sweep.h"

namespace grove {
namespace detail {

/// Returns `value` if `present` is true, and otherwise nothing. For a small value this compiles to
/// no branch. Whether a key is found is often unpredictable, and each branch misprediction discards
/// the work that the processor has begun on the next operation.
template <class Value>
[[gnu::always_inline]] inline std::optional<Value> optional_if(bool present, const Value& value) {
  std::optional<Value> result(std::in_place, value);
  if (!present) result.reset();
  return result;
}

/// The visitor with which `lookup` acts as `find`: it returns a copy of the value, if there is one.
template <class Value>
struct CopyOfValue {
  [[gnu::always_inline]] std::optional<Value> operator()(const Value* value) const {
    return value == nullptr ? std::optional<Value>() : std::optional<Value>(std::in_place, *value);
  }
};

/// Ends a `lookup` whose search has reached an entry with `value`, which may be another key's. For
/// `find` with a small value this needs no branch.
template <class Visitor, class Value>
[[gnu::always_inline]] inline auto visit_if(bool matches, const Value& value, Visitor& visit) {
  if constexpr (std::is_same_v<Visitor, CopyOfValue<Value>> && std::is_scalar_v<Value>) {
    // With the value loaded first, this too compiles to no branch. optional_if() would have g++
    // warn the caller, wrongly, of an uninitialised value.
    const Value copy = value;
    return matches ? std::optional<Value>(copy) : std::nullopt;
  } else {
    return visit(matches ? std::addressof(value) : nullptr);
  }
}

template <class Entry>
std::optional<Entry> first_of(std::vector<Entry> found) {
  if (found.empty()) return std::nullopt;
  return std::move(found.front());
}

}  // namespace detail

/// A base class that gives a dictionary its seven reads. Not for calling through a pointer to the
/// base: nothing in it is virtual. `Derived` inherits from `Queries<Derived, Key, Value>`, and has
/// these two members:
///
///     // Returns visit(pointer to the key's value), or visit(nullptr) if the key is absent.
///     template <class Visitor> auto lookup(const Key&, Visitor visit) const;
///
///     // The entries that the sweep asks for, in the order in which it meets them.
///     std::vector<Entry> collect(const Sweep<Key>&) const;
///
/// Each operation here is one call of one of them, so it has that call's cost, exceptions and
/// progress guarantee, and is linearizable if that call is.
template <class Derived, class Key, class Value>
class Queries {
 public:
  using key_type = Key;                 ///< The type of the keys.
  using mapped_type = Value;            ///< The type of the values.
  using Entry = std::pair<Key, Value>;  ///< A key and its value.

  /// Returns a copy of the key's value, if it is present.
  [[gnu::always_inline]] std::optional<Value> find(const Key& key) const {
    return self().lookup(key, detail::CopyOfValue<Value>());
  }

  /// Returns whether the key is present.
  bool contains(const Key& key) const {
    return self().lookup(key, [](const Value* value) { return value != nullptr; });
  }

  /// Returns the entry with the least key greater than `key`, if there is any.
  std::optional<Entry> successor(const Key& key) const {
    return first_of({.lo = std::addressof(key), .skip_lo = true, .limit = 1});
  }

  /// Returns the entry with the greatest key less than `key`, if there is any.
  std::optional<Entry> predecessor(const Key& key) const {
    return first_of({.hi = std::addressof(key), .toward = kLeft, .limit = 1});
  }

  /// Returns the entries with keys in [lo, hi), ascending. There are none unless lo < hi.
  std::vector<Entry> range(const Key& lo, const Key& hi) const {
    return self().collect({.lo = std::addressof(lo), .hi = std::addressof(hi)});
  }

  /// Returns the first `limit` entries whose keys are at least `from`, ascending.
  std::vector<Entry> scan(const Key& from, std::size_t limit) const {
    if (limit == 0) return {};
    return self().collect({.lo = std::addressof(from), .limit = limit});
  }

  /// Returns all entries, ascending.
  std::vector<Entry> entries() const { return self().collect({}); }

 private:
  const Derived& self() const noexcept { return static_cast<const Derived&>(*this); }

  std::optional<Entry> first_of(const Sweep<Key>& sweep) const {
    return detail::first_of(self().collect(sweep));
  }
};

}  // namespace grove

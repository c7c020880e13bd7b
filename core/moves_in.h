/// @file
/// The overloads of `insert` and `insert_or_assign` that move their value.

#pragma once

#include <optional>
#include <utility>

#include "dictionary.h"

namespace grove::detail {

/// Gives `Derived` the two updates that move a value in. They call its members `try_add` and
/// `assign` with the key and an rvalue. `Derived` names them in using-declarations, beside its own
/// two that copy.
template <class Derived, class Key, class Value, bool IsWanted = WorthMoving<Value>>
class MovesIn {
 public:
  /// Does as the other insert(), but moves `value` in if the key is absent.
  InsertResult<Value> insert(const Key& key, Value&& value) {
    return static_cast<Derived&>(*this).try_add(key, std::move(value));
  }

  /// Does as the other insert_or_assign(), but moves `value` in.
  std::optional<Value> insert_or_assign(const Key& key, Value&& value) {
    return static_cast<Derived&>(*this).assign(key, std::move(value));
  }
};

/// Where moving gains nothing there are no overloads, since `Derived` hides these with its own. So
/// `&Derived::insert` names one function, which a `requires` clause would not achieve under g++.
template <class Derived, class Key, class Value>
class MovesIn<Derived, Key, Value, false> {
 public:
  void insert(const Key&, const Value&) = delete;
  void insert_or_assign(const Key&, const Value&) = delete;
};

}  // namespace grove::detail

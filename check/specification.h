/// @file
/// The sequential specification of a dictionary: what its operations do when they run one at a
/// time.

#pragma once

#include <cstdint>
#include <iterator>
#include <map>
#include <optional>

#include "check/history.h"

namespace grove::detail::checker {

using Contents = std::map<std::int64_t, std::int64_t>;

/// What `call` returns on a dictionary with these contents.
inline check::Result expected_result(const Contents& contents, const check::Call& call) {
  using enum check::Method;
  const auto from = contents.lower_bound(call.key);
  const auto beyond = contents.upper_bound(call.key);
  const auto old = from != beyond ? std::optional(from->second) : std::nullopt;
  const auto entry_at = [&](Contents::const_iterator place) {
    return place == contents.end() ? check::Result{} : check::Result{.entries = {*place}};
  };
  const auto entry_before = [&](Contents::const_iterator place) {
    return place == contents.begin() ? check::Result{} : entry_at(std::prev(place));
  };
  check::Result result;
  switch (call.method) {
    case kFind:
    case kContains:
    case kInsertOrAssign:
    case kErase:
      return {old.has_value(), old};
    case kInsert:
      return {old.has_value(), old.value_or(call.argument)};
    case kCompute:
      if (const auto next = computed(old, call.argument)) result.entries = {{call.key, *next}};
      break;
    case kSuccessor:
      return entry_at(beyond);
    case kCeiling:
      return entry_at(from);
    case kPredecessor:
      return entry_before(from);
    case kFloor:
      return entry_before(beyond);
    case kFirst:
    case kPopFirst:
      return entry_at(contents.begin());
    case kLast:
    case kPopLast:
      return entry_before(contents.end());
    case kEmpty:
      return {.present = !contents.empty()};
    case kRange:
      if (call.key < call.argument)
        result.entries.assign(from, contents.lower_bound(call.argument));
      break;
    case kScan:
      for (auto next = from; next != contents.end(); ++next) {
        if (result.entries.size() == static_cast<std::uint64_t>(call.argument)) break;
        result.entries.emplace_back(*next);
      }
      break;
    case kEntries:
      result.entries.assign(contents.begin(), contents.end());
      break;
  }
  return result;
}

/// Whether `actual` matches `expected`. Their values are compared only if `actual` has one.
inline bool agrees(const check::Result& actual, const check::Result& expected) {
  return actual.present == expected.present && actual.entries == expected.entries &&
         (!actual.value || actual.value == expected.value);
}

/// What a call does to the one key that it may change. An empty optional means that the key is
/// absent.
struct Effect {
  std::int64_t key;
  std::optional<std::int64_t> before;
  std::optional<std::int64_t> after;
};

inline Effect effect_of(const Contents& contents, const check::Call& call) {
  using enum check::Method;
  std::int64_t key = call.key;
  if (is_pop(call.method) && !contents.empty()) {
    key = call.method == kPopFirst ? contents.begin()->first : contents.rbegin()->first;
  }
  const auto found = contents.find(key);
  const auto before = found == contents.end() ? std::nullopt : std::optional(found->second);
  if (call.method == kInsert) return {key, before, before.value_or(call.argument)};
  if (call.method == kInsertOrAssign) return {key, before, call.argument};
  if (call.method == kCompute) return {key, before, computed(before, call.argument)};
  return {key, before, is_update(call.method) ? std::nullopt : before};
}

/// Sets a key's value, or erases it.
inline void store(Contents& contents, std::int64_t key, std::optional<std::int64_t> value) {
  if (value) {
    contents[key] = *value;
  } else {
    contents.erase(key);
  }
}

}  // namespace grove::detail::checker

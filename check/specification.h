/// @file
/// What the ten operations mean when they run one at a time.

#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <optional>

#include "check/history.h"

namespace grove::detail::checker {

using Contents = std::map<std::int64_t, std::int64_t>;

/// What `call` returns on a dictionary with these contents.
inline check::Result expected_result(const Contents& contents, const check::Call& call) {
  using enum check::Method;
  check::Result result;
  if (is_point(call.method)) {
    const auto found = contents.find(call.key);
    result.present = found != contents.end();
    if (result.present) result.value = found->second;
    if (!result.present && call.method == kInsert) result.value = call.argument;
    return result;
  }
  auto next = call.method == kEntries ? contents.begin() : contents.lower_bound(call.key);
  if (call.method == kPredecessor) {
    if (next != contents.begin()) result.entries.emplace_back(*--next);
    return result;
  }
  std::uint64_t limit = std::numeric_limits<std::uint64_t>::max();
  if (call.method == kScan) limit = static_cast<std::uint64_t>(call.argument);
  if (call.method == kSuccessor) {
    limit = 1;
    next = contents.upper_bound(call.key);
  }
  for (; next != contents.end() && result.entries.size() < limit; ++next) {
    if (call.method == kRange && next->first >= call.argument) break;
    result.entries.emplace_back(*next);
  }
  return result;
}

/// Whether `actual`, which need not report a value, is `expected`.
inline bool agrees(const check::Result& actual, const check::Result& expected) {
  return actual.present == expected.present && actual.entries == expected.entries &&
         (!actual.value || actual.value == expected.value);
}

/// The value under the call's key afterwards, given the one before.
inline std::optional<std::int64_t> value_after(const check::Call& call,
                                               std::optional<std::int64_t> before) {
  switch (call.method) {
    case check::Method::kInsert:
      return before.value_or(call.argument);
    case check::Method::kInsertOrAssign:
      return call.argument;
    case check::Method::kErase:
      return std::nullopt;
    default:
      return before;
  }
}

}  // namespace grove::detail::checker

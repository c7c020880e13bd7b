/// @file
/// Makes a Subject of a class. This is all that is compiled anew for each dictionary and mutant.

#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "check/dictionary/subject.h"

namespace grove::detail::checker {

/// From `find`, `erase` and the like: an optional value, or just whether the key was there.
template <class Answer>
check::Result point_result(const Answer& answer) {
  check::Result result{.present = static_cast<bool>(answer)};
  if constexpr (requires { *answer; }) {
    if (answer) result.value = std::int64_t{*answer};
  }
  return result;
}

template <class Answer>
check::Result insert_result(const Answer& answer) {
  check::Result result{.present = !static_cast<bool>(answer)};
  if constexpr (requires { result.value = answer.value; }) result.value = answer.value;
  return result;
}

template <class Entries>
check::Result list_result(const Entries& entries) {
  check::Result result;
  for (const auto& [key, value] : entries) result.entries.emplace_back(key, value);
  return result;
}

template <class Entry>
check::Result list_result(const std::optional<Entry>& entry) {
  check::Result result;
  if (entry) result.entries.emplace_back(entry->first, entry->second);
  return result;
}

template <class Answer>
std::string broken_invariant(const Answer& answer) {
  if constexpr (requires { answer.broken; }) {
    return answer.broken;
  } else {
    return answer ? "" : "it returns false";
  }
}

template <class D>
Subject subject_of(std::string_view name) {
  using enum check::Method;
  Subject subject{name, []() -> void* { return new D(); },
                  [](void* dictionary) { delete static_cast<D*>(dictionary); }};

  // A macro, because C++ cannot pass the name of a member that may not exist.
#define GROVE_OFFER(method, convert, call)                                                  \
  if constexpr (requires(D& d, const check::Call& c) { d.call; }) {                         \
    subject.methods[static_cast<int>(method)] = [](void* d,                                 \
                                                   [[maybe_unused]] const check::Call& c) { \
      return convert(static_cast<D*>(d)->call);                                             \
    };                                                                                      \
  }
  GROVE_OFFER(kFind, point_result, find(c.key))
  GROVE_OFFER(kContains, point_result, contains(c.key))
  GROVE_OFFER(kInsert, insert_result, insert(c.key, c.argument))
  GROVE_OFFER(kInsertOrAssign, point_result, insert_or_assign(c.key, c.argument))
  GROVE_OFFER(kErase, point_result, erase(c.key))
  GROVE_OFFER(kSuccessor, list_result, successor(c.key))
  GROVE_OFFER(kPredecessor, list_result, predecessor(c.key))
  GROVE_OFFER(kRange, list_result, range(c.key, c.argument))
  GROVE_OFFER(kScan, list_result, scan(c.key, static_cast<std::size_t>(c.argument)))
  GROVE_OFFER(kEntries, list_result, entries())
#undef GROVE_OFFER

  if constexpr (requires(D& d) { d.validate(); }) {
    subject.broken_invariant = [](void* d) {
      return broken_invariant(static_cast<D*>(d)->validate());
    };
  }
  if constexpr (requires(D& d) {
                  { d.events() } -> std::same_as<EventCounts>;
                }) {
    subject.events = [](void* d) { return static_cast<D*>(d)->events(); };
  }
  return subject;
}

}  // namespace grove::detail::checker

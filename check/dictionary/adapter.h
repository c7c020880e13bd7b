/// @file
/// Makes a Subject of a class. This is all that is compiled anew for each dictionary and mutant.

#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "check/dictionary/subject.h"
#include "core/dictionary.h"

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

inline check::Result emptiness_result(bool is_empty) { return {.present = !is_empty}; }

template <class Answer>
std::string broken_invariant(const Answer& answer) {
  if constexpr (requires { answer.broken; }) {
    return answer.broken;
  } else {
    return answer ? "" : "it returns false";
  }
}

/// A class may use a name such as `first` or `floor` for some other purpose, so such members are
/// tested only if they return what NavigableDictionary says.
template <class Answer>
concept OptionalEntry = std::same_as<Answer, std::optional<check::Entry>>;

template <class D>
concept Computes = requires(D& d, std::optional<std::int64_t> (*change)(const std::int64_t*)) {
  { d.compute(std::int64_t{}, change) } -> std::same_as<std::optional<std::int64_t>>;
};

/// The function of each method that the class has, and null for the others.
template <class D>
Subject::Methods functions_of() {
  using enum check::Method;
  Subject::Methods methods{};

  // A macro, because C++ cannot pass the name of a member that may not exist.
#define GROVE_OFFER_IF(condition, method, convert, call)                                     \
  if constexpr (requires(D& d, const check::Call& c) { condition; }) {                       \
    methods[static_cast<int>(method)] = [](void* d, [[maybe_unused]] const check::Call& c) { \
      return convert(static_cast<D*>(d)->call);                                              \
    };                                                                                       \
  }
#define GROVE_OFFER(method, convert, call) GROVE_OFFER_IF(d.call, method, convert, call)
#define GROVE_OFFER_ENTRY(method, call) \
  GROVE_OFFER_IF({ d.call } -> OptionalEntry, method, list_result, call)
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
  GROVE_OFFER_ENTRY(kFirst, first())
  GROVE_OFFER_ENTRY(kLast, last())
  GROVE_OFFER_ENTRY(kFloor, floor(c.key))
  GROVE_OFFER_ENTRY(kCeiling, ceiling(c.key))
  GROVE_OFFER_ENTRY(kPopFirst, pop_first())
  GROVE_OFFER_ENTRY(kPopLast, pop_last())
  if constexpr (Computes<D>) {
    GROVE_OFFER(kEmpty, emptiness_result, empty())
    methods[static_cast<int>(kCompute)] = [](void* d, const check::Call& c) {
      const auto change = [argument = c.argument](const std::int64_t* now) {
        return computed(now ? std::optional(*now) : std::nullopt, argument);
      };
      check::Result result;
      if (const auto left = static_cast<D*>(d)->compute(c.key, change))
        result.entries = {{c.key, *left}};
      return result;
    };
  }
#undef GROVE_OFFER_ENTRY
#undef GROVE_OFFER
#undef GROVE_OFFER_IF
  return methods;
}

template <class D>
Subject subject_of(std::string_view name) {
  Subject subject{name, []() -> void* { return new D(); },
                  [](void* dictionary) { delete static_cast<D*>(dictionary); }, functions_of<D>()};
  if constexpr (requires(D& d) { d.validate(); }) {
    subject.broken_invariant = [](void* d) {
      return broken_invariant(static_cast<D*>(d)->validate());
    };
  }
  if constexpr (NavigableDictionary<D, std::int64_t, std::int64_t>) {
    subject.size = [](void* d) { return static_cast<D*>(d)->size(); };
  }
  if constexpr (requires(D& d) {
                  { d.events() } -> std::same_as<EventCounts>;
                }) {
    subject.events = [](void* d) { return static_cast<D*>(d)->events(); };
  }
  return subject;
}

}  // namespace grove::detail::checker

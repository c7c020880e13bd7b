/// @file
/// What the threads that shared a dictionary asked of it, when, and what it answered.

#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace grove::check {

/// A key and its value. A history holds only integers, so map keys and values of other types to
/// integers first.
using Entry = std::pair<std::int64_t, std::int64_t>;

/// The ten operations of grove::Dictionary, and the linearizable ones of
/// grove::NavigableDictionary.
enum class Method {
  kFind,            ///< `find(key)`
  kContains,        ///< `contains(key)`
  kInsert,          ///< `insert(key, argument)`
  kInsertOrAssign,  ///< `insert_or_assign(key, argument)`
  kErase,           ///< `erase(key)`
  kSuccessor,       ///< `successor(key)`
  kPredecessor,     ///< `predecessor(key)`
  kRange,           ///< `range(key, argument)`
  kScan,            ///< `scan(key, argument)`
  kEntries,         ///< `entries()`
  /// `compute`, with a function that erases the key if the argument is a multiple of 3, and
  /// otherwise adds the argument to its value, or to 0.
  kCompute,
  kFirst,     ///< `first()`
  kLast,      ///< `last()`
  kFloor,     ///< `floor(key)`
  kCeiling,   ///< `ceiling(key)`
  kPopFirst,  ///< `pop_first()`
  kPopLast,   ///< `pop_last()`
  kEmpty,     ///< `empty()`
};

/// A method and its arguments.
struct Call {
  Method method = Method::kFind;  ///< Which operation was called.
  std::int64_t key = 0;           ///< The first argument.
  std::int64_t argument = 0;  ///< The second: a value, the end of a range or the limit of a scan.

  /// Returns whether all members are equal.
  bool operator==(const Call&) const = default;
};

/// What a call returned. The first five methods use `present` and `value`, and the others
/// `entries`. For `compute`, that is the entry that it stored, if any. The exception is `empty`,
/// which sets `present` if the dictionary is *not* empty.
struct Result {
  bool present = false;  ///< The key was there before the call; so an insert did *not* insert.
  /// The value that was returned. Leave it out for a method that returns only a bool.
  std::optional<std::int64_t> value = {};
  std::vector<Entry> entries = {};  ///< At most one, but for a range, a scan or all entries.

  /// Returns whether all members are equal.
  bool operator==(const Result&) const = default;
};

/// The time of return of a call that never returned.
inline constexpr std::uint64_t kPending = std::numeric_limits<std::uint64_t>::max();

// [operation]
/// One call and its result. It precedes another if it returned strictly before that was invoked.
struct Operation {
  int thread = 0;                     ///< Only for explanations.
  Call call = {};                     ///< What was called.
  Result result = {};                 ///< Ignored while pending.
  std::uint64_t invoked = 0;          ///< When it was called, on a clock that all threads share.
  std::uint64_t returned = kPending;  ///< When it returned, on the same clock.
};
// [operation]

/// Operations, in any order, on a dictionary that started empty.
using History = std::vector<Operation>;

}  // namespace grove::check

namespace grove::detail::checker {

inline constexpr int kMethods = static_cast<int>(check::Method::kEmpty) + 1;

/// Whether the method is one of those that NavigableDictionary adds to Dictionary.
constexpr bool is_navigable(check::Method method) { return method > check::Method::kEntries; }

constexpr bool is_pop(check::Method method) {
  return method == check::Method::kPopFirst || method == check::Method::kPopLast;
}

constexpr bool is_update(check::Method method) {
  using enum check::Method;
  return method == kInsert || method == kInsertOrAssign || method == kErase || method == kCompute ||
         is_pop(method);
}

/// Whether the method concerns its own key alone.
constexpr bool is_point(check::Method method) {
  return method <= check::Method::kErase || method == check::Method::kCompute;
}

/// What the function of a kCompute makes of a value.
constexpr std::optional<std::int64_t> computed(std::optional<std::int64_t> now,
                                               std::int64_t argument) {
  if (argument % 3 == 0) return std::nullopt;
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(now.value_or(0)) +
                                   static_cast<std::uint64_t>(argument));
}

std::string_view name(check::Method method);

/// How many arguments the method takes.
int arity(check::Method method);

/// As in C++: `insert(1, 10)`.
std::string describe(const check::Call& call);
/// As `{1: 10, 2: 20}`.
std::string describe(const std::vector<check::Entry>& entries);
std::string describe(check::Method method, const check::Result& result);

}  // namespace grove::detail::checker

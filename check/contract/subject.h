/// @file
/// A dictionary under test, seen through one interface so that the suite is compiled only once.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <vector>

#include "check/history.h"
#include "core/inspection.h"

namespace grove::detail::contract {

#ifdef __SANITIZE_THREAD__
inline constexpr bool kUnderTsan = true;
#else
inline constexpr bool kUnderTsan = false;
#endif
#ifdef __SANITIZE_ADDRESS__
inline constexpr bool kUnderAsan = true;
#else
inline constexpr bool kUnderAsan = false;
#endif

using Number = std::int64_t;
using check::Call;
using check::Entry;
using check::Method;
using checker::kMethods;
using Entries = std::vector<Entry>;

/// What an operation returns.
struct Outcome {
  bool flag = false;  ///< Whether `contains` found the key, `insert` inserted it, or `empty` held.
  std::optional<Number> value{};
  Entries entries{};

  bool operator==(const Outcome&) const = default;
};

/// A dictionary whose keys and values stand for numbers.
class Subject {
 public:
  virtual ~Subject() = default;
  /// Makes the call and returns its outcome, or nothing if the class lacks that operation.
  virtual std::optional<Outcome> apply(const Call& call) = 0;
  /// Valid, if the class has no `validate()`.
  virtual Validation validate() const = 0;
  virtual std::optional<Shape> shape() const = 0;

  /// These three are for an instantiation that has `load`.
  virtual std::size_t size() const = 0;
  virtual void reclaim() = 0;
  virtual void for_each(Number lo, Number hi, const std::function<bool(Entry)>& visit) const = 0;
};

/// A class under test with one choice of key, value and order.
struct Instantiation {
  const char* name;
  Number lowest;  ///< The numbers that stand for the two ends of the key type.
  Number highest;
  std::unique_ptr<Subject> (*make)();
  /// Constructs one from sorted entries. Null unless the class is a NavigableDictionary.
  std::unique_ptr<Subject> (*load)(const Entries&) = nullptr;
};

inline void PrintTo(const Instantiation& instantiation, std::ostream* out) {
  *out << instantiation.name;
}

/// Defined by the source file that `contract_test` generates.
std::vector<Instantiation> instantiations();

}  // namespace grove::detail::contract

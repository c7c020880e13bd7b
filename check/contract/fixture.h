/// @file
/// What the contract's tests share.

#pragma once

#include <gtest/gtest.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <random>
#include <string>

#include "check/contract/model.h"
#include "check/contract/subject.h"

namespace grove::detail::contract {

/// Seeded, and the same on every machine, which the standard distributions are not.
class Random {
 public:
  explicit Random(Number seed) : engine_(static_cast<std::uint64_t>(seed)) {}

  /// From 0 up to `bound`.
  Number below(Number bound) {
    return static_cast<Number>(engine_() % static_cast<std::uint64_t>(bound));
  }

  /// An insert, an overwrite or an erase. Together they keep two thirds of the keys present.
  Method update() {
    constexpr Method kUpdates[] = {Method::kInsert, Method::kInsertOrAssign, Method::kErase};
    return kUpdates[below(3)];
  }

 private:
  std::mt19937_64 engine_;
};

/// Makes the call on both, unless the subject lacks the operation, and compares the results.
inline testing::AssertionResult agree(Subject& subject, Model& model, const Call& call) {
  const std::optional<Outcome> actual = subject.apply(call);
  if (!actual) return testing::AssertionSuccess();
  const Outcome expected = model.apply(call);
  if (*actual == expected) return testing::AssertionSuccess();
  return testing::AssertionFailure() << checker::describe(call) << " returned " << *actual
                                     << ", but should return " << expected;
}

/// Whether a subject at rest is valid and holds what the model holds.
inline testing::AssertionResult matches(Subject& subject, Model& model) {
  if (const Validation validation = subject.validate(); !validation) {
    return testing::AssertionFailure() << "validate(): " << validation;
  }
  if (const auto shape = subject.shape(); shape && shape->size != model.contents().size()) {
    return testing::AssertionFailure()
           << "shape() counts " << shape->size << " keys of " << model.contents().size();
  }
  if (subject.apply({Method::kEmpty}) && subject.size() != model.contents().size()) {
    return testing::AssertionFailure()
           << "size() counts " << subject.size() << " keys of " << model.contents().size();
  }
  for (const auto& entry : model.contents()) {
    if (auto found = agree(subject, model, {Method::kFind, entry.first}); !found) return found;
  }
  return agree(subject, model, {Method::kEntries});
}

/// Runs a test once for each instantiation.
class Contract : public testing::TestWithParam<Instantiation> {
 public:
  static std::string name(const testing::TestParamInfo<Instantiation>& info) {
    return info.param.name;
  }

 protected:
  static bool has(Method operation) { return GetParam().make()->apply({operation}).has_value(); }

  std::unique_ptr<Subject> subject_ = GetParam().make();
  Model model_;
};

}  // namespace grove::detail::contract

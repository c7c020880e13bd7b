/// @file
/// A dictionary of any class, as the checker sees it, and the test that is run on it.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "check/history.h"
#include "core/events.h"

namespace grove::detail::checker {

/// Each function is null if the class lacks the member.
struct Subject {
  using Methods = std::array<check::Result (*)(void* dictionary, const check::Call&), kMethods>;

  std::string_view name;
  void* (*create)() = nullptr;
  void (*destroy)(void* dictionary) = nullptr;
  Methods methods{};
  std::string (*broken_invariant)(void* dictionary) = nullptr;  ///< Empty if there is none.
  EventCounts (*events)(void* dictionary) = nullptr;
  std::size_t (*size)(void* dictionary) = nullptr;

  bool has(check::Method method) const { return methods[static_cast<int>(method)] != nullptr; }
};

/// The optional arguments of `dictionary_test`, which defs.bzl explains.
struct TestArguments {
  std::string_view progress = {};
  std::vector<std::string_view> lock_free = {};
  std::vector<std::string_view> events = {};
  std::vector<std::string_view> scenarios = {};
  int keys = 0;
  std::uint64_t steps = 0;
  std::uint64_t run_steps = 0;
  std::string_view memory = "c++";
  std::string_view strict = {};
  /// For a mutant, so that a bug which needs no weak memory keeps the verdict that it has without.
  bool sequential_first = false;
};

/// The scheduled half of `dictionary_test`. Returns the exit status.
int test_dictionary(const Subject& subject, const TestArguments& demands);

}  // namespace grove::detail::checker

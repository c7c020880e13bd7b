/// @file
/// A small concurrent use of a dictionary, as data and as text.

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "check/history.h"
#include "check/memory.h"

namespace grove::detail::checker {

using Calls = std::vector<check::Call>;

/// What a scenario runs under, and how its history is judged.
struct Rules {
  check::Memory memory = check::Memory::kSequential;
  /// Whether an operation is before another if it returned before that was called. If not, it must
  /// also happen before it: see usual_order.h.
  bool strict = false;
};

/// Parses text such as `c++` or `x86 strict`. Throws std::invalid_argument.
Rules parse_rules(std::string_view text);

/// The main thread makes the calls `before`, runs the threads, validates the dictionary and makes
/// the calls `after`.
struct Scenario {
  Calls before;
  std::vector<Calls> threads;
  Calls after;
  Rules rules = {};
};

/// As `insert(1,10) [erase(1) | find(1) find(1)] entries()`, after any rules of a weak model.
std::string to_text(const Scenario& scenario);

/// The inverse of to_text(). Throws std::invalid_argument.
Scenario parse_scenario(std::string_view text);

/// Throws std::invalid_argument if there is no such method.
check::Method parse_method(std::string_view text);

}  // namespace grove::detail::checker

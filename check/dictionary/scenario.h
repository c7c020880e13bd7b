/// @file
/// A small concurrent use of a dictionary, as data and as text.

#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "check/history.h"

namespace grove::detail::checker {

using Calls = std::vector<check::Call>;

/// The main thread makes the calls `before`, runs the threads, validates the dictionary and makes
/// the calls `after`.
struct Scenario {
  Calls before;
  std::vector<Calls> threads;
  Calls after;
};

/// As `insert(1,10) [erase(1) | find(1) find(1)] entries()`.
std::string to_text(const Scenario& scenario);

/// The inverse of to_text(). Throws std::invalid_argument.
Scenario parse_scenario(std::string_view text);

/// Throws std::invalid_argument if there is no such method.
check::Method parse_method(std::string_view text);

}  // namespace grove::detail::checker

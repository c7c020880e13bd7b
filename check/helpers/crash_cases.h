/// @file
/// Scenarios for the crash explorer that between them reach each durable step.

#pragma once

#include <vector>

#include "check/crash/scenario.h"
#include "core/events.h"

namespace grove::detail::crash {

struct Case {
  Scenario scenario;
  std::vector<Event> must_happen{};
  bool must_grow = false;
};

std::vector<Case> cases();

}  // namespace grove::detail::crash

/// @file
/// What the tests of experiments/ share.

#pragma once

#include <string>

#include "experiments/support/refusal.h"

namespace grove::detail::experiments {

/// The message with which `action` refuses.
template <class Action>
std::string refusal_of(Action action) {
  try {
    action();
  } catch (const Refusal& refusal) {
    return refusal.what();
  }
  return "(not refused)";
}

}  // namespace grove::detail::experiments

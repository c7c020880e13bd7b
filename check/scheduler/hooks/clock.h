/// @file
/// Time in a run is made up: it passes with steps and sleeps, and a timeout may always expire.

#pragma once

#include <ctime>

#include "check/scheduler/scheduler.h"

namespace grove::detail::checker {

/// Lets the other threads run, and moves every clock on to `deadline`.
void sleep_until(const Pause& scheduler, const timespec& deadline);

}  // namespace grove::detail::checker

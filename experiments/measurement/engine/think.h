/// @file
/// The work that a program does between its operations on a structure.

#pragma once

namespace grove::detail::experiments {

/// Keeps the core busy for about this long, without touching memory or reading the clock. The first
/// call takes a few milliseconds to learn the core's speed.
void think(double nanoseconds);

}  // namespace grove::detail::experiments

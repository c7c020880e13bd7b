/// @file
/// Linearizability with respect to happens-before, which is what acquire and release orders can
/// give. docs/weak-memory.md calls it the *usual* strength, as opposed to the strict one.
///
/// An operation is before another only if it *happens before* it. That is no total order, and code
/// without sequentially consistent operations then has no single order for all keys either:
///
///     thread 1: insert(1)  find(2) -> absent
///     thread 2: insert(2)  find(1) -> absent
///
/// So two things are demanded. The operations on each key have a legal order, in which a query
/// counts as a `find` of each key that it covers. And each query that spans keys fits into a legal
/// order of all the updates that changed something, so it is a snapshot.

#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "check/history.h"

namespace grove::detail::checker {

/// Whether one operation happens before another, by their places in the history.
using Precedes = std::function<bool(std::size_t, std::size_t)>;

/// Why the history is not legal, or nothing if it is. For the few operations of a scenario.
std::optional<std::string> objection_in_usual_order(const check::History& history,
                                                    const Precedes& precedes);

}  // namespace grove::detail::checker

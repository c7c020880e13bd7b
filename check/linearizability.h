/// @file
/// Decides whether a history is linearizable (Herlihy and Wing 1990).

#pragma once

#include <cstdint>
#include <string>

#include "check/history.h"

namespace grove::check {

/// The verdict on a history. Tests true only if a legal order was found.
struct [[nodiscard]] Linearizability {
  /// Whether a legal order exists.
  enum Answer {
    kYes,       ///< One was found.
    kNo,        ///< There is none.
    kUndecided  ///< The budget ran out first.
  };

  Answer answer = kUndecided;  ///< What the search found.
  std::string explanation;     ///< Why no order is legal, or that the budget ran out.

  /// Returns whether a legal order was found.
  explicit operator bool() const noexcept { return answer == kYes; }
};

/// Looks for an order of the operations that respects real time and in which an ordered map would
/// give the same results. A pending operation may take effect at any time after its invocation,
/// or never.
///
/// The problem is NP-complete, so the search gives up after `budget` attempts to add an operation
/// to the order. @throws std::invalid_argument if an operation returns before it is invoked.
Linearizability linearizable(const History& history, std::uint64_t budget = 20'000'000);

}  // namespace grove::check

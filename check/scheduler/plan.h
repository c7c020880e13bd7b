/// @file
/// A schedule as data, which can be replayed, edited and put on a command line.

#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace grove::detail::checker {

/// How far a thread has come. Each dictionary operation starts with a mark, so a position keeps
/// its meaning when shrinking changes the operations before it.
struct Position {
  std::uint32_t marks = 0;
  std::uint32_t steps = 0;  ///< Since the last mark.

  auto operator<=>(const Position&) const = default;
};

inline constexpr Position kEnd{UINT32_MAX, 0};

/// A thread runs until it gets to a position, or until it waits, blocks or ends.
struct Slice {
  int thread = 0;
  Position until = kEnd;
};

/// A thread is stopped for good after so many steps.
struct Stop {
  int thread = 0;
  std::uint64_t steps = 0;
};

/// A step that departs from sequential consistency: a load of an older store, a store that takes
/// an earlier place in its variable's order, or a CAS that fails although the newest value matches.
struct Deviation {
  int thread = 0;
  Position at = {};
  std::size_t outcome = 1;  ///< Among those that the memory model allows. The usual one is 0.
};

/// When the slices run out, threads take turns and none is preempted.
struct Plan {
  std::vector<Slice> slices;
  std::optional<Stop> stop;
  std::vector<Deviation> deviations = {};
};

/// Returns text such as `1:2.14,2,1,stop:2:30,old:2:1.5:1`. There, thread 1 runs until 14 steps
/// after its second mark, then thread 2 runs as far as it can, and then thread 1. Thread 2 is
/// stopped for good after 30 steps. Its step at position 1.5 is a Deviation with outcome 1.
std::string to_text(const Plan& plan);

/// The inverse of to_text(). Throws std::invalid_argument.
Plan parse_plan(std::string_view text);

}  // namespace grove::detail::checker

/// @file
/// Which loads must wait for earlier ones, and which can overlap with them.
///
/// A processor starts a load as soon as it knows the address. The model does not see registers, so
/// it tells from the addresses whether that needed loaded data:
///
/// - An instruction that loads from the same address as last time reads a fixed variable.
/// - One whose distance from the load before is the same as on one of its last two occasions reads
///   the next field of an object, or the next element of an array.
/// - Any other follows a pointer or a computed index, and waits.

#pragma once

#include <array>
#include <cstdint>
#include <utility>

namespace grove::detail::model {

/// Tracks the loads of one thread.
class Dependences {
 public:
  [[gnu::always_inline]] bool must_wait(const void* instruction, const void* address) {
    const auto place = static_cast<std::uint32_t>(reinterpret_cast<std::uintptr_t>(instruction));
    KnownDependence& habit = habits_[place / kShortestCall % habits_.size()];
    const auto at = static_cast<std::uint32_t>(reinterpret_cast<std::uintptr_t>(address));
    if (std::exchange(habit.address, at) == at) return false;
    const std::uint32_t distance = at - std::exchange(previous_, at);
    if (distance == habit.distances[0]) return false;
    const bool familiar = distance == habit.distances[1];
    habit.distances = {distance, habit.distances[0]};
    return !familiar;
  }

 private:
  struct KnownDependence {
    std::uint32_t address;
    std::array<std::uint32_t, 2> distances;  ///< Two, because a loop's first round differs.
  };

  /// Two calls of a hook, with their arguments, lie at least this many bytes apart.
  static constexpr std::uint32_t kShortestCall = 8;

  std::uint32_t previous_ = 0;
  std::array<KnownDependence, 4093> habits_{};  // A prime.
};

}  // namespace grove::detail::model

/// @file
/// Which values an atomic load may return under the scheduler. docs/weak-memory.md is the manual.

#pragma once

#include <array>
#include <string_view>

namespace grove::check {

/// A memory model: which stores a load may see under the scheduler.
enum class Memory {
  /// Every load returns the latest store, and every atomic operation synchronises, whatever its
  /// order.
  kSequential,
  /// A store waits in its thread's store buffer, where other threads cannot see it yet. Races are
  /// judged as in C++.
  kX86,
  /// A load may return any store that C++20 allows, given the orders of the program.
  kCpp,
};

/// Returns the word for a model in `dictionary_test` and in reports.
constexpr std::string_view name(Memory memory) {
  constexpr std::array kNames{"sequential", "x86", "c++"};
  return kNames[static_cast<int>(memory)];
}

}  // namespace grove::check

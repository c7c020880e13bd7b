/// @file
/// Weakens one memory order of the program while it runs, to see whether a test notices. It needs
/// no new build, so a tool can try every order: see docs/weak-memory.md.

#pragma once

#include <atomic>
#include <set>
#include <string>
#include <string_view>

#include "check/scheduler/address_table.h"

namespace grove::detail::checker {

/// As `acquire` or `seq_cst`.
std::string_view name(std::memory_order order);

/// Operations are known by their *places*, such as `core/epoch.h:178:fence:seq_cst`.
class Weakening {
 public:
  /// Reads GROVE_WEAKEN, which is a place to make relaxed, or `list`. With `list`, each place is
  /// printed when a thread first comes to it.
  Weakening();

  /// Gives `order` to the operations of this kind that a function of this name makes itself.
  void weaken_inside(std::string function, std::string kind, std::memory_order order);

  /// The order that an operation gets. `caller` is the return address of its hook.
  std::memory_order apply(std::string_view kind, std::memory_order order, void* caller) {
    return wanted_.empty() || order == std::memory_order_relaxed ? order
                                                                 : look_up(kind, order, caller);
  }

 private:
  enum class Match { kUnknown, kYes, kNo, kDependsOnCaller };

  std::memory_order look_up(std::string_view kind, std::memory_order order, void* caller);

  std::string wanted_;
  std::string wanted_kind_;  // Not empty if `wanted_` is a function.
  std::memory_order weaker_ = std::memory_order_relaxed;
  AddressTable<Match> matches_;
  std::set<std::string> listed_;
};

}  // namespace grove::detail::checker

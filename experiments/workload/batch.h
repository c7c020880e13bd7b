/// @file
/// Operations, as they travel from a workload to a structure.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace grove::detail::experiments {

using Key = std::uint64_t;
using Value = std::uint64_t;

/// The only value ever stored under `key`, so that every read can be checked.
constexpr Value value_of(Key key) { return ~key; }

enum class Operation : std::uint8_t { kFind, kInsert, kErase, kAssign, kReadModifyWrite, kScan };
inline constexpr std::size_t kOperationCount = 6;

/// Operations are drawn a batch at a time and then executed. That keeps distributions out of the
/// loop that is compiled for each structure, and spreads one virtual call and one look at the stop
/// flag over the whole batch, which is still small enough to stay in the first-level cache.
struct Batch {
  static constexpr std::size_t kCapacity = 256;

  std::size_t size = 0;
  std::array<Operation, kCapacity> operations;
  std::array<Key, kCapacity> keys;
  std::array<std::uint32_t, kCapacity> scan_lengths;  ///< Set for scans only.
};

}  // namespace grove::detail::experiments

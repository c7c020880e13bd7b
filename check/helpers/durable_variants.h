/// @file
/// Durable trees with other options than the default, for tests.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "persistent/durable_abtree.h"
#include "persistent/scratch.h"

namespace grove::detail::pool {

/// Small nodes that still span two cache lines, and eager reuse of them.
struct TinyOptions : DurableOptions {
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 4;
  static constexpr std::size_t kReservedNodes = 4;
  static constexpr unsigned kOptimisticScans = 1;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
};

inline constexpr std::uint64_t kTestBytes = std::uint64_t{16} << 20;
inline constexpr PoolOptions kQuick{.max_bytes = kTestBytes,
                                    .durability = Durability::kProcessCrash};
inline constexpr PoolOptions kReadOnly{.read_only = true};

template <DurableWord Key, DurableWord Value>
using ScratchElimTree = Scratch<DurableElimAbTree<Key, Value>, kTestBytes>;

template <DurableWord Key, DurableWord Value>
using ScratchPaperOccTree =
    Scratch<DurableOccAbTree<Key, Value, std::less<Key>, DurableOptions::Paper>, kTestBytes>;

}  // namespace grove::detail::pool

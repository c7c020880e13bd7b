/// @file
/// Shrinks a pool that no tree has open.

#pragma once

#include <cstdint>
#include <filesystem>

namespace grove::detail::pool {

struct Compaction {
  std::uint64_t entries;
  std::uint64_t bytes_before;  ///< Of the file.
  std::uint64_t bytes_after;
};

/// Replaces the file by a compact pool with the same entries, owner and permissions. A crash leaves
/// either the old file or the whole new one. Throws a PoolError if it fails.
Compaction compact(const std::filesystem::path& path);

}  // namespace grove::detail::pool

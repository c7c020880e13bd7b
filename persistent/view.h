/// @file
/// A read-only mapping of a file that may or may not be a pool.

#pragma once

#include <cstddef>
#include <span>

#include "file.h"

namespace grove::detail::pool {

/// Maps the start of the file so that it cannot be written: as much as its header claims for the
/// pool, or else the size of a new pool. A file that was allocated in advance may be far longer,
/// and need not fit into the address space.
class View {
 public:
  /// Throws a PoolError.
  explicit View(const File& file);
  View(const View&) = delete;
  View& operator=(const View&) = delete;
  ~View();

  std::span<const std::byte> bytes() const noexcept { return bytes_; }

 private:
  std::span<const std::byte> bytes_;
};

}  // namespace grove::detail::pool

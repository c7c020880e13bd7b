/// @file
/// How a pool is opened, and how that can fail.

#pragma once

#include <cstdint>
#include <stdexcept>

namespace grove {

/// What a finished operation survives.
enum class Durability {
  /// A loss of power, on whatever the file is on: cache-line flushes on DAX, and `msync` elsewhere.
  kPowerLoss,
  /// Only a crash of the process. Flushes cache lines as on persistent memory, even on an ordinary
  /// file, where that does not reach the disk. After a loss of power the pool may not open.
  kProcessCrash,
};

/// How a durable tree opens its pool.
struct PoolOptions {
  /// The pool grows up to this size. One that is already larger opens, and does not grow.
  ///
  /// A size that you choose takes as much address space, and the pool is refused if there is not
  /// that much. The default takes less where address space is scarce.
  std::uint64_t max_bytes = std::uint64_t{64} << 30;
  Durability durability = Durability::kPowerLoss;  ///< What a finished operation survives.
  /// Opens an existing file without ever changing it, alongside any other readers and no writer.
  /// Updates throw a PoolError, and the other options have no effect.
  bool read_only = false;
};

/// A pool cannot be opened or used. The message names the file and the cause.
class PoolError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The pool has reached its limit, or the disk or the address space is full. The operation has had
/// no effect.
class PoolFull : public PoolError {
 public:
  using PoolError::PoolError;
};

}  // namespace grove

/// @file
/// What a pool lives on: a mapped file, or the crash explorer's model of persistent memory.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "call_site.h"

namespace grove::detail::pool {

class File;

class Medium {
 public:
  virtual ~Medium() = default;

  /// For messages.
  virtual std::string name() const = 0;
  /// The size of a new pool, and the step in which it grows.
  virtual std::uint64_t unit() const = 0;
  /// The bytes that were there at the start, to be read only. Good until map().
  virtual std::span<const std::byte> contents() const = 0;
  /// Whether all that follows them is zero. A file shows only as much as a pool can be using.
  virtual bool is_zero_after_contents() const { return true; }
  /// Null for a model.
  virtual const File* file() const noexcept { return nullptr; }
  /// If so, what is written to the mapping stays in this process.
  virtual bool is_read_only() const noexcept { return false; }

  /// Makes the first `bytes` durable space that can be written, and returns their address, which is
  /// the same at each call. Throws PoolFull if there is no room.
  virtual std::byte* map(std::uint64_t bytes) = 0;

  /// Starts writing these bytes back. `where` lets the crash explorer leave one call out.
  virtual void flush(const void* address, std::size_t bytes, CallSite where) noexcept = 0;
  /// Waits until all that this thread has flushed is durable.
  virtual void fence(CallSite where) noexcept = 0;
};

}  // namespace grove::detail::pool

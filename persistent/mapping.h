/// @file
/// Where a pool lies in the address space, and how it grows there without moving.
///
/// Threads hold pointers into the pool, so it can grow only into the addresses behind it. To keep
/// them free, the file is mapped far beyond its end, and that part is inaccessible until the file
/// has grown:
///
///     | the pool: read and write | reserved: no access             |
///
/// The kernel chooses or approves each address. Nothing here uses MAP_FIXED, which would replace
/// whatever else is there.

#pragma once

#include <cstddef>
#include <cstdint>

#include "file.h"

namespace grove::detail::pool {

class Mapping {
 public:
  /// How much address space the pool takes for its growth.
  enum class Claim {
    kAll,    ///< Enough to reach its limit, or it does not open.
    kShare,  ///< The same where there is plenty, and otherwise little enough to leave the program
             ///< most of its own.
  };

  /// Maps the file with the `flags` of `mmap`, and reserves addresses for it: always enough for
  /// `bytes`, and up to `limit` as `claim` says. Nothing is accessible yet. Throws a PoolError.
  Mapping(const File& file, int flags, std::uint64_t bytes, std::uint64_t limit, Claim claim);
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping();

  std::byte* base() const noexcept { return base_; }

  /// Makes the first `bytes` accessible. Throws PoolFull if there are no addresses for them.
  void extend(std::uint64_t bytes);

 private:
  bool reserve(std::uint64_t bytes, void* hint = nullptr) noexcept;
  bool reserve_in_place(std::uint64_t bytes) noexcept;
  bool reserve_far_away(std::uint64_t bytes) noexcept;
  bool reserve_share(std::uint64_t bytes, std::uint64_t limit) noexcept;
  void release() noexcept;

  const File& file_;
  const int flags_;
  std::byte* base_ = nullptr;
  std::uint64_t reserved_ = 0;
};

}  // namespace grove::detail::pool

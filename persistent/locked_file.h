/// @file
/// A pool's file, open and locked against other users.

#pragma once

#include <cstddef>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace grove::detail::pool {

/// The lock is advisory, and ends with the process however that ends.
class LockedFile {
 public:
  enum class Mode {
    kRead,   ///< Shared with other readers.
    kWrite,  ///< Exclusive. Creates an empty file if there is none.
  };

  /// Throws a PoolError.
  LockedFile(const std::filesystem::path& path, Mode mode);
  LockedFile(const LockedFile&) = delete;
  LockedFile& operator=(const LockedFile&) = delete;
  ~LockedFile();

  int descriptor() const noexcept { return descriptor_; }
  const std::filesystem::path& path() const noexcept { return path_; }
  /// The start of any message about the file.
  std::string name() const { return "grove: the pool '" + path_.string() + "'"; }

  /// The file as it was found, mapped so that it cannot be written, until forget_contents().
  std::span<const std::byte> contents() const noexcept { return contents_; }
  void forget_contents() noexcept;

  /// Throws a PoolError that says `what` and the meaning of `error`, an errno.
  [[noreturn]] void fail(std::string_view what, int error) const;

 private:
  void lock_and_map(Mode mode);

  const std::filesystem::path path_;
  const int descriptor_;
  std::span<const std::byte> contents_;
};

}  // namespace grove::detail::pool

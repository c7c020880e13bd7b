/// @file
/// The system calls on a pool's file, with failures turned into messages that name it.

#pragma once

#include <sys/stat.h>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "descriptor.h"

namespace grove::detail::pool {

/// Each function throws a PoolError if it fails, which is a PoolFull if space ran out. None is a
/// cancellation point.
class File {
 public:
  /// The file is not open yet. `path` is what messages call it.
  explicit File(std::filesystem::path path) : path_(std::move(path)) {}

  const Descriptor& descriptor() const noexcept { return descriptor_; }
  const std::filesystem::path& path() const noexcept { return path_; }
  /// The start of any message about the file.
  std::string name() const { return "grove: the pool '" + path_.string() + "'"; }

  struct stat status() const;
  std::uint64_t size() const { return static_cast<std::uint64_t>(status().st_size); }
  /// Whether `path` leads to this very file now.
  bool is_at(const std::filesystem::path& path) const;

  /// Fills as much of `bytes` as the file has from `offset` on, and returns how much that was.
  std::size_t read(std::uint64_t offset, std::span<std::byte> bytes) const;
  /// Whether there is nothing but zeros from `offset` on. The holes of a sparse file are not read.
  bool is_zero_from(std::uint64_t offset) const;

  void write(std::uint64_t offset, std::span<const std::byte> bytes) const;
  /// Gives each byte in [begin, end) its block on the disk, which may lengthen the file.
  void allocate(std::uint64_t begin, std::uint64_t end) const;

  /// Makes the file's contents and size durable.
  void sync() const;
  /// Makes the file's name durable. The name is stored in `folder`, so this synchronises the
  /// folder.
  void sync_name(const std::filesystem::path& folder) const;

  /// Throws, saying `what` and the meaning of `error`, an errno.
  [[noreturn]] void fail(std::string_view what, int error) const;

 protected:
  Descriptor descriptor_;

 private:
  const std::filesystem::path path_;
};

}  // namespace grove::detail::pool

/// @file
/// A file descriptor that neither the program's own output nor a forked child can reach.

#pragma once

#include <sys/types.h>

#include <cstddef>
#include <filesystem>
#include <functional>

namespace grove::detail::pool {

/// Calls `open`, which returns a new descriptor or sets errno, and makes sure that the descriptor
/// returned is not 0, 1 or 2. If the program has closed one of those, a file that took its number
/// would receive whatever the program prints.
int open_above_standard_streams(const std::function<int()>& open);

/// Owns an open file, for this process only.
///
/// A lock made with `flock` belongs to the open file, and every copy of the descriptor and every
/// mapping keeps that open. So a child of `fork` is given none of the mappings, and has closed its
/// copy of the descriptor by the time that `fork` returns.
class Descriptor {
 public:
  Descriptor() = default;
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(); }

  /// Closes any file that it had, and opens `path` as the system call `open` does. Returns false
  /// and sets errno if it fails.
  [[nodiscard]] bool open(const std::filesystem::path& path, int flags, mode_t permissions = 0);
  /// Closes the file, which also unlocks it.
  void close() noexcept;

  /// Maps the first `bytes` of the file, as `mmap` does. Returns null and sets errno if it fails.
  std::byte* map(void* hint, std::size_t bytes, int protection, int flags) const noexcept;

  int number() const noexcept { return number_; }

  /// Whether this process is a forked child of the one that opened the file. It is set before the
  /// child can have a second thread, so it need not be atomic.
  const bool& inherited() const noexcept { return inherited_; }

 private:
  friend class OpenDescriptors;

  int number_ = -1;
  bool inherited_ = false;
  Descriptor* next_ = nullptr;  ///< In the list of those that are open.
};

}  // namespace grove::detail::pool

/// @file
/// A pool's file, open and locked against other users.

#pragma once

#include <filesystem>

#include "file.h"

namespace grove::detail::pool {

/// The lock is an advisory `flock`, so it keeps out only those who ask for it too. The kernel
/// releases it when the process ends, even by a crash.
class LockedFile : public File {
 public:
  enum class Mode {
    kRead,     ///< Shared with other readers.
    kWrite,    ///< Exclusive. Creates an empty file if there is none.
    kReplace,  ///< Exclusive. The file must exist.
  };

  /// Throws a PoolError.
  LockedFile(const std::filesystem::path& path, Mode mode);

 private:
  void open_and_lock(Mode mode);
};

}  // namespace grove::detail::pool

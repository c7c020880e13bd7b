/// @file
/// Creates or replaces a file atomically: a crash leaves the old file or the whole new one.

#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "file.h"
#include "locked_file.h"

namespace grove::detail::pool {

/// It is written in its destination's folder, made durable, and then renamed. Until then the
/// destination is untouched, and locked so that no tree can be using it when it is replaced. If the
/// destination is a symbolic link, the link stays and its target is replaced.
///
/// Each function throws a PoolError if it fails.
class NewFile : public File {
 public:
  /// Starts a file that will replace `old`, and keep its owner and permissions. The lock on `old`
  /// must be exclusive.
  explicit NewFile(const LockedFile& old);
  /// Starts a file that will become `path`, which must be neither `source` nor in use. If there is
  /// no file there yet, the new one gives group and others at most the permissions of `source`.
  NewFile(const std::filesystem::path& path, const File* source);
  ~NewFile();

  /// Throws if the destination has any contents, and makes commit() throw if it has by then.
  void refuse_to_replace();

  /// Puts the file in its place, durably.
  void commit();

 private:
  explicit NewFile(const std::filesystem::path& path);

  std::filesystem::path follow_links() const;
  void lock_destination();
  void create(mode_t permissions);
  void take_temporary_name(const std::function<bool(const char*)>& make);
  void copy_permissions() const;
  void check_replacement() const;

  const std::filesystem::path destination_;
  std::optional<LockedFile> locked_here_;
  const LockedFile* old_ = nullptr;
  bool may_replace_ = true;
  std::filesystem::path temporary_;  ///< Empty while there is no such name to remove.
};

}  // namespace grove::detail::pool

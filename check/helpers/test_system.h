/// @file
/// For tests of pools in real files: folders, child processes, and system calls that go wrong.

#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <set>
#include <string>
#include <string_view>

namespace grove::detail::pool {

std::string read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// A new folder, removed at the end with all that it holds.
class TestFolder {
 public:
  TestFolder();
  TestFolder(const TestFolder&) = delete;
  TestFolder& operator=(const TestFolder&) = delete;
  ~TestFolder();

  const std::filesystem::path& path() const noexcept { return path_; }
  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }
  std::set<std::string> names() const;

 private:
  std::filesystem::path path_;
};

/// Runs `body` in a forked child, which exits with 1 if an expectation fails or `body` throws.
pid_t start_child(const std::function<void()>& body);
/// Returns the child's exit status, or minus the signal that ended it.
int wait_for(pid_t child);
inline int in_child(const std::function<void()>& body) { return wait_for(start_child(body)); }

/// Makes permissions bind this process for good, even if it is root's.
void give_up_privileges();

/// While this lives, the pools' calls of flock, fsync, syncfs, msync and rename are first shown to
/// `hook` by name, and so are "O_TMPFILE" and "MAP_SYNC" when they are asked for. It returns an
/// errno to fail the call with, or 0 to let it go on. MAP_SYNC is then granted on any file.
class Interception {
 public:
  explicit Interception(std::function<int(std::string_view call)> hook);
  Interception(const Interception&) = delete;
  Interception& operator=(const Interception&) = delete;
  ~Interception();
};

}  // namespace grove::detail::pool

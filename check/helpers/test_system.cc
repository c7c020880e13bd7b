#include "check/helpers/test_system.h"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <linux/capability.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <fstream>
#include <sstream>
#include <system_error>
#include <utility>

namespace grove::detail::pool {
namespace {

namespace fs = std::filesystem;

std::function<int(std::string_view)> current_hook;

/// The hook's own calls are not shown to it.
bool is_failed(std::string_view call) {
  static thread_local bool inside = false;
  if (!current_hook || inside) return false;
  inside = true;
  const int error = current_hook(call);
  inside = false;
  errno = error;
  return error != 0;
}

}  // namespace

std::string read_file(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

void write_file(const fs::path& path, std::string_view bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

TestFolder::TestFolder() {
  std::string name = testing::TempDir() + "pools.XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::system_error(errno, std::generic_category());
  path_ = name;
}

TestFolder::~TestFolder() {
  fs::permissions(path_, fs::perms::owner_all);
  fs::remove_all(path_);
}

std::set<std::string> TestFolder::names() const {
  std::set<std::string> result;
  for (const auto& entry : fs::directory_iterator(path_)) result.insert(entry.path().filename());
  return result;
}

pid_t start_child(const std::function<void()>& body) {
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "fork");
  if (child > 0) return child;
  alarm(200);
  try {
    body();
  } catch (const std::exception& error) {
    ADD_FAILURE() << error.what();
  }
  std::fflush(nullptr);
  _exit(testing::Test::HasFailure() ? 1 : 0);
}

int wait_for(pid_t child) {
  int status = 0;
  EXPECT_EQ(waitpid(child, &status, 0), child);
  return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

// Changing the user would not work in a sandbox that knows only one.
void give_up_privileges() {
  __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  ASSERT_EQ(syscall(SYS_capset, &header, none.data()), 0);
}

Interception::Interception(std::function<int(std::string_view)> hook) {
  current_hook = std::move(hook);
}

Interception::~Interception() { current_hook = nullptr; }

// The linker's --wrap dictates these names.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {

int __real_flock(int file, int how);
decltype(fsync) __real_fsync;
decltype(syncfs) __real_syncfs;
decltype(msync) __real_msync;
decltype(rename) __real_rename;
decltype(renameat2) __real_renameat2;
decltype(open) __real_open;
decltype(mmap) __real_mmap;

int __wrap_flock(int file, int how) { return is_failed("flock") ? -1 : __real_flock(file, how); }
int __wrap_fsync(int file) { return is_failed("fsync") ? -1 : __real_fsync(file); }
int __wrap_syncfs(int file) { return is_failed("syncfs") ? -1 : __real_syncfs(file); }

int __wrap_msync(void* address, std::size_t bytes, int flags) {
  return is_failed("msync") ? -1 : __real_msync(address, bytes, flags);
}

int __wrap_rename(const char* from, const char* to) {
  return is_failed("rename") ? -1 : __real_rename(from, to);
}

int __wrap_renameat2(int here, const char* from, int there, const char* to, unsigned flags) {
  return is_failed("rename") ? -1 : __real_renameat2(here, from, there, to, flags);
}

int __wrap_open(const char* path, int flags, mode_t permissions) {
  if ((flags & O_TMPFILE) == O_TMPFILE && is_failed("O_TMPFILE")) return -1;
  return __real_open(path, flags, permissions);
}

void* __wrap_mmap(void* hint, std::size_t bytes, int access, int flags, int file, off_t offset) {
  if ((flags & MAP_SYNC) != 0 && current_hook) {
    if (is_failed("MAP_SYNC")) return MAP_FAILED;
    flags = MAP_SHARED;
  }
  return __real_mmap(hint, bytes, access, flags, file, offset);
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier)

}  // namespace grove::detail::pool

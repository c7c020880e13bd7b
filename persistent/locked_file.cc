#include "persistent/locked_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "persistent/pool_options.h"

namespace grove::detail::pool {

// O_NONBLOCK, or opening a pipe by mistake would wait for its writer.
LockedFile::LockedFile(const std::filesystem::path& path, Mode mode)
    : path_(path),
      descriptor_(open(path.c_str(),
                       O_CLOEXEC | O_NONBLOCK | (mode == Mode::kRead ? O_RDONLY : O_RDWR | O_CREAT),
                       0666)) {
  if (descriptor_ < 0) fail("cannot be opened", errno);
  try {
    lock_and_map(mode);
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

LockedFile::~LockedFile() {
  forget_contents();
  close(descriptor_);
}

void LockedFile::lock_and_map(Mode mode) {
  if (flock(descriptor_, LOCK_NB | (mode == Mode::kRead ? LOCK_SH : LOCK_EX)) != 0) {
    if (errno != EWOULDBLOCK) fail("cannot be locked", errno);
    throw PoolError(name() + " is in use: another tree or program has it open");
  }
  struct stat status{};
  if (fstat(descriptor_, &status) != 0) fail("cannot be examined", errno);
  if (!S_ISREG(status.st_mode)) throw PoolError(name() + " is not a regular file");
  const auto bytes = static_cast<std::size_t>(status.st_size);
  if (bytes == 0) return;
  const void* address = mmap(nullptr, bytes, PROT_READ, MAP_SHARED, descriptor_, 0);
  if (address == MAP_FAILED) fail("cannot be mapped", errno);
  contents_ = {static_cast<const std::byte*>(address), bytes};
}

void LockedFile::forget_contents() noexcept {
  if (!contents_.empty()) munmap(const_cast<std::byte*>(contents_.data()), contents_.size());
  contents_ = {};
}

void LockedFile::fail(std::string_view what, int error) const {
  const std::string message =
      name().append(" ").append(what) + ": " + std::generic_category().message(error);
  if (error == ENOSPC || error == EDQUOT || error == EFBIG) throw PoolFull(message);
  throw PoolError(message);
}

}  // namespace grove::detail::pool

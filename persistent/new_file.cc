#include "persistent/new_file.h"

#include <fcntl.h>
#include <linux/limits.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <string>
#include <system_error>
#include <vector>

#include "persistent/pool_options.h"

namespace grove::detail::pool {
namespace {

namespace fs = std::filesystem;

constexpr mode_t kOwnerOnly = 0600;
constexpr int kMostLinks = 40;  ///< As in the kernel.

/// How a file without a name can be given one.
std::string link_to(const Descriptor& descriptor) {
  return "/proc/self/fd/" + std::to_string(descriptor.number());
}

}  // namespace

// The others delegate to this one, so that the destructor runs if they throw.
NewFile::NewFile(const fs::path& path) : File(path), destination_(follow_links()) {}

NewFile::NewFile(const LockedFile& old) : NewFile(old.path()) {
  old_ = &old;
  create(kOwnerOnly);
}

NewFile::NewFile(const fs::path& path, const File* source) : NewFile(path) {
  if (source != nullptr && source->is_at(path)) {
    throw PoolError(name() + " cannot be its own backup: it is the file that this tree has open");
  }
  lock_destination();
  const mode_t allowed = source == nullptr ? 0666 : source->status().st_mode & 0666;
  create(old_ == nullptr ? allowed | kOwnerOnly : kOwnerOnly);
}

NewFile::~NewFile() {
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

// Unlike fs::canonical, this follows a link to a file that does not exist yet.
fs::path NewFile::follow_links() const {
  std::error_code error;
  fs::path result = fs::absolute(path(), error);
  if (error) fail("cannot be created", path().empty() ? ENOENT : error.value());
  for (int links = 0; links <= kMostLinks; ++links) {
    const fs::path target = fs::read_symlink(result, error);
    if (error) return result;
    result = result.parent_path() / target;
  }
  fail("cannot be created", ELOOP);
}

void NewFile::lock_destination() {
  if (struct stat found{}; stat(path().c_str(), &found) != 0 && errno == ENOENT) return;
  old_ = &locked_here_.emplace(path(), LockedFile::Mode::kReplace);
}

// Where the system allows, the file has no name until it is whole, so a crash leaves no litter.
void NewFile::create(mode_t permissions) {
  if (old_ != nullptr && !old_->is_at(destination_)) {
    throw PoolError(name() + " cannot be replaced: it has no name in any folder");
  }
  if (!descriptor_.open(destination_.parent_path(), O_TMPFILE | O_WRONLY, permissions) ||
      !is_at(link_to(descriptor_))) {
    take_temporary_name([&](const char* temporary) {
      return descriptor_.open(temporary, O_CREAT | O_EXCL | O_WRONLY, permissions);
    });
  }
  if (old_ != nullptr) copy_permissions();
}

void NewFile::take_temporary_name(const std::function<bool(const char*)>& make) {
  const std::string stem = ".grove-" + std::to_string(getpid()) + "-";
  for (unsigned number = 0;; ++number) {
    fs::path candidate = destination_.parent_path() / (stem + std::to_string(number) + ".tmp");
    if (make(candidate.c_str())) return temporary_.swap(candidate);
    if (errno != EEXIST) fail("cannot be created in its folder", errno);
  }
}

void NewFile::copy_permissions() const {
  constexpr std::string_view kWhat = "cannot be replaced with the same owner and permissions";
  const int file = descriptor_.number();
  const struct stat wanted = old_->status();
  const struct stat now = status();
  if ((now.st_uid != wanted.st_uid || now.st_gid != wanted.st_gid) &&
      fchown(file, wanted.st_uid, wanted.st_gid) != 0) {
    fail(kWhat, errno);
  }
  // The mode alone would give the whole group what an access control list gives to a few.
  constexpr const char* kList = "system.posix_acl_access";
  std::vector<char> list(XATTR_SIZE_MAX);
  const ssize_t bytes = fgetxattr(old_->descriptor().number(), kList, list.data(), list.size());
  if (bytes < 0) {
    fremovexattr(file, kList);  // The folder may have passed one on.
  } else if (fsetxattr(file, kList, list.data(), static_cast<std::size_t>(bytes), 0) != 0) {
    fail(kWhat, errno);
  }
  if (now.st_mode != wanted.st_mode && fchmod(file, wanted.st_mode & ALLPERMS) != 0) {
    fail(kWhat, errno);
  }
}

void NewFile::refuse_to_replace() {
  may_replace_ = false;
  check_replacement();
}

void NewFile::check_replacement() const {
  if (!may_replace_ && old_ != nullptr && old_->status().st_size > 0) {
    throw PoolError(name() + " cannot be created from entries: the file exists and is not empty");
  }
}

void NewFile::commit() {
  sync();
  if (temporary_.empty()) {
    const std::string link = link_to(descriptor_);
    take_temporary_name([&](const char* temporary) {
      return linkat(AT_FDCWD, link.c_str(), AT_FDCWD, temporary, AT_SYMLINK_FOLLOW) == 0;
    });
  }
  // Where there was no file to lock, a tree may have made one since. The flag finds that out, and
  // on a file system without the flag we can only look again.
  const char* from = temporary_.c_str();
  const char* to = destination_.c_str();
  if (old_ != nullptr || renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) != 0) {
    if (old_ == nullptr) lock_destination();
    check_replacement();
    if (std::rename(from, to) != 0) fail("cannot be put in its place", errno);
  }
  temporary_.clear();
  sync_name(destination_.parent_path());
}

}  // namespace grove::detail::pool

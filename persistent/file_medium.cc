#include "persistent/file_medium.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <optional>
#include <string>
#include <system_error>

#include "core/cancellation.h"
#include "persistent/cache_flush.h"
#include "persistent/format.h"
#include "persistent/locked_file.h"
#include "persistent/mapping.h"
#include "persistent/view.h"

namespace grove::detail::pool {
namespace {

/// What writing and reading have in common: the lock, and the first look at the file.
class FileMedium : public Medium {
 public:
  std::string name() const override { return file_.name(); }
  std::uint64_t unit() const override { return kFileUnit; }
  std::span<const std::byte> contents() const override { return view_->bytes(); }
  bool is_zero_after_contents() const override { return file_.is_zero_from(contents().size()); }
  const File* file() const noexcept override { return &file_; }

 protected:
  FileMedium(const std::filesystem::path& path, LockedFile::Mode mode)
      : file_(path, mode), view_(std::in_place, file_) {}

  /// The view goes first, since there may be no address space for both.
  void replace_view(int flags, std::uint64_t bytes, std::uint64_t limit, Mapping::Claim claim) {
    view_.reset();
    mapping_.emplace(file_, flags, bytes, limit, claim);
  }

  const LockedFile file_;
  std::optional<View> view_;
  std::optional<Mapping> mapping_;
};

class WritableFile final : public FileMedium {
 public:
  WritableFile(const std::filesystem::path& path, const PoolOptions& options)
      : FileMedium(path, LockedFile::Mode::kWrite),
        max_bytes_(options.max_bytes),
        survives_power_loss_(options.durability == Durability::kPowerLoss),
        is_dax_(CacheFlusher::kWritesBack && supports_dax()) {}

  std::byte* map(std::uint64_t bytes) override {
    if (!mapping_) {
      const bool chosen = max_bytes_ != PoolOptions{}.max_bytes;
      replace_view(is_dax_ ? kDaxFlags : MAP_SHARED, bytes, max_bytes_ / kFileUnit * kFileUnit,
                   chosen ? Mapping::Claim::kAll : Mapping::Claim::kShare);
    } else if (bytes > max_bytes_) {
      throw PoolFull(name() + " is full: its limit is " + std::to_string(max_bytes_) + " bytes");
    }
    mapping_->extend(bytes);
    // Every page gets its block now. A store to a hole would raise SIGBUS on a full disk.
    file_.allocate(allocated_, bytes);
    if (survives_power_loss_) file_.sync();
    if (survives_power_loss_ && allocated_ == 0) sync_name();
    allocated_ = bytes;
    return mapping_->base();
  }

  void flush(const void* address, std::size_t bytes, CallSite /*where*/) noexcept override {
    if (survives_power_loss_ && !is_dax_) return sync_pages(address, bytes);
    flusher_.flush(address, bytes);
  }

  void fence(CallSite /*where*/) noexcept override { flusher_.fence(); }

 private:
  /// With MAP_SYNC the file system makes its own records of a page durable before the page can be
  /// written, so that flushing the processor's cache is all that a store needs. The kernel grants
  /// that only for DAX, and without MAP_SHARED_VALIDATE it would not tell us.
  static constexpr int kDaxFlags = MAP_SHARED_VALIDATE | MAP_SYNC;

  bool supports_dax() const noexcept {
    std::byte* trial = file_.descriptor().map(nullptr, kFileUnit, PROT_NONE, kDaxFlags);
    if (trial != nullptr) munmap(trial, kFileUnit);
    return trial != nullptr;
  }

  /// Also for a pool that we did not create, whose creator may have died before it did this.
  void sync_name() const {
    std::error_code unresolved;  // As for a file in memory, which has no name to lose.
    const std::filesystem::path real = std::filesystem::canonical(file_.path(), unresolved);
    if (!unresolved) file_.sync_name(real.parent_path());
  }

  void sync_pages(const void* address, std::size_t bytes) const noexcept {
    const NoCancellation uncancellable;
    const auto offset =
        static_cast<std::size_t>(static_cast<const std::byte*>(address) - mapping_->base());
    const std::size_t first = offset / page_bytes_ * page_bytes_;
    int result = 0;
    do {
      result = msync(mapping_->base() + first, offset + bytes - first, MS_SYNC);
    } while (result != 0 && errno == EINTR);
    if (result == 0) return;
    // The store cannot be taken back, and a second try may report success for a page that the
    // kernel has given up. Only a crash keeps the promise that what has been seen is durable.
    std::fprintf(stderr, "grove: the pool '%s' cannot be written to its disk: %s\n",
                 file_.path().c_str(), std::strerror(errno));
    std::abort();
  }

  const std::uint64_t max_bytes_;
  const bool survives_power_loss_;
  const bool is_dax_;
  const std::size_t page_bytes_ = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const CacheFlusher flusher_{};
  std::uint64_t allocated_ = 0;
};

/// Recovery must write, and so must a query that locks its leaves. Here they write to private
/// copies of the pages, which never reach the file.
class ReadOnlyFile final : public FileMedium {
 public:
  explicit ReadOnlyFile(const std::filesystem::path& path)
      : FileMedium(path, LockedFile::Mode::kRead) {
    // A writer that died may have left an update that we can see and a loss of power would undo.
    // A failure is no reason to refuse a reader: a read-only file system may not know the call.
    const NoCancellation uncancellable;
    fdatasync(file_.descriptor().number());
  }

  bool is_read_only() const noexcept override { return true; }

  std::byte* map(std::uint64_t bytes) override {
    if (mapping_) throw PoolFull(name() + " cannot grow: it is open read-only");
    // A file that is too short is one that counts as empty, and its pool is made in memory.
    const int source = file_.size() < bytes ? MAP_ANONYMOUS : 0;
    replace_view(MAP_PRIVATE | MAP_NORESERVE | source, bytes, bytes, Mapping::Claim::kAll);
    mapping_->extend(bytes);
    return mapping_->base();
  }

  void flush(const void* /*address*/, std::size_t /*bytes*/, CallSite /*where*/) noexcept override {
  }
  void fence(CallSite /*where*/) noexcept override {}
};

}  // namespace

std::unique_ptr<Medium> open_file(const std::filesystem::path& path, const PoolOptions& options) {
  if (options.read_only) return std::make_unique<ReadOnlyFile>(path);
  if (options.max_bytes < kFileUnit) {
    throw PoolError("grove: max_bytes is " + std::to_string(options.max_bytes) +
                    ", but a pool needs at least " + std::to_string(kFileUnit));
  }
  return std::make_unique<WritableFile>(path, options);
}

}  // namespace grove::detail::pool

#include "persistent/file_medium.h"

#include <fcntl.h>
#include <libpmem2.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "persistent/cache_flush.h"
#include "persistent/format.h"
#include "persistent/locked_file.h"

namespace grove::detail::pool {
namespace {

/// Owns an object of libpmem2.
template <class Object, int (*Delete)(Object**)>
struct Handle {
  Handle() = default;
  Handle(Handle&& other) noexcept : get(std::exchange(other.get, nullptr)) {}
  ~Handle() {
    if (get != nullptr) Delete(&get);
  }

  Object* get = nullptr;
};

/// The pool must not move while threads use it. So the address space for its largest size is
/// reserved at once, and each growth maps the new part of the file right behind the rest.
class FileMedium final : public Medium {
 public:
  FileMedium(const std::filesystem::path& path, const PoolOptions& options)
      : file_(path, LockedFile::Mode::kWrite),
        options_(options),
        safe_(options.durability == Durability::kPowerLoss),
        found_bytes_(file_.contents().size()) {}

  std::string name() const override { return file_.name(); }
  std::uint64_t unit() const override { return kFileUnit; }
  std::span<const std::byte> contents() const override { return file_.contents(); }

  std::byte* map(std::uint64_t bytes) override {
    if (reservation_.get == nullptr) {
      limit_ = std::max(bytes, options_.max_bytes / kFileUnit * kFileUnit);
      check(pmem2_vm_reservation_new(&reservation_.get, nullptr, limit_),
            "cannot get address space for its max_bytes");
      file_.forget_contents();
    }
    if (bytes > limit_) {
      throw PoolFull(name() + " is full: its limit is " + std::to_string(options_.max_bytes) +
                     " bytes");
    }
    allocate_blocks(bytes);
    map_up_to(bytes);
    return static_cast<std::byte*>(pmem2_vm_reservation_get_address(reservation_.get));
  }

  void flush(const void* address, std::size_t bytes,
             std::source_location /*where*/) noexcept override {
    flush_(address, bytes);
  }

  void fence(std::source_location /*where*/) noexcept override { fence_(); }

 private:
  void check(int status, const char* what) const {
    if (status != 0) throw PoolError(name() + " " + what + ": " + pmem2_errormsg());
  }

  /// Gives every page its block now. A store to a hole would raise SIGBUS on a full disk.
  void allocate_blocks(std::uint64_t bytes) const {
    // Beyond this limit the kernel sends a signal rather than an error.
    if (rlimit most{}; getrlimit(RLIMIT_FSIZE, &most) == 0 &&
                       bytes > std::max<std::uint64_t>(most.rlim_cur, found_bytes_)) {
      file_.fail("cannot grow", EFBIG);
    }
    int error = EINTR;
    while (error == EINTR) {
      error = posix_fallocate(file_.descriptor(), static_cast<off_t>(mapped_),
                              static_cast<off_t>(bytes - mapped_));
    }
    if (error != 0) file_.fail("cannot grow", error);
    if (!safe_) return;
    if (fsync(file_.descriptor()) != 0) file_.fail("cannot be synchronised", errno);
    if (mapped_ == 0) sync_folder();
  }

  /// A new file's name is durable only once its folder is.
  void sync_folder() const {
    std::error_code unresolved;  // As for a file in memory, which has no name to lose.
    const std::filesystem::path real = std::filesystem::canonical(file_.path(), unresolved);
    if (unresolved) return;
    const int folder = open(real.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int error = folder >= 0 && fsync(folder) == 0 ? 0 : errno;
    if (folder >= 0) close(folder);
    if (error != 0) file_.fail("is in a folder that cannot be synchronised", error);
  }

  void map_up_to(std::uint64_t bytes) {
    constexpr const char* kWhat = "cannot be mapped";
    Handle<pmem2_source, pmem2_source_delete> source;
    Handle<pmem2_config, pmem2_config_delete> config;
    Handle<pmem2_map, pmem2_map_delete> part;
    check(pmem2_source_from_fd(&source.get, file_.descriptor()), kWhat);
    check(pmem2_config_new(&config.get), kWhat);
    // The coarsest that is acceptable. The library uses a finer one where the file allows.
    check(pmem2_config_set_required_store_granularity(config.get, PMEM2_GRANULARITY_PAGE), kWhat);
    check(pmem2_config_set_offset(config.get, mapped_), kWhat);
    check(pmem2_config_set_length(config.get, bytes - mapped_), kWhat);
    check(pmem2_config_set_vm_reservation(config.get, reservation_.get, mapped_), kWhat);
    check(pmem2_map_new(&part.get, config.get, source.get), kWhat);
    if (mapped_ == 0 && safe_) {
      flush_ = pmem2_get_flush_fn(part.get);
      fence_ = pmem2_get_drain_fn(part.get);
    }
    parts_.push_back(std::move(part));
    mapped_ = bytes;
  }

  LockedFile file_;
  const PoolOptions options_;
  const bool safe_;
  const std::uint64_t found_bytes_;
  pmem2_flush_fn flush_ = flush_cache_lines;
  pmem2_drain_fn fence_ = fence_cache_flushes;
  std::uint64_t limit_ = 0;
  std::uint64_t mapped_ = 0;
  Handle<pmem2_vm_reservation, pmem2_vm_reservation_delete> reservation_;
  std::vector<Handle<pmem2_map, pmem2_map_delete>> parts_;
};

}  // namespace

std::unique_ptr<Medium> open_file(const std::filesystem::path& path, const PoolOptions& options) {
  if (options.max_bytes < kFileUnit) {
    throw PoolError("grove: max_bytes is " + std::to_string(options.max_bytes) +
                    ", but a pool needs at least " + std::to_string(kFileUnit));
  }
  return std::make_unique<FileMedium>(path, options);
}

}  // namespace grove::detail::pool

/// @file
/// A durable tree that nobody will open again, for tests and experiments.

#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <system_error>

#include "core/cancellation.h"
#include "persistent/descriptor.h"
#include "persistent/durable_abtree.h"

namespace grove::detail::pool {

/// A file that has no name, so that nothing is left behind. It is in memory, or else in the folder
/// that the environment variable GROVE_SCRATCH_DIR names.
class ScratchFile {
 public:
  explicit ScratchFile(const char* folder = std::getenv("GROVE_SCRATCH_DIR"))
      : descriptor_(open_above_standard_streams([folder] {
          return folder == nullptr ? memfd_create("grove-pool", MFD_CLOEXEC)
                                   : open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
        })) {
    if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "a scratch pool");
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() {
    const NoCancellation uncancellable;
    close(descriptor_);
  }

  std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  const int descriptor_;
};

/// A durable `Tree` in a ScratchFile. It flushes cache lines as it would on persistent memory.
template <class Tree, std::uint64_t MaxBytes = PoolOptions{}.max_bytes>
class Scratch : ScratchFile, public Tree {
 public:
  static constexpr const char* kCaveat =
      "flushes cache lines on an ordinary file in memory, which survives a process crash only";

  Scratch() : Tree(path(), {.max_bytes = MaxBytes, .durability = Durability::kProcessCrash}) {}
};

}  // namespace grove::detail::pool

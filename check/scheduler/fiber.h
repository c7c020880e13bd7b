/// @file
/// A scheduled thread's stack and thread-local storage.

#pragma once

#include <cstddef>
#include <span>

#include "check/scheduler/address_space.h"

namespace grove::detail::checker {

/// A user-level thread that C++ cannot tell from a real one.
///
/// Fibers usually share the `thread_local` variables of the thread that carries them. Here each
/// borrows those of a real thread, its *donor*, which sleeps for ever: a switch also sets the
/// thread pointer. So `thread_local`, `errno`, exceptions and thread ids need no further help.
class Fiber {
 public:
  /// Stands for the calling thread.
  Fiber();
  /// Takes the given one of the kMaxFibers places in the address space, for good.
  explicit Fiber(int place);
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;

  /// Forgets whatever the fiber was doing. When it is next switched to, it is a new thread that
  /// calls `entry`, which must not return.
  void restart(void (*entry)());

  /// Suspends this fiber, which must be running, and returns when something switches back.
  void switch_to(Fiber& next);

  std::span<std::byte> thread_local_data() const {
    return {thread_pointer_ + locals_.offset, locals_.bytes};
  }

 private:
  ThreadLocals locals_ = thread_locals();
  std::byte* stack_top_ = nullptr;
  std::byte* thread_pointer_ = nullptr;
  void* exceptions_ = nullptr;  // The C++ runtime's record of those in flight on this thread.
  void* context_ = nullptr;
  void (*entry_)() = nullptr;
  bool switches_directly_;  // Whether setting the thread pointer takes no system call.
};

}  // namespace grove::detail::checker

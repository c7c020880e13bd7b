// `new` and `malloc`: the run's own heap for the program, and the real one for everybody else.

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <new>

#include "check/scheduler/scheduler.h"

using grove::check::Verdict;
using grove::detail::checker::Heap;
using grove::detail::checker::Pause;
using grove::detail::checker::Scheduler;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names, for `--wrap`.
extern "C" {

void* __real_aligned_alloc(std::size_t alignment, std::size_t bytes);
void* __real_realloc(void* block, std::size_t bytes);
void* __real_calloc(std::size_t count, std::size_t bytes);
void __real_free(void* block);

void* __wrap_aligned_alloc(std::size_t alignment, std::size_t bytes) {
  const Pause scheduler;
  return scheduler ? scheduler->allocate(bytes, alignment) : __real_aligned_alloc(alignment, bytes);
}

void* __wrap_malloc(std::size_t bytes) {
  return __wrap_aligned_alloc(alignof(std::max_align_t), bytes);
}

int __wrap_posix_memalign(void** block, std::size_t alignment, std::size_t bytes) {
  *block = __wrap_aligned_alloc(alignment, bytes);
  return *block != nullptr ? 0 : ENOMEM;
}

void* __wrap_calloc(std::size_t count, std::size_t bytes) {
  const Pause scheduler;
  std::size_t total = 0;
  if (!scheduler || __builtin_mul_overflow(count, bytes, &total))
    return __real_calloc(count, bytes);
  return std::memset(scheduler->allocate(total, 1), 0, total);
}

void __wrap_free(void* block) {
  const Pause pause;
  if (Heap::holds(block)) {
    Scheduler::instance().deallocate(block);
  } else {
    __real_free(block);
  }
}

void* __wrap_realloc(void* block, std::size_t bytes) {
  if (block == nullptr) return __wrap_malloc(bytes);
  if (!Heap::holds(block)) return __real_realloc(block, bytes);
  const std::size_t kept = std::min(bytes, Scheduler::instance().heap().block_near(block)->bytes);
  void* const moved = std::memcpy(__wrap_malloc(bytes), block, kept);
  __wrap_free(block);
  return moved;
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier)

// The C++ library's other forms of `new` and `delete`, for arrays and without exceptions, call
// these.

void* operator new(std::size_t bytes, std::align_val_t alignment) {
  void* const block = __wrap_aligned_alloc(static_cast<std::size_t>(alignment), bytes);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void* operator new(std::size_t bytes) {
  return operator new(bytes, std::align_val_t{alignof(std::max_align_t)});
}

void operator delete(void* block) noexcept {
  if (block != nullptr && !Heap::holds(block)) {
    if (const Pause scheduler; scheduler) {
      scheduler->fail(Verdict::kUnsupported,
                      "The program deletes memory that this run did not allocate. If it belongs to "
                      "a global, make that a function-local static, which each run builds anew.");
    }
  }
  __wrap_free(block);
}

void operator delete(void* block, std::size_t /*bytes*/) noexcept { operator delete(block); }

void operator delete(void* block, std::align_val_t /*alignment*/) noexcept {
  operator delete(block);
}

void operator delete(void* block, std::size_t /*bytes*/, std::align_val_t /*alignment*/) noexcept {
  operator delete(block);
}

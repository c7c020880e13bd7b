// All the ways in which a simulated program reaches the model.

#include "experiments/measurement/model/hooks.h"

#include <pthread.h>
#include <sched.h>

#include <ctime>
#include <new>
#include <optional>
#include <thread>

#include "check/scheduler/hooks/entry_points.h"
#include "check/scheduler/hooks/original.h"
#include "experiments/measurement/model/heap.h"
#include "experiments/measurement/model/multicore.h"

namespace grove::detail::seam {

using model::Access;
using model::Inside;

inline void plain(const void* address, std::size_t bytes, bool is_write) {
  if (!Inside::wanted()) return;
  Inside()->access(address, bytes, is_write ? Access::kStore : Access::kLoad,
                   __builtin_return_address(0));
}

/// On x86 a sequentially consistent store is an exchange.
template <class Word, class Change>
inline Word atomic(Action action, std::memory_order order, Word* word, Change change) {
  if (Inside::wanted()) {
    const bool buffered = action == Action::kStore && order != std::memory_order_seq_cst;
    const Access write = buffered ? Access::kStore : Access::kLocked;
    Inside()->access(word, sizeof(Word), action == Action::kLoad ? Access::kLoad : write,
                     __builtin_return_address(0));
  }
  const Word before = *word;
  if (action != Action::kLoad) *word = change(before);
  return before;
}

template <class Word>
inline bool compare_exchange(Word* word, Word* expected, Word desired, Comparison how) {
  const Word wanted = *expected;
  const Word found = atomic(Action::kCompareExchange, how.success, word,
                            [&](Word old) { return old == wanted ? desired : old; });
  if (found != wanted) *expected = found;
  return found == wanted;
}

inline void fence(std::memory_order order) {
  if (const Inside model; model && order == std::memory_order_seq_cst) model->fence();
}

namespace {

int statics_under_way = 0;
constinit std::optional<Inside> initialising;

void pass_time(const Inside& model, model::Cycles cycles) {
  model->spend(cycles);
  model->keep_in_step();
}

unsigned arena_and_charge() {
  const Inside model;
  if (!model) return model::heap::kHost;
  model->spend(model->parameters().allocator);
  return model->core();
}

}  // namespace

extern "C" {

void grove_model_prefetch(const void* address) noexcept {
  if (const Inside model; model) {
    model->access(address, 1, Access::kPrefetch, __builtin_return_address(0));
  }
}

void __sanitizer_cov_trace_pc() {  // NOLINT(bugprone-reserved-identifier): the compiler's name.
  if (Inside::wanted())
    Inside()->enter_block(__builtin_return_address(0), __builtin_frame_address(0));
}

void grove_model_pause() noexcept {
  if (const Inside model; model) model->spend(model->parameters().pause);
}

// Each thread has a core to itself, so yielding and sleeping only take time.

int sched_yield() noexcept {
  const Inside model;
  if (!model) return GROVE_ORIGINAL(sched_yield)();
  pass_time(model, model->parameters().system_call);
  return 0;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
int nanosleep(const timespec* duration, timespec* left) {
  const Inside model;
  if (!model) return GROVE_ORIGINAL(nanosleep)(duration, left);
  const auto nanoseconds =
      static_cast<double>(duration->tv_sec * 1'000'000'000 + duration->tv_nsec);
  pass_time(model, static_cast<model::Cycles>(nanoseconds * model->parameters().gigahertz));
  return 0;
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names, for `--wrap`.

/// A `std::mutex`, whose waiter tries again after each system call where a real one would sleep.
int __wrap_pthread_mutex_lock(pthread_mutex_t* mutex) {
  const auto take = [](int) { return 1; };
  while (atomic(Action::kReadModifyWrite, std::memory_order_acquire, &mutex->__data.__lock, take)) {
    sched_yield();
  }
  return 0;
}

int __wrap_pthread_mutex_unlock(pthread_mutex_t* mutex) {
  atomic(Action::kReadModifyWrite, std::memory_order_release, &mutex->__data.__lock,
         [](int) { return 0; });
  return 0;
}

int __real___cxa_guard_acquire(void* guard);
void __real___cxa_guard_release(void* guard);
void __real___cxa_guard_abort(void* guard);

/// A function's static variable is initialised unseen, and so with no switch of cores. Another that
/// came to the same variable would put the one real thread to sleep for ever.
int __wrap___cxa_guard_acquire(void* guard) {
  const int is_first = __real___cxa_guard_acquire(guard);
  if (is_first != 0 && statics_under_way++ == 0) initialising.emplace();
  return is_first;
}

void __wrap___cxa_guard_release(void* guard) {
  __real___cxa_guard_release(guard);
  if (--statics_under_way == 0) initialising.reset();
}

void __wrap___cxa_guard_abort(void* guard) {
  __real___cxa_guard_abort(guard);
  if (--statics_under_way == 0) initialising.reset();
}

// NOLINTEND(bugprone-reserved-identifier)

}  // extern "C"

}  // namespace grove::detail::seam

unsigned std::thread::hardware_concurrency() noexcept {
  return grove::detail::model::reported_cores;
}

// The C++ library's other forms of `new` and `delete` call these.

void* operator new(std::size_t bytes, std::align_val_t alignment) {
  const unsigned arena = grove::detail::seam::arena_and_charge();
  const grove::detail::model::Inside unseen;
  return grove::detail::model::heap::allocate(arena, bytes, static_cast<std::size_t>(alignment));
}

void* operator new(std::size_t bytes) { return operator new(bytes, std::align_val_t{1}); }

void operator delete(void* block) noexcept {
  if (block == nullptr) return;
  const unsigned arena = grove::detail::seam::arena_and_charge();
  namespace model = grove::detail::model;
  const model::Inside machine;
  if (!model::heap::deallocate(arena, block) || !machine) return;
  const auto [entry, header, bitmap] = model::heap::records_of(block);
  machine->access(entry, 1, model::Access::kLoad, __builtin_return_address(0));
  for (const void* record : {header, bitmap}) {
    machine->access(record, 1, model::Access::kStore, __builtin_return_address(0));
  }
}

void operator delete(void* block, std::size_t /*bytes*/) noexcept { operator delete(block); }

void operator delete(void* block, std::align_val_t /*alignment*/) noexcept {
  operator delete(block);
}

void operator delete(void* block, std::size_t /*bytes*/, std::align_val_t /*alignment*/) noexcept {
  operator delete(block);
}

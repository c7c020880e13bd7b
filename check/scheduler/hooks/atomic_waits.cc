// What `std::atomic::wait` and its relatives call from libstdc++ 16 on.
//
// Earlier versions do this work in their headers, where the scheduler sees each load, and end in
// the futex of locks.cc. Now it is in the shared library, whose acquiring loads would go unseen.
// These replacements never hand back a value, so the header's code loads it again itself.

#include <atomic>

#if _GLIBCXX_RELEASE >= 16

#include <bits/atomic_timed_wait.h>

#include <chrono>
#include <cstring>

#include "check/scheduler/hooks/clock.h"
#include "check/scheduler/scheduler.h"

namespace grove::detail::checker {
namespace {

/// Stands in for an object that is too large to be compared, which has the size 0 in its arguments.
std::__detail::__wait_value_type notifications = 0;

/// Blocks while the object is unchanged, until it is notified. Returns whether the time ran out.
bool wait(const void* address, const std::__detail::__wait_args_base& arguments,
          const timespec* deadline) {
  const Pause scheduler;
  if (!scheduler) return deadline != nullptr;
  scheduler->step(Action::kWait, address);
  const bool changed = arguments._M_obj_size == 0
                           ? notifications != arguments._M_old
                           : std::memcmp(address, &arguments._M_old, arguments._M_obj_size) != 0;
  if (changed) return false;
  deadline != nullptr ? sleep_until(scheduler, *deadline) : scheduler->block_on(address);
  return deadline != nullptr;
}

}  // namespace
}  // namespace grove::detail::checker

namespace std::__detail {

namespace checker = grove::detail::checker;

bool __wait_args::_M_setup_proxy_wait(const void* /*address*/) {
  if (_M_obj_size != 0) return false;
  _M_obj = &checker::notifications;
  _M_old = checker::notifications;
  return true;
}

__wait_result_type __wait_impl(const void* address, __wait_args_base& arguments) {
  checker::wait(address, arguments, nullptr);
  return {};
}

__wait_result_type __wait_until_impl(const void* address, __wait_args_base& arguments,
                                     const chrono::nanoseconds& time) {
  const timespec deadline{time.count() / nano::den, time.count() % nano::den};
  __wait_result_type result{};
  result._M_timeout = checker::wait(address, arguments, &deadline);
  return result;
}

void __notify_impl(const void* address, bool all, const __wait_args_base& /*arguments*/) {
  const checker::Pause scheduler;
  if (!scheduler) return;
  scheduler->step(checker::Action::kNotify);
  ++checker::notifications;
  scheduler->wake(address, all ? checker::kMaxFibers : 1);
}

}  // namespace std::__detail

#endif

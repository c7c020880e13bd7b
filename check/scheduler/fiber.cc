#include "check/scheduler/fiber.h"

#include <cxxabi.h>
#include <pthread.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <boost/context/detail/fcontext.hpp>
#include <csignal>
#include <cstring>
#include <system_error>

#if defined(__x86_64__)
#include <asm/hwcap2.h>
#include <asm/prctl.h>
#endif

#include "check/scheduler/hooks/original.h"

namespace grove::detail::checker {
namespace {

// boost::context::fiber unwinds its stack when destroyed. A deadlocked or crashed thread must be
// dropped as it stands, which only this lower layer allows.
using boost::context::detail::jump_fcontext;
using boost::context::detail::make_fcontext;
using boost::context::detail::transfer_t;

// A fiber's place holds, upwards: a guard, its stack, and its donor's stack and thread-locals.
constexpr std::size_t kGuardBytes = std::size_t{1} << 20;
constexpr std::size_t kDonorBytes = std::size_t{2} << 20;

struct Switch {
  Fiber* from;
  Fiber* to;
};

struct Donation {
  void* exceptions = nullptr;
  std::atomic<void*> thread_pointer = nullptr;
};

#if defined(__x86_64__)

void sleep_in_kernel() {
  long call = SYS_pause;
  asm volatile("syscall" : "+a"(call) : : "rcx", "r11", "memory");
}

bool can_write_thread_pointer() { return (getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE) != 0; }

void set_thread_pointer(void* pointer, bool directly) {
  if (directly) {
    asm volatile("wrfsbase %0" : : "r"(pointer) : "memory");
  } else {
    long call = SYS_arch_prctl;
    asm volatile("syscall" : "+a"(call) : "D"(ARCH_SET_FS), "S"(pointer) : "rcx", "r11", "memory");
  }
}

#elif defined(__aarch64__)

/// There is no `pause` call here, so this polls no files, without a timeout.
void sleep_in_kernel() {
  asm volatile("mov x0, #0; mov x1, #0; mov x2, #0; mov x3, #0; mov x8, %0; svc #0"
               :
               : "i"(SYS_ppoll)
               : "x0", "x1", "x2", "x3", "x8", "memory");
}

bool can_write_thread_pointer() { return true; }

void set_thread_pointer(void* pointer, bool /*directly*/) {
  asm volatile("msr tpidr_el0, %0" : : "r"(pointer) : "memory");
}

#else
#error "The scheduler runs on x86-64 and arm64 only."
#endif

void* donate(void* argument) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, nullptr);
  auto& donation = *static_cast<Donation*>(argument);
  donation.exceptions = abi::__cxa_get_globals();
  donation.thread_pointer = __builtin_thread_pointer();
  // A bare system call, because the library's pause() writes to the storage just given away.
  for (;;) sleep_in_kernel();
}

}  // namespace

Fiber::Fiber()
    : thread_pointer_(static_cast<std::byte*>(__builtin_thread_pointer())),
      switches_directly_(can_write_thread_pointer()) {}

Fiber::Fiber(int place) : Fiber() {
  std::byte* const base = map_at(kFibersBase + place * kFiberBytes, kFiberBytes);
  mprotect(base, kGuardBytes, PROT_NONE);
  stack_top_ = base + kFiberBytes - kDonorBytes;

  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack_top_, kDonorBytes);
  pthread_t donor{};
  Donation donation;
  const int error = GROVE_ORIGINAL(pthread_create)(&donor, &attributes, donate, &donation);
  pthread_attr_destroy(&attributes);
  if (error != 0) {
    throw std::system_error(
        error, std::generic_category(),
        "the scheduler cannot start a thread with at most 2 MB of thread_local");
  }
  while (donation.thread_pointer == nullptr) sched_yield();
  thread_pointer_ = static_cast<std::byte*>(donation.thread_pointer.load());
  exceptions_ = donation.exceptions;
}

void Fiber::restart(void (*entry)()) {
  const std::span<std::byte> data = thread_local_data();
  std::memset(data.data(), 0, data.size());
  std::memcpy(data.data(), locals_.initial.data(), locals_.initial.size());
  // The Itanium ABI's __cxa_eh_globals: a list of caught exceptions and a count of uncaught ones.
  std::memset(exceptions_, 0, sizeof(void*) + sizeof(unsigned));
  entry_ = entry;
  context_ = make_fcontext(stack_top_, kFiberBytes - kDonorBytes - kGuardBytes, [](transfer_t in) {
    const auto [from, to] = *static_cast<Switch*>(in.data);
    from->context_ = in.fctx;
    to->entry_();
  });
}

void Fiber::switch_to(Fiber& next) {
  Switch out{this, &next};
  set_thread_pointer(next.thread_pointer_, switches_directly_);
  const transfer_t in = jump_fcontext(next.context_, &out);
  static_cast<Switch*>(in.data)->from->context_ = in.fctx;
}

}  // namespace grove::detail::checker

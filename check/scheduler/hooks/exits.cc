#include "check/scheduler/hooks/exits.h"

#include <fmt/format.h>
#include <pthread.h>

#include <array>
#include <cerrno>
#include <climits>
#include <csignal>
#include <cstring>
#include <exception>
#include <utility>

#include "check/scheduler/scheduler.h"

namespace grove::detail::checker {
namespace {

using Destroy = void (*)(void*);

/// Objects to destroy, last in first out.
class Destructors {
 public:
  /// False outside a run, where the real library must do it.
  bool add(Destroy destroy, void* object) {
    const Pause scheduler;
    if (!scheduler) return false;
    if (size_ == entries_.size()) {
      scheduler->fail(
          Verdict::kUnsupported,
          fmt::format("Over {} static or thread_local objects need destroying.", size_));
    }
    entries_[size_++] = {destroy, object};
    return true;
  }

  void run() {
    while (size_ > 0) {
      const auto [destroy, object] = std::exchange(entries_[--size_], {});
      destroy(object);
    }
  }

 private:
  struct Entry {
    Destroy destroy;
    void* object;
  };

  std::array<Entry, 64> entries_{};
  std::size_t size_ = 0;
};

// Being static and thread-local variables themselves, all these are fresh in each run.
constexpr std::size_t kKeys = 64;
constinit Destructors static_destructors;
constinit thread_local Destructors thread_destructors;
std::array<Destroy, kKeys> key_destructors;
pthread_key_t keys_created = 0;
thread_local std::array<void*, kKeys> key_values;

std::terminate_handler usual_terminate = nullptr;

void on_signal(int signal, siginfo_t* info, void* /*context*/) {
  if (!run_in_progress) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
    return;
  }
  const Pause pause;
  const auto address = reinterpret_cast<std::uintptr_t>(info->si_addr);
  std::string_view hint;
  if (signal == SIGSEGV && info->si_code == SI_KERNEL) {
    hint = ", through a wild or uninitialised pointer";
  } else if (signal == SIGSEGV && address < 4096) {
    hint = ", through a null pointer";
  } else if (signal == SIGSEGV && is_program_memory(info->si_addr)) {
    hint = ", because its stack overflows";
  }
  Scheduler::instance().fail(Verdict::kCrash,
                             fmt::format("The program gets SIG{}{}.", sigabbrev_np(signal), hint));
}

void on_terminate() {
  if (!run_in_progress) usual_terminate();
  const Pause pause;
  std::string message = "The program calls std::terminate().";
  try {
    if (std::current_exception()) throw;
  } catch (const std::exception& exception) {
    message = fmt::format("Nothing catches this exception: {}", exception.what());
  } catch (...) {
    message = "Nothing catches an exception, which is not a std::exception.";
  }
  Scheduler::instance().fail(Verdict::kCrash, std::move(message));
}

}  // namespace

void destroy_thread_locals() {
  thread_destructors.run();
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; ++round) {
    for (pthread_key_t key = 0; key < keys_created; ++key) {
      if (key_values[key] == nullptr || key_destructors[key] == nullptr) continue;
      key_destructors[key](std::exchange(key_values[key], nullptr));
    }
  }
}

void destroy_statics() { static_destructors.run(); }

void catch_crashes() {
  constexpr std::size_t kBytes = std::size_t{256} << 10;
  const stack_t stack{.ss_sp = new std::byte[kBytes], .ss_flags = 0, .ss_size = kBytes};
  sigaltstack(&stack, nullptr);
  struct sigaction action{};
  action.sa_sigaction = on_signal;
  // The handler switches fibers instead of returning, so nothing would unblock the signal.
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP}) {
    sigaction(signal, &action, nullptr);
  }
  usual_terminate = std::set_terminate(on_terminate);
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
extern "C" {

int __real___cxa_atexit(Destroy destroy, void* object, void* library);
int __wrap___cxa_atexit(Destroy destroy, void* object, void* library) {
  return static_destructors.add(destroy, object) ? 0
                                                 : __real___cxa_atexit(destroy, object, library);
}

int __real___cxa_thread_atexit(Destroy destroy, void* object, void* library);
int __wrap___cxa_thread_atexit(Destroy destroy, void* object, void* library) {
  return thread_destructors.add(destroy, object)
             ? 0
             : __real___cxa_thread_atexit(destroy, object, library);
}

[[noreturn]] void __real___assert_fail(const char* test, const char* file, unsigned line,
                                       const char* function);
void __wrap___assert_fail(const char* test, const char* file, unsigned line, const char* function) {
  const Pause scheduler;
  if (!scheduler) __real___assert_fail(test, file, line, function);
  scheduler->fail(Verdict::kCrash, fmt::format("This assertion fails: {}", test));
}

[[noreturn]] void __real_exit(int status);
void __wrap_exit(int status) {
  const Pause scheduler;
  if (!scheduler) __real_exit(status);
  scheduler->fail(Verdict::kCrash, fmt::format("The program calls exit({}).", status));
}

int pthread_key_create(pthread_key_t* key, Destroy destroy) noexcept {
  if (keys_created == kKeys) return EAGAIN;
  *key = keys_created++;
  key_destructors[*key] = destroy;
  return 0;
}

int pthread_key_delete(pthread_key_t key) noexcept {
  key_destructors[key] = nullptr;
  return 0;
}

void* pthread_getspecific(pthread_key_t key) noexcept { return key_values[key]; }

int pthread_setspecific(pthread_key_t key, const void* value) noexcept {
  key_values[key] = const_cast<void*>(value);
  return 0;
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)

}  // namespace grove::detail::checker

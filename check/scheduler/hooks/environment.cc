// Clocks, sleeps and sources of entropy, which must all give the same in every run.

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <ctime>

#include "check/random.h"
#include "check/scheduler/hooks/clock.h"
#include "check/scheduler/hooks/original.h"

namespace grove::detail::checker {
namespace {

constexpr std::uint64_t kSecond = 1'000'000'000;

std::uint64_t nanoseconds(const timespec& time) { return time.tv_sec * kSecond + time.tv_nsec; }

std::uint64_t now(const Pause& scheduler) {
  constexpr std::uint64_t kStep = 100;
  return scheduler->steps() * kStep + scheduler->system().slept;
}

int sleep_for(const Pause& scheduler, std::uint64_t duration) {
  scheduler->step(Action::kYield);
  scheduler->system().slept += duration;
  return 0;
}

unsigned draw(const Pause& scheduler) {
  return static_cast<unsigned>(scramble(++scheduler->system().entropy));
}

}  // namespace

void sleep_until(const Pause& scheduler, const timespec& deadline) {
  sleep_for(scheduler, 0);
  scheduler->system().slept += std::max(nanoseconds(deadline), now(scheduler)) - now(scheduler);
}

// NOLINTBEGIN(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)
extern "C" {

int sched_yield() noexcept {
  const Pause scheduler;
  return scheduler ? sleep_for(scheduler, 0) : GROVE_ORIGINAL(sched_yield)();
}

int nanosleep(const timespec* duration, timespec* left) {
  const Pause scheduler;
  return scheduler ? sleep_for(scheduler, nanoseconds(*duration))
                   : GROVE_ORIGINAL(nanosleep)(duration, left);
}

int usleep(useconds_t microseconds) {
  const timespec duration{microseconds / 1'000'000, microseconds % 1'000'000 * 1000L};
  return nanosleep(&duration, nullptr);
}

int clock_gettime(clockid_t clock, timespec* time) noexcept {
  const Pause scheduler;
  if (!scheduler) return GROVE_ORIGINAL(clock_gettime)(clock, time);
  scheduler->system().slept += 1000;  // So that a loop which only watches the clock ends.
  *time = {static_cast<time_t>(now(scheduler) / kSecond),
           static_cast<long>(now(scheduler) % kSecond)};
  return 0;
}

time_t time(time_t* result) noexcept {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  if (result != nullptr) *result = now.tv_sec;
  return now.tv_sec;
}

int rand() noexcept {
  const Pause scheduler;
  return scheduler ? static_cast<int>(draw(scheduler) >> 1) : GROVE_ORIGINAL(rand)();
}

long random() noexcept { return rand(); }

int sched_getcpu() noexcept {
  const Pause scheduler;
  return scheduler ? scheduler->current() : GROVE_ORIGINAL(sched_getcpu)();
}

/// Behind std::thread::hardware_concurrency().
int get_nprocs() noexcept {
  const Pause scheduler;
  return scheduler ? 4 : GROVE_ORIGINAL(get_nprocs)();
}

// Behind std::random_device::operator().
unsigned __real__ZNSt13random_device9_M_getvalEv(void* device);
unsigned __wrap__ZNSt13random_device9_M_getvalEv(void* device) {
  const Pause scheduler;
  return scheduler ? draw(scheduler) : __real__ZNSt13random_device9_M_getvalEv(device);
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier, readability-inconsistent-declaration-parameter-name)

}  // namespace grove::detail::checker

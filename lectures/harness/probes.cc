// The functions that a run calls: those of support.h and probes.h.

#include "lectures/harness/probes.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <string>
#include <thread>
#include <unordered_map>
#include <utility>
#include <vector>

#include "check/scheduler/scheduler.h"
#include "core/cache_line.h"
#include "lectures/harness/run.h"
#include "lectures/harness/support.h"

namespace lab {
namespace {

using checker::Pause;
using checker::Verdict;

/// What the harness knows of the current run.
struct Records final : checker::Observer {
  void before_access(const void* address, std::size_t bytes, bool is_write) override {
    watcher({address, bytes, is_write});
  }

  std::function<void(Access)> watcher;
  std::vector<Garbage> retired;
  std::vector<Garbage> expired;  ///< Retired before the last moment without an operation.
  int operations = 0;
  std::unordered_map<std::uintptr_t, std::uint64_t> sharers;  ///< By line, a bit for each thread.
};

// On the real heap, because each run ends by restoring all static variables.
Records& records = *new Records();

/// Keeps forgiven blocks reachable, so that the scheduler does not count them as leaked.
std::uintptr_t* volatile forgiven = nullptr;

[[noreturn]] void fail(const char* relation, std::string_view what, std::int64_t actual,
                       std::int64_t wanted) {
  const Pause scheduler;
  scheduler->fail(Verdict::kInvalid, std::string(what) + " is " + std::to_string(actual) +
                                         ", but should be " + relation + std::to_string(wanted) +
                                         ".");
}

/// Call it while no operation is running. A destructor can take steps, so meanwhile others may
/// begin and retire more, which has to wait.
void delete_retired() {
  unobserved([] {
    // Whoever begins from now on has seen the retired objects unlinked, as a real reclaimer
    // ensures.
    if (!records.retired.empty()) {
      checker::Scheduler& scheduler = checker::Scheduler::instance();
      scheduler.acquire(&records);
      scheduler.release(&records.expired);
    }
    records.expired.insert(records.expired.end(), records.retired.begin(), records.retired.end());
    records.retired.clear();
  });
  while (!records.expired.empty()) {
    const Garbage garbage = records.expired.back();
    if (const Pause scheduler; scheduler) {
      records.expired.pop_back();
      scheduler->acquire(&records);  // From ~Operation().
    }
    garbage.destroy();
  }
}

}  // namespace

void begin_run() {
  const Pause pause;
  records = {};
}

void end_run(bool forgive_leaks) {
  delete_retired();
  if (const Pause scheduler; forgive_leaks) {
    const auto blocks = scheduler->heap().leaks({});
    if (blocks.empty()) return;
    forgiven = static_cast<std::uintptr_t*>(
        scheduler->allocate(blocks.size() * sizeof(std::uintptr_t), alignof(std::uintptr_t)));
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      forgiven[i] = checker::kHeapBase + blocks[i]->offset;
    }
  }
}

void report_missing(Task task) {
  const Pause scheduler;
  scheduler->fail(Verdict::kInvalid, std::string(kMissing) + task.what + "\n  at " +
                                         task.where.file_name() + ":" +
                                         std::to_string(task.where.line()));
}

/// Takes the place of libstdc++'s handler, which would print a line for each run that is tried.
[[noreturn]] void report_misuse(
    const char* file, int line, const char* function,
    const char* test) asm("__wrap__ZSt21__glibcxx_assert_failPKciS0_S0_");

void report_misuse(const char* file, int /*line*/, const char* /*function*/, const char* test) {
  const Pause scheduler;
  if (!scheduler || file == nullptr || test == nullptr) std::abort();
  scheduler->fail(Verdict::kCrash, std::string("This assertion of the standard library fails: ") +
                                       test + ", in " + file);
}

void retire(Garbage garbage) {
  const Pause scheduler;
  if (std::ranges::count(records.retired, garbage.object, &Garbage::object) > 0) {
    scheduler->fail(Verdict::kUseAfterFree, "An object is retired twice.");
  }
  records.retired.push_back(garbage);
}

Operation::Operation() {
  if (const Pause scheduler; scheduler) scheduler->acquire(&records.expired);
  ++records.operations;
}

Operation::~Operation() {
  // A real reclaimer would order each free after the reads of all earlier operations too.
  if (const Pause scheduler; scheduler) scheduler->release(&records);
  if (--records.operations == 0) delete_retired();
}

void require_equal(std::string_view what, std::int64_t actual, std::int64_t expected) {
  if (actual != expected) fail("", what, actual, expected);
}

void require_at_most(std::string_view what, std::int64_t actual, std::int64_t limit) {
  if (actual > limit) fail("at most ", what, actual, limit);
}

void require_count(std::string_view what, std::int64_t count, std::int64_t limit,
                   std::string_view cause) {
  if (count <= limit) return;
  const Pause scheduler;
  const std::string allowed = limit == 0 ? "None" : "At most " + std::to_string(limit);
  scheduler->fail(Verdict::kInvalid, std::string(kCounted) + std::string(what) + " is " +
                                         std::to_string(count) + ".\nAllowed:      " + allowed +
                                         ".\nLikely cause: " + std::string(cause));
}

int this_thread() { return checker::Scheduler::instance().current(); }

std::int64_t steps() { return static_cast<std::int64_t>(checker::Scheduler::instance().steps()); }

bool all_is_fresh() { return !checker::Scheduler::instance().has_deviated(); }

std::int64_t live_bytes() {
  const Pause scheduler;
  std::size_t bytes = 0;
  for (const checker::Heap::Block* block : scheduler->heap().leaks({})) bytes += block->bytes;
  return static_cast<std::int64_t>(bytes);
}

void let_others_run() {
  for (int turn = 0; turn < 8; ++turn) std::this_thread::yield();
}

void run_unobserved(void (*function)(const void*), const void* argument) {
  const Pause pause;
  function(argument);
}

void watch(const std::function<void(Access)>& watcher) {
  const Pause scheduler;
  records.watcher = watcher;
  scheduler->system().observer = watcher ? &records : nullptr;
}

std::int64_t count_invalidations(const std::function<void()>& action) {
  std::int64_t count = 0;
  watch([&count](Access access) {
    const auto line = reinterpret_cast<std::uintptr_t>(access.address) / grove::detail::kCacheLine;
    // The main thread only sets the scene.
    const std::uint64_t me = std::uint64_t{this_thread() != 0} << this_thread() % 64;
    std::uint64_t& sharers = records.sharers[line];
    if (access.is_write && me != 0) count += std::popcount(std::exchange(sharers, 0) & ~me);
    sharers |= me;
  });
  action();
  stop_watching();
  return count;
}

}  // namespace lab

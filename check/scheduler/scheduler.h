/// @file
/// Runs real code, one thread at a time, under a policy's control.
///
/// The code under test is compiled with `-fsanitize=thread`, which puts a call before each memory
/// access and in place of each atomic operation. We link hooks/ instead of the sanitizer's runtime,
/// and replace the C library's locks, allocator and clocks too. Every hook ends up here:
///
///     program --> hooks/ --> Scheduler::step --> Policy::choose --> Fiber::switch_to
///                       |--> Scheduler::load --> WeakMemory, Policy::choose_outcome
///                       `--> Scheduler::touch --> Heap, RaceDetector
///
/// A *run* is one execution of the program. A *step* is an atomic operation or a lock call, before
/// which the *policy* may switch threads. A *turn* is what one thread does between two switches.
///
/// All threads are fibers (user-level threads) on one real thread, so nothing in this folder needs
/// a lock, and a load reads an older store only if the memory model hands it one.

#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "check/scheduler/address_table.h"
#include "check/scheduler/fiber.h"
#include "check/scheduler/heap.h"
#include "check/scheduler/outcome.h"
#include "check/scheduler/policy.h"
#include "check/scheduler/races.h"
#include "check/scheduler/weak_memory.h"
#include "check/scheduler/weakening.h"

namespace grove::detail::checker {

/// Is told of every access to memory, atomic or not, just before it happens.
class Observer {
 public:
  virtual void before_access(const void* address, std::size_t bytes, bool is_write) = 0;
  /// The load that was just announced will read this older value.
  virtual void before_stale_load(std::uint64_t /*bits*/) {}

 protected:
  ~Observer() = default;
};

/// A run restores all static variables, ours included, so whatever must outlast it lives here.
class Scheduler {
 public:
  /// What the hooks keep during a run.
  struct System {
    struct Lock {
      int writer = 0;
      int depth = 0;  ///< How often the writer holds it.
      int readers = 0;
    };
    AddressTable<Lock> locks;
    Observer* observer = nullptr;
    std::uint64_t slept = 0;    ///< Nanoseconds.
    std::uint64_t entropy = 0;  ///< How many random numbers were drawn.
  };

  static Scheduler& instance();

  /// Runs `program` as the main thread of what looks like a new process. If this repeats a run
  /// that ended in the failure `to_trace`, the outcome has a trace.
  Outcome run(const std::function<void()>& program, Policy& policy, std::uint64_t run_steps,
              check::Memory memory, const Failure* to_trace);

  // The rest is for the running thread, through a Pause.

  /// Runs body(0) to body(count - 1) as new threads, and returns when they have ended.
  void fork_and_join(int count, const std::function<void(int)>& body,
                     std::span<const check::Turn> script = {});

  /// Lets other threads run, if the policy wants. On return the caller must do the action.
  void step(Action action, const void* address = nullptr, std::string_view label = {});

  /// Reports the values before and after the step just taken, by which spinning is recognised.
  void observe(Action action, const void* address, std::uint64_t before, std::uint64_t after);

  /// Suspends the thread until wake() is called on the address.
  void block_on(const void* address);
  /// Wakes the `count` threads that have been blocked longest. Returns how many there were.
  int wake(const void* address, int count = kMaxFibers);

  /// What this thread did before a release happens before what follows a later acquire.
  void acquire(const void* address) {
    if (current_ != 0) memory_.acquire(current_, address);
  }
  void release(const void* address) {
    if (current_ != 0) memory_.release(current_, address);
  }

  /// Whether the running thread's atomic operations go through the functions below. The main thread
  /// runs alone, so its own never do.
  bool is_weak() const { return current_ != 0 && model_ != check::Memory::kSequential; }

  struct Variable {
    const void* address;
    std::size_t bytes;
    Bits in_memory;
  };

  /// Returns the value that the load reads.
  Bits load(const Variable& variable, std::memory_order order);
  /// Returns whether the store is its variable's newest, which the caller must then write.
  bool store(const Variable& variable, Bits value, std::memory_order order);
  void update(const Variable& variable, Bits value, std::memory_order order);
  /// Returns the value that a CAS fails on, or nothing if it is to succeed.
  std::optional<Bits> fail_compare(const Variable& variable, Bits expected, std::memory_order order,
                                   bool is_weak);

  WeakMemory& memory() { return memory_; }
  Weakening& weakening() { return weakening_; }

  /// Checks a plain access.
  void touch(const void* address, std::size_t bytes, bool is_write);
  void* allocate(std::size_t bytes, std::size_t alignment);
  void deallocate(const void* address);

  /// Ends the run. The current place is added to the evidence.
  [[noreturn]] void fail(Verdict verdict, std::string message, std::vector<Evidence> evidence = {});
  /// Called now and then by code that takes no step, in case it never will.
  void charge_for_computing();

  bool tracing() const { return outcome_.trace.has_value(); }
  void note(Trace::Kind kind, std::string text, Site site = 0);
  void tally(std::string_view label) { outcome_.tallies.emplace_back(label); }

  int current() const { return current_; }
  std::uint64_t steps() const { return outcome_.steps; }
  bool has_deviated() const { return !outcome_.plan.deviations.empty(); }
  const Heap& heap() const { return heap_; }
  System& system() { return system_; }

 private:
  friend class Pause;

  struct Thread {
    std::unique_ptr<Fiber> fiber;
    std::uint64_t steps = 0;
    Site site = 0;  // Of its latest step.
  };

  struct Waiter {
    int thread;
    const void* address;
  };

  /// How often, in this turn, the thread has read this value at an address.
  struct Reading {
    std::uint64_t value = 0;
    int times = 0;
  };

  // The life of a run and of its threads, in lifecycle.cc.
  Scheduler();
  static void thread_main();
  void start_thread();
  void begin_phase();
  void check_for_leaks();
  [[noreturn]] void fail_as_stuck(Verdict verdict, std::string message);
  [[noreturn]] void fail_out_of_steps();
  [[noreturn]] void end_run();

  // Taking turns, in scheduler.cc.
  void take(const check::Step& step);
  void leave();
  int choose(RunState state, const check::Step* step);
  std::optional<int> follow_script(const check::Step* step);
  void switch_to(int thread);
  void begin_turn();
  std::uint64_t jitter() const;

  // Memory, in memory.cc.
  void check_for_race(const void* address, std::size_t bytes, bool is_write, bool is_atomic);
  void explain_race(const RaceDetector::Access& earlier);
  [[noreturn]] void fail_in(RaceDetector::Race race, bool is_write, bool is_atomic);
  [[noreturn]] void fail_at(const void* address, std::string_view verb);

  // Weak memory, in atomics.cc.
  AtomicAccess access_to(const Variable& variable, std::memory_order order) const;
  std::size_t choose_outcome(Action action, const void* address, std::size_t outcomes);
  Bits read(const Variable& variable, const AtomicAccess& access, WeakMemory::StoreId store,
            WeakMemory::StoreId newest);
  void trace_stale(const AtomicAccess& access, WeakMemory::StoreId older, std::string_view what);
  void trace_spurious_failure();
  bool explain_missed_pair(int thread, Time moment, WeakMemoryAdvice& advice);

  // The trace, in tracing.cc.
  void trace_step(const check::Step& step);
  void trace_values(std::uint64_t before, std::uint64_t after);
  void trace_preemption(const check::Step& step);
  Site here() { return tracing() ? capture_site() : 0; }
  Site capture_site();

  /// The scheduler while the program's own code runs, and null while ours does.
  static inline Scheduler* watching_ = nullptr;

  Fiber host_;
  std::vector<Thread> threads_;
  Heap heap_;
  RaceDetector races_;
  WeakMemory memory_;
  Weakening weakening_;
  std::vector<WeakMemory::StoreId> failures_;  // Scratch for fail_compare().
  System system_;
  std::vector<std::byte> saved_statics_;

  // Of this run.
  const std::function<void()>* program_ = nullptr;
  Policy* policy_ = nullptr;
  std::uint64_t run_steps_ = 0;
  check::Memory model_ = check::Memory::kSequential;
  Outcome outcome_;
  std::size_t slices_needed_ = 0;  // Those after them only record natural choices.
  std::uint64_t waits_ = 0;        // How many turns have ended in a wait.
  std::uintptr_t raced_at_ = 0;    // When tracing, the only plain variable whose sites matter.
  std::vector<Position> positions_;
  int current_ = 0;

  // Of this phase: one fork_and_join(), or the main thread's code between two.
  const std::function<void(int)>* body_ = nullptr;
  int first_thread_ = 0;
  std::span<const check::Turn> script_;
  std::vector<int> ready_;
  std::vector<int> others_;  // Scratch: ready_ without the current thread.
  std::vector<Waiter> blocked_;
  std::uint64_t halfway_ = 0;      // From this step on, the schedule is fair whatever the policy.
  std::uint64_t last_change_ = 0;  // The last step that changed memory.

  // Of this turn.
  AddressTable<Reading> readings_;
  std::uint64_t turn_ends_ = 0;  // From this step on, the thread is taken to be waiting.
};

/// Turns the instrumentation off for as long as it lives, so that the checker's own code can run:
/// the hooks do nothing, and memory comes from the real heap. Tests false if the instrumentation
/// was off already.
///
/// The linker keeps one copy of each template, perhaps an instrumented one, so even our own code
/// may call the hooks.
class Pause {
 public:
  // From version 15, g++ assumes that `new` and `delete` read no variable of the program's. Ours
  // read `watching_`, so the compiler fences keep these stores from being optimised away.
  Pause() : scheduler_(std::exchange(Scheduler::watching_, nullptr)) {
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }
  Pause(const Pause&) = delete;
  Pause& operator=(const Pause&) = delete;
  ~Pause() {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    Scheduler::watching_ = scheduler_;
  }

  explicit operator bool() const { return scheduler_ != nullptr; }
  Scheduler* operator->() const { return scheduler_; }

 private:
  Scheduler* scheduler_;
};

/// Basic blocks that the program has entered since its last step or charge_for_computing().
inline std::uint32_t blocks_entered = 0;

/// As `the main thread` or `thread 2`.
std::string thread_name(int thread);

}  // namespace grove::detail::checker

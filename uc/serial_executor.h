/// @file
/// Mutual exclusion without waiting, for work whose result nobody needs at once.

#pragma once

#include <atomic>
#include <utility>

namespace grove::detail {

/// Runs tasks one at a time, in the order of posting.
///
/// A thread that finds the executor idle runs its own task and any that arrive meanwhile. A thread
/// that finds it busy leaves its task and goes on. So a runner that stops delays tasks, not
/// threads.
class SerialExecutor {
 public:
  class Task {
   public:
    /// May delete the task.
    virtual void run() noexcept = 0;

   protected:
    ~Task() = default;

   private:
    friend SerialExecutor;
    Task* next_ = nullptr;
  };

  /// Queues the task. If the executor is idle, the caller then runs it, and any that arrive
  /// meanwhile. Lock-free.
  void post(Task* task) noexcept {
    Task* top = top_.load(std::memory_order_relaxed);
    do {
      task->next_ = top;
      // Releases the task to take_all(), and acquires the last runner's work from run_all().
    } while (!top_.compare_exchange_weak(top, task, std::memory_order_acq_rel));
    if (top == nullptr) run_all();
  }

 private:
  struct Busy final : Task {
    void run() noexcept override {}
  };

  void run_all() noexcept {
    for (;;) {
      for (Task* task = take_all(); task != nullptr;) std::exchange(task, task->next_)->run();
      Task* nothing_new = &busy_;
      // To post().
      if (top_.compare_exchange_strong(nothing_new, nullptr, std::memory_order_acq_rel)) return;
    }
  }

  /// The waiting tasks, oldest first.
  Task* take_all() noexcept {
    Task* reversed = nullptr;
    Task* task = top_.exchange(&busy_, std::memory_order_acq_rel);  // From post().
    while (task != nullptr && task != &busy_) {
      Task* older = std::exchange(task->next_, reversed);
      reversed = std::exchange(task, older);
    }
    return reversed;
  }

  Busy busy_;
  std::atomic<Task*> top_ =
      nullptr;  ///< A stack of tasks. Null if idle; `&busy_` marks its bottom.
};

}  // namespace grove::detail

// A queue of timers that any thread may set, cancel or run.

#include <grove/trees/abtree/occ_abtree.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <iostream>
#include <utility>

namespace {

// [queue]
class TimerQueue {
 public:
  using Time = std::chrono::steady_clock::time_point;
  /// When it is due, and a number that tells apart timers that are due together.
  using Timer = std::pair<Time, std::uint64_t>;

  Timer set(Time due, std::function<void()> action) {
    const Timer timer{due, next_number_++};
    timers_.insert_or_assign(timer, std::move(action));
    return timer;
  }

  /// Returns whether it was in time.
  bool cancel(const Timer& timer) { return timers_.erase(timer).has_value(); }

  /// Whoever erases a timer runs it, so each runs once even if several threads call this.
  void run_until(Time now) {
    for (auto next = timers_.first(); next && next->first.first <= now; next = timers_.first()) {
      if (const auto action = timers_.erase(next->first)) (*action)();
    }
  }

  /// Runs all that are left, due or not, as at a shutdown.
  void run_all() {
    while (const auto next = timers_.pop_first()) next->second();
  }

 private:
  grove::OccAbTree<Timer, std::function<void()>> timers_;
  std::atomic<std::uint64_t> next_number_ = 0;
};
// [queue]

}  // namespace

int main() {
  using std::chrono::seconds;
  const auto say = [](const char* text) { return [text] { std::cout << text << '\n'; }; };
  const TimerQueue::Time start = std::chrono::steady_clock::now();
  TimerQueue queue;
  queue.set(start + seconds(30), say("close"));
  const TimerQueue::Timer retry = queue.set(start + seconds(2), say("retry"));
  queue.set(start + seconds(1), [&] { say(queue.cancel(retry) ? "answered" : "too late")(); });
  queue.run_until(start + seconds(10));
  say("shutting down")();
  queue.run_all();
}

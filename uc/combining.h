/// @file
/// Flat combining (Hendler, Incze, Shavit and Tzafrir 2010).
///
/// Under a plain lock, the lock and the structure's hot cache lines move to another core for each
/// operation. Here they stay where they are, and the operations move. A thread that finds the lock
/// taken publishes its operation in a *record* of its own. The holder of the lock, the *combiner*,
/// runs the published operations before it lets go:
///
///     lock: held by A          records           on the callers' stacks
///                            A [ null ]
///     A runs its own         B [  o---]------>  insert(7, 70), and room for its outcome
///     operation, then        C [ null ]
///     those of B and D       D [  o---]------>  find(3), and room for its outcome
///
/// An operation takes these steps.
///
/// 1. It tries the lock. If that works it runs itself and goes to step 4, so a lone thread pays for
///    one uncontended lock and one load.
/// 2. Otherwise it points its record at a request, and raises the flag `has_requests_`.
/// 3. It waits until its record is null again, and then returns the outcome that it finds in the
///    request. Whenever the lock is free meanwhile, it takes the lock and does step 4.
/// 4. If the flag is up, the combiner lowers it and makes a *pass*: it runs the request of each
///    record, and clears the record. After at most `kPasses` passes it unlocks.
///
/// Three invariants make this correct.
///
/// - Only the holder of the lock touches the structure. An operation is linearized when it runs.
/// - Only the owner sets a record, and only a combiner clears it. The owner waits in between, so a
///   request runs exactly once, and all that it refers to is alive while it does.
/// - Once step 2 is over, either the flag is up or a pass is under way that will meet the request.
///   So a request is served by the present combiner or by the next, and nobody starves.
///
/// Two races are harmless. A request may arrive just after the last pass: its owner finds the lock
/// free and combines. And a pass may serve a request before its owner has raised the flag: the next
/// pass then finds nothing.
///
/// The paper links the records in a list, from which idle ones are removed. Here they are an array
/// by thread index, and the flag saves a thread from reading them when no other thread is waiting.

#pragma once

#include <atomic>
#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

#include "../core/backoff.h"
#include "../core/cache_line.h"
#include "../core/cancellation.h"
#include "../core/events.h"
#include "../core/options.h"
#include "../core/per_thread.h"
#include "../core/ttas_lock.h"
#include "outcome.h"

namespace grove {

/// The options of Combining. It has no garbage, so it ignores `kCollectInterval`.
struct CombiningOptions : CommonOptions {
  /// A combiner returns to its own caller after at most this many passes over the records. More
  /// passes keep the structure in one core's cache for longer, and make that one caller wait.
  static constexpr unsigned kPasses = 4;
};

/// Makes any sequential structure concurrent by letting one thread run the operations of all that
/// wait. Not for work that must scale, because reads too run one at a time. Not where a thread may
/// stop inside an operation, and not for operations that care which thread runs them, as those that
/// use `thread_local` variables or unlock a mutex do.
///
/// An operation is a function of the structure. It runs exactly once, while its caller waits, so it
/// may capture by reference. It must not call the same Combining again. What it returns or throws
/// reaches its own caller, whichever thread ran it.
///
/// If moving an operation's result can throw, that result could be lost between the threads. Such
/// an operation is not published: its caller waits for the lock, as in Locked, and runs it.
///
///     grove::Combining<std::priority_queue<int>> jobs;
///     jobs.update([](auto& queue) { queue.push(3); });
///     const int next = jobs.read([](const auto& queue) { return queue.top(); });
template <class Seq, class Options = CombiningOptions>
class Combining {
  static_assert(Options::kPasses >= 1);

 public:
  /// Tells DictionaryAdapter that an update may consume its arguments.
  static constexpr bool kRunsOperationsOnce = true;

  /// Constructs the structure with no arguments.
  Combining() = default;

  /// Constructs the structure from `arguments`.
  template <class... Arguments>
  explicit Combining(std::in_place_t /*tag*/, Arguments&&... arguments)
      : structure_(std::forward<Arguments>(arguments)...) {}

  /// Returns `operation(const Seq&)`, by value. Blocking and starvation-free: it is run by the
  /// present combiner or the next, and its caller runs at most `kPasses` operations for each other
  /// thread in one turn as the combiner.
  template <std::invocable<const Seq&> Operation>
  auto read(Operation&& operation) const {
    return perform([&] { return std::invoke(std::forward<Operation>(operation), structure_); });
  }

  /// Returns `operation(Seq&)`, by value. It makes progress as read() does. What the operation
  /// changed before throwing stays changed, and no other caller sees its exception.
  template <std::invocable<Seq&> Operation>
  auto update(Operation&& operation) {
    return perform([&] { return std::invoke(std::forward<Operation>(operation), structure_); });
  }

  /// Returns the counts so far. Event::kHelp is an operation that ran from a record. Wait-free.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return events_.read(0);
  }

 private:
  /// A published operation, as the combiner sees it.
  class Request {
   public:
    virtual void run() noexcept = 0;

   protected:
    ~Request() = default;
  };

  template <class Call>
  struct RequestFor final : Request {
    explicit RequestFor(const Call& function) : call(function) {}
    void run() noexcept override { outcome.capture(call); }

    const Call call;
    detail::Outcome<std::invoke_result_t<const Call&>> outcome;
  };

  using Record = std::atomic<Request*>;

  /// Takes over the lock from its caller, and ends with step 4, even after an exception.
  class Turn {
   public:
    explicit Turn(const Combining& owner) noexcept : owner_(owner) {}
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;

    ~Turn() {
      if (owner_.has_requests()) owner_.combine();
      owner_.lock_.unlock();
    }

   private:
    const Combining& owner_;
  };

  // [perform]
  template <class Call>
  auto perform(const Call& call) const {
    if constexpr (detail::Deliverable<std::invoke_result_t<const Call&>>) {
      if (!lock_.try_lock()) return publish_and_wait(call);
    } else {
      lock_.lock();
    }
    const Turn turn(*this);
    return call();
  }

  template <class Call>
  [[gnu::noinline]] auto publish_and_wait(const Call& call) const {
    RequestFor<Call> request(call);
    Record& record = records_.local();
    record.store(&request, std::memory_order_release);  // To combine().
    // An exchange, even if the flag is up, so that whoever lowers it next sees the request.
    has_requests_.exchange(true, std::memory_order_release);  // To combine().
    detail::wait_until([&] {
      if (!is_served(record) && lock_.try_lock()) const Turn turn(*this);
      return is_served(record);
    });
    return request.outcome.take();
  }
  // [perform]

  bool has_requests() const noexcept { return has_requests_.load(std::memory_order_relaxed); }

  static bool is_served(const Record& record) noexcept {
    return record.load(std::memory_order_acquire) == nullptr;  // From combine().
  }

  // [combine]
  [[gnu::noinline]] void combine() const noexcept {
    const detail::NoCancellation no_cancellation;
    for (unsigned pass = 0; pass < Options::kPasses && has_requests(); ++pass) {
      has_requests_.exchange(false, std::memory_order_acquire);  // From publish_and_wait().
      records_.for_each([this](Record& record) {
        Request* request = record.load(std::memory_order_acquire);  // From publish_and_wait().
        if (request == nullptr) return;
        request->run();
        events_.count(Event::kHelp);
        record.store(nullptr, std::memory_order_release);  // To is_served().
      });
    }
  }
  // [combine]

  // The flag shares the lock's line, so a combiner that is alone reads it without a cache miss.
  alignas(detail::kCacheLine) mutable TtasLock lock_;
  mutable std::atomic<bool> has_requests_ = false;
  alignas(detail::kCacheLine) mutable detail::PerThread<Record> records_;
  [[no_unique_address]] detail::EventCounter<Options::kCountEvents> events_;
  alignas(detail::kLineAligned<Seq>) Seq structure_{};
};

}  // namespace grove

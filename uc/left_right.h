/// @file
/// Left-Right (Ramalhete and Correia 2015): two copies of a structure, so that no reader waits.
///
/// Readers use the *visible* copy. One writer at a time changes the *hidden* copy, swaps their
/// roles, waits for the readers that are still in the other, and repeats its change there:
///
///                      left copy       right copy
///     1. apply          readers        writer
///     2. swap           old readers    new readers      The update is linearized here.
///     3. wait           (they leave)   readers
///     4. apply again    writer         readers
///
/// A reader counts itself in a *read indicator*, loads which copy is visible, reads that, and
/// counts itself out. It is linearized at that load. An indicator is a counter for each thread, on
/// the thread's own cache line, so readers write no line that another thread writes.
///
/// With one indicator, a stream of new readers could keep step 3 from ever ending. So there are
/// two, and `entrance_` tells readers which to use. The writer waits until the other one is empty,
/// sends new readers there, and then waits until the first is empty.
///
/// The invariants are these.
///
/// - While no update is running, the copies are equal and no reader is in the hidden one.
/// - A reader counts itself before it loads `visible_`, and the writer swaps before it reads the
///   counters. So the writer waits for a reader, or that reader is in the new visible copy.
///
/// Two races are harmless. A slow reader may count itself in an indicator long after `entrance_`
/// has changed, since each writer waits for both. And a writer may wait for a reader that is in the
/// new copy, but each thread can hold it up for only a few reads.
///
/// The paper does not deal with exceptions. Here an operation that throws may leave its copy half
/// changed, but that copy is always the hidden one. It is destroyed, and the next update begins by
/// copying the visible one. So an exception in step 1 reaches the caller and nothing has changed,
/// and one in step 4, which comes too late to undo anything, is dropped.

#pragma once

#include <array>
#include <atomic>
#include <concepts>
#include <functional>
#include <mutex>
#include <optional>
#include <type_traits>
#include <utility>

#include "../core/backoff.h"
#include "../core/cache_line.h"
#include "../core/cancellation.h"
#include "../core/commit.h"
#include "../core/exceptions.h"
#include "../core/fence.h"
#include "../core/per_thread.h"
#include "../core/side.h"
#include "../core/ttas_lock.h"

namespace grove {

/// Makes any sequential structure that can be copied concurrent, with wait-free reads. Not for
/// frequent updates, which run one at a time and twice each, nor where twice the memory is too
/// much. Not for long reads either, or more threads than cores: an update waits for every read that
/// is under way, even if its thread is not running.
///
/// An operation is a function of the structure, and its result is returned by value. A read may
/// call read() again, but no operation may call update() on the same LeftRight.
///
///     grove::LeftRight<std::unordered_map<std::string, int>> ports;
///     ports.update([](auto& map) { map["web"] = 8080; });
///     const bool known = ports.read([](const auto& map) { return map.contains("web"); });
template <std::copy_constructible Seq>
class LeftRight {
 public:
  /// Tells DictionaryAdapter that an update must decide only once what it will store.
  static constexpr bool kRunsOperationsOnEachCopy = true;

  /// Constructs each of the two copies with no arguments.
  LeftRight() : LeftRight(std::in_place) {}

  /// Constructs each of the two copies from `arguments`.
  template <class... Arguments>
  explicit LeftRight(std::in_place_t /*tag*/, const Arguments&... arguments) {
    for (Copy& copy : copies_) copy.structure.emplace(arguments...);
  }

  /// Returns `operation(const Seq&)`, which runs once. Wait-free.
  // [read]
  template <std::invocable<const Seq&> Operation>
  auto read(Operation&& operation) const {
    const Visit visit(readers_.local()[entrance_.load(std::memory_order_relaxed)]);
    const Side side = visible_.load(std::memory_order_acquire);  // From swap_copies().
    return std::invoke(std::forward<Operation>(operation), *copies_[side].structure);
  }
  // [read]

  /// Applies `operation(Seq&)` atomically, and returns the result of its first run. Blocking and
  /// starvation-free. If this throws, nothing has changed, and if it returns, the change stays.
  ///
  /// The operation runs once on each copy. It must make the same change both times, so it must not
  /// draw random numbers or move from what it has captured. An operation may have a member
  /// `bool changed(result) noexcept`. If that is false, the update may end after the first run. It
  /// may also declare `static constexpr bool kAllOrNothing = true` if it changes nothing when it
  /// throws. Without that, an exception in the first run makes the next update copy the whole
  /// structure.
  // [update]
  template <std::invocable<Seq&> Operation>
  auto update(Operation&& operation) {
    using Result = std::decay_t<std::invoke_result_t<Operation&, Seq&>>;
    const std::lock_guard held(writers_);
    const auto first = [&]() -> Result { return apply_first(operation); };
    const auto second = [&] {
      swap_copies();
      apply_again(operation);
    };
    if constexpr (std::is_void_v<Result>) {
      first();
      second();
    } else if constexpr (kReportsChanges<Operation, Result>) {
      Result result = first();
      if (operation.changed(result)) second();
      return result;
    } else {
      return detail::return_after(first, second);
    }
  }
  // [update]

 private:
  /// One thread's part of a read indicator: how many of its reads are inside.
  using Counter = std::atomic<unsigned>;

  /// Keeps the calling thread counted. Only that thread writes the counter.
  class Visit {
   public:
    explicit Visit(Counter& counter) noexcept
        : counter_(counter), before_(counter.load(std::memory_order_relaxed)) {
      counter_.store(before_ + 1, std::memory_order_relaxed);
      detail::fence<std::memory_order_seq_cst>();  // With swap_copies().
    }
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() { counter_.store(before_, std::memory_order_release); }  // To wait_until_empty().

   private:
    Counter& counter_;
    const unsigned before_;
  };

  /// Each copy is on cache lines of its own, so that writing one does not slow the readers of the
  /// other.
  struct alignas(detail::kLineAligned<Seq>) Copy {
    std::optional<Seq> structure;  ///< Empty if an operation has thrown in it.
  };

  template <class Operation>
  static constexpr bool kIsAllOrNothing = requires { requires Operation::kAllOrNothing; };

  /// Whether update() may ask `operation.changed(result)`. It must then move the result to return
  /// it, after the update has taken effect, so that move must not throw.
  template <class Operation, class Result>
  static constexpr bool kReportsChanges = std::is_nothrow_move_constructible_v<Result> &&
                                          requires(Operation& operation, const Result& result) {
                                            {
                                              operation.changed(result)
                                            } noexcept -> std::same_as<bool>;
                                          };

  // The rest needs the writers' lock.

  Side visible() const noexcept { return visible_.load(std::memory_order_relaxed); }
  std::optional<Seq>& hidden() noexcept { return copies_[opposite(visible())].structure; }

  template <class Operation>
  auto apply_first(Operation& operation) {
    std::optional<Seq>& copy = hidden();
    if (!copy) copy.emplace(std::as_const(*copies_[visible()].structure));
    using Returned = std::invoke_result_t<Operation&, Seq&>;
    // An operation that returns a reference has already succeeded when its result is copied.
    constexpr bool kMaySpoil = !kIsAllOrNothing<Operation> || std::is_reference_v<Returned>;
    return detail::or_undo([&] { return std::invoke(operation, *copy); },
                           [&] {
                             if (kMaySpoil) copy.reset();
                           });
  }

  template <class Operation>
  void apply_again(Operation& operation) noexcept {
    const detail::NoCancellation no_cancellation;
    if (!detail::succeeds([&] { static_cast<void>(std::invoke(operation, *hidden())); })) {
      hidden().reset();
    }
  }

  /// Makes the hidden copy visible, and waits for the readers of the other: steps 2 and 3.
  // [swap]
  void swap_copies() noexcept {
    visible_.store(opposite(visible()), std::memory_order_release);  // To read().
    // With Visit(): this thread sees a reader's count, or the reader sees the swap. The fence also
    // empties the store buffer, so every read that starts after the update sees it.
    detail::fence<std::memory_order_seq_cst>();
    const Side entrance = entrance_.load(std::memory_order_relaxed);
    wait_until_empty(opposite(entrance));
    entrance_.store(opposite(entrance), std::memory_order_relaxed);
    wait_until_empty(entrance);
  }
  // [swap]

  void wait_until_empty(Side indicator) noexcept {
    readers_.for_each([indicator](const std::array<Counter, 2>& counters) {
      detail::wait_until([&] {
        return counters[indicator].load(std::memory_order_acquire) == 0;  // From ~Visit().
      });
    });
  }

  alignas(detail::kCacheLine) TtasLock writers_;
  alignas(detail::kCacheLine) std::atomic<Side> visible_ = kLeft;
  /// Which indicator new readers use. It only keeps the writer from starving, so it orders nothing.
  std::atomic<Side> entrance_ = kLeft;
  alignas(detail::kCacheLine) mutable detail::PerThread<std::array<Counter, 2>> readers_;
  std::array<Copy, 2> copies_;
};

}  // namespace grove

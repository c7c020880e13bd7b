/// @file
/// The universal construction by software transactional memory.
///
/// The structure's changeable fields are Words, and its operations reach them through a
/// transaction, which uc/transaction.h explains. Unlike the other constructions, this one lets
/// updates run and commit in parallel, as long as neither writes a word that the other uses:
///
///            40           Both inserts read the link to 40, and nobody writes it.
///           /  \          One reads the left link of 40 and writes a link of 30.
///         30    50        The other reads the right link and writes a link of 50.
///         /      \        Both commit. But a rotation at 40 would abort every
///       (20)     (75)     update that is under way.
///
/// This file adds what a transaction needs around it. An operation takes these steps.
///
/// 1. It pins its thread in an EpochDomain, reads the clock, and runs as a transaction.
/// 2. If that commits, the nodes that it dropped are retired. If not, the nodes that it made are
///    destroyed, and it waits a little and starts again.
/// 3. After `kOptimisticAttempts` failures it *reserves* the clock: it takes a lock and sets a bit
///    in the clock, which makes every other commit give up and wait. So even a read of the whole
///    structure ends, however busy the writers are. TL2 itself makes no such promise.
///
/// The invariant for memory is that a node is retired only after the commit that unlinked it. A
/// transaction that can still reach the node was pinned before then, so the node outlives it.
///
/// Two races are harmless. A transaction may walk into a node that has just been unlinked: it sees
/// the structure as of its start, and fails to commit because a link that it read has changed. And
/// commits that were under way when the clock was reserved may still abort the holder, but each
/// thread can do so only until it notices the bit.

#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <utility>

#include "../core/backoff.h"
#include "../core/cache_line.h"
#include "../core/commit.h"
#include "../core/epoch.h"
#include "../core/events.h"
#include "../core/generations.h"
#include "../core/node_pool.h"
#include "../core/options.h"
#include "../core/per_thread.h"
#include "../core/ttas_lock.h"
#include "../core/update_pass.h"
#include "transaction.h"

namespace grove {

/// The options of Transactional.
struct TransactionalOptions : CommonOptions {
  /// After this many failed attempts, an operation holds up all other commits until it is done.
  static constexpr unsigned kOptimisticAttempts = 8;
};

namespace detail::stm {

/// The clock, and the lock of the thread that has reserved it.
struct Clock {
  alignas(kCacheLine) std::atomic<std::uint64_t> time = 0;
  alignas(kCacheLine) TtasLock reservation;
};

/// Starts and ends the attempts of one operation, and holds its reservation if it needs one.
class Runner {
 public:
  Runner(Clock& clock, unsigned patience) noexcept : clock_(clock), patience_(patience) {}
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;

  ~Runner() {
    if (!has_reservation_) return;
    clock_.time.fetch_and(~kReserved, std::memory_order_relaxed);
    clock_.reservation.unlock();
  }

  /// Prepares for the next attempt, and returns whether there has been one before.
  bool await_turn(bool will_write) noexcept {
    const unsigned failures = attempts_++;
    if (failures == 0) [[likely]]
      return false;
    backoff_.wait();
    if (has_reservation_) return true;
    if (failures >= patience_) {
      clock_.reservation.lock();
      clock_.time.fetch_or(kReserved, std::memory_order_relaxed);
      has_reservation_ = true;
    } else if (will_write && is_reserved()) {
      // Waiting for the lock, and not for the bit, keeps this thread's place among the others.
      clock_.reservation.lock();
      clock_.reservation.unlock();
    }
    return true;
  }

  ReadTransaction begin() const noexcept { return {*this, now()}; }
  Transaction begin(Log& log, NodePool& pool, UpdatePass& pass) const noexcept {
    return {*this, now(), log, pool, pass};
  }

  static bool commit(const ReadTransaction& transaction) noexcept { return !transaction.aborted_; }

  bool commit(Transaction& transaction, EpochDomain::Guard& guard) const {
    return transaction.commit(clock_.time, has_reservation_, guard);
  }

 private:
  std::uint64_t now() const noexcept {
    // From Transaction::commit(). Both are sequentially consistent, so that a transaction is never
    // older than one that had returned before it began.
    return clock_.time.load() & ~kReserved;
  }

  bool is_reserved() const noexcept {
    return (clock_.time.load(std::memory_order_relaxed) & kReserved) != 0;
  }

  Clock& clock_;
  const unsigned patience_;
  unsigned attempts_ = 0;
  bool has_reservation_ = false;
  Backoff backoff_;
};

}  // namespace detail::stm

/// Makes a structure of Words concurrent by running each operation as a transaction. Not for
/// structures in which most updates write one word, such as a size or the top of a stack: they
/// abort each other, and an abort costs as much as a C++ exception. Not for transactions of
/// thousands of writes, whose log is searched linearly, nor where a thread may stop in a commit.
///
/// `Seq` keeps all that changes in Words. If it has nodes, it gets them from Transaction::make(),
/// reports those that it unlinks to Transaction::drop(), and has a member `for_each_node(visit)`.
/// That calls `visit(node)` with a pointer to each node, does not touch the node afterwards, and
/// does not throw.
///
/// An operation may run several times, and may be aborted at any load by an exception of a private
/// type. So it should have no effect outside its transaction, must not be `noexcept`, and must let
/// exceptions that it does not know pass. It must not call the same Transactional again,
/// and neither may the destructor of a node that it made, which runs at once if it aborts. It may
/// use another concurrent structure if all threads nest the two in the same order, as they would
/// two locks. With
/// `-fno-exceptions` no operation can be aborted, so they run one at a time.
///
///     grove::Transactional<std::array<grove::Word<int>, 100>> accounts;
///     accounts.update([](auto& balances, grove::Transaction& transaction) {
///       transaction.store(balances[0], transaction.load(balances[0]) - 5);
///       transaction.store(balances[1], transaction.load(balances[1]) + 5);
///     });
template <class Seq, class Options = TransactionalOptions>
class Transactional {
  static_assert(Options::kOptimisticAttempts >= 1);

 public:
  /// Constructs the structure with no arguments.
  Transactional() = default;

  /// Constructs the structure, which must have no nodes yet, from `arguments`.
  template <class... Arguments>
  explicit Transactional(std::in_place_t /*tag*/, Arguments&&... arguments)
      : structure_(std::forward<Arguments>(arguments)...) {}

  Transactional(const Transactional&) = delete;
  Transactional& operator=(const Transactional&) = delete;

  /// Destroys all nodes. No operation may be running.
  ~Transactional() {
    epochs_.drain();
    const auto dispose = [this](const auto* node) { pool_.dispose(node); };
    if constexpr (requires { structure_.for_each_node(dispose); }) {
      structure_.for_each_node(dispose);
    }
  }

  /// Returns `operation(const Seq&, ReadTransaction&)`, which sees the structure as it was at one
  /// instant. Blocking, and writers cannot starve it.
  template <std::invocable<const Seq&, ReadTransaction&> Operation>
  auto read(Operation&& operation) const {
    const auto guard = epochs_.pin();
    return run(
        false, [](const Runner& runner) { return runner.begin(); },
        [&](ReadTransaction& transaction) {
          return std::invoke(operation, structure_, transaction);
        },
        [](const Runner&, const ReadTransaction& transaction) {
          return Runner::commit(transaction);
        });
  }

  /// Applies `operation(Seq&, Transaction&)` atomically and returns its result. If it throws,
  /// nothing changes, and the nodes that it made are destroyed. Blocking, and other updates cannot
  /// starve it.
  template <std::invocable<Seq&, Transaction&> Operation>
  auto update(Operation&& operation) {
    detail::UpdatePass pass(generations_, epochs_);
    detail::stm::Log& log = logs_.local();
    return run(
        true, [&](const Runner& runner) { return runner.begin(log, pool_, pass); },
        [&](Transaction& transaction) { return std::invoke(operation, structure_, transaction); },
        [&](const Runner& runner, Transaction& transaction) {
          return runner.commit(transaction, pass.guard);
        });
  }

  /// Returns the sum of what the committed transactions passed to Transaction::count_entries(). It
  /// is exact at rest. Wait-free.
  std::size_t entry_count() const noexcept { return epochs_.entry_count(); }

  /// Destroys the dropped nodes that no running operation can reach. It waits for no thread.
  void reclaim() { epochs_.reclaim(); }

  /// Returns the counts so far. Event::kRetry is a failed attempt. Wait-free.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return events_.read(epochs_.reclaimed());
  }

 protected:
  /// Answers a sweep from the journal to which the updates report: see core/journal.h.
  template <class Journal, class AnySweep, class Compare, class Walk>
  auto snapshot(Journal& journal, const AnySweep& sweep, const Compare& less,
                const Walk& walk) const {
    auto guard = epochs_.pin();
    const auto settle = [&](std::uint64_t generation) {
      detail::UpdatePass::settle(generation, generations_, guard);
    };
    return journal.snapshot(sweep, less, guard, generations_, settle, walk);
  }

 private:
  using Runner = detail::stm::Runner;

  // [run]
  template <class Begin, class Body, class Commit>
  auto run(bool will_write, const Begin& begin, const Body& body, const Commit& commit) const {
    Runner runner(clock_, Options::kOptimisticAttempts);
    const auto attempts = [&] {
      return detail::until_committed(
          [&] {
            if (runner.await_turn(will_write)) events_.count(Event::kRetry);
            return begin(runner);
          },
          body, [&](auto& transaction) { return commit(runner, transaction); });
    };
#ifdef __cpp_exceptions
    for (;;) {
      try {
        return attempts();
      } catch (const detail::stm::Conflict& conflict) {
        if (conflict.runner != &runner) throw;
      }
    }
#else
    // Nothing can abort an operation halfway, so none may meet a conflict.
    const std::lock_guard alone(clock_.reservation);
    return attempts();
#endif
  }
  // [run]

  detail::NodePool pool_{detail::kWantsHugePages<Options>};
  mutable EpochDomain epochs_{{.collect_interval = Options::kCollectInterval}};
  mutable detail::Generations generations_;
  detail::PerThread<detail::stm::Log> logs_;
  [[no_unique_address]] detail::EventCounter<Options::kCountEvents> events_;
  mutable detail::stm::Clock clock_;
  alignas(detail::kLineAligned<Seq>) Seq structure_{};
};

}  // namespace grove

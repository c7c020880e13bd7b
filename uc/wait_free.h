/// @file
/// A wait-free universal construction: path copying in which the winner of each race also applies
/// the operations of the losers (Herlihy 1991; P-Sim, by Fatourou and Kallimanis 2011).
///
/// In PathCopying a thread can lose its CAS for ever. Here it then *announces* a request, and every
/// update applies all announced requests to its new version before it tries to publish that. The
/// version carries a *receipt* for each, with what the operation returned or threw:
///
///     announcements             requests                        current_
///      A [ null ]                                                  |
///      B [  o---]-->  insert(7, 70), receipt: none <---.     version 12, built by A
///      C [  o---]-->  erase(3), receipt: none <--.      `--- receipt: "inserted"
///                                                 `--------- receipt: threw std::bad_alloc
///
/// An update runs in *rounds*, each with these steps.
///
/// 1. It loads the current version, and *delivers* its receipts: it stores in each request a
///    pointer to that request's receipt.
/// 2. It applies its own operation to a draft of the next version, unless it has announced that.
/// 3. It applies each announced request that has no receipt. Each gets a draft of its own, so one
///    that throws is undone without the others.
/// 4. It tries to publish the new version with a CAS. All its operations are linearized there.
///
/// After `kAttemptsAlone` lost rounds it announces its request, and goes on until that has a
/// receipt. This takes at most two more rounds. If it loses both, the winner of the second loaded a
/// version that was published after the announcement, so that winner saw the request in step 3.
///
/// Two invariants hold.
///
/// - A version's receipts are delivered before it is replaced. So a request that has been applied
///   is skipped by every round that can still win, and it takes effect exactly once.
/// - A request is retired only when neither an announcement nor the current version leads to it.
///   Epochs then keep it, with its operation and its receipt, for as long as a helper may look.
///
/// Some races are harmless. A slow helper may still be running a request after its caller has
/// returned. It does so on a version that was current while the request was pending, so the
/// operation sees nothing unexpected, and then its CAS fails and its receipt is thrown away.
/// Several threads may deliver the same receipt, since all store the same pointer.
///
/// An announcer that cannot finish a round, for want of memory, must *withdraw* before it throws.
/// It clears its announcement and *seals* the current version, by setting a bit in `current_`. That
/// fails the CAS of every round that may have seen the request. A round that starts from a sealed
/// version helps nobody, so a thread that finds the version already sealed has no further round to
/// stop.
///
/// The papers copy the whole object, with a result for each thread, and always announce. Here only
/// paths are copied, and trying alone first, as in Kogan and Petrank's fast-path-slow-path method
/// (2012), makes an update without contention as cheap as in PathCopying.

#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "../core/cache_line.h"
#include "../core/cancellation.h"
#include "../core/commit.h"
#include "../core/epoch.h"
#include "../core/events.h"
#include "../core/exceptions.h"
#include "../core/node_pool.h"
#include "../core/options.h"
#include "../core/per_thread.h"
#include "draft.h"
#include "outcome.h"
#include "path_copying.h"
#include "request.h"

namespace grove {

/// The options of WaitFree.
struct WaitFreeOptions : CommonOptions {
  /// How many races an update may lose before it asks for help. With 0 it announces at once, as in
  /// the papers.
  static constexpr unsigned kAttemptsAlone = 3;
};

/// Makes a PathCopyable structure concurrent, so that each operation ends within a bounded number
/// of its own steps. Not for throughput: updates take effect one at a time, each allocates a whole
/// path, and several threads may run the same one. Not for operations that refer to their caller's
/// variables: see update().
///
/// The bound leaves out memory management. It takes allocation as one step, and an operation may
/// also free garbage that has piled up, or need two more rounds if another runs out of memory.
///
///     grove::WaitFree<grove::PathCopyableBPlusTree<int, int>> tree;
///     tree.update([](auto& next, auto& draft) { return next.insert(1, 10, draft); });
///     const auto value = tree.read([](const auto& now) { return now.find(1); });
template <PathCopyable Seq, class Options = WaitFreeOptions>
class WaitFree {
 public:
  using Node = typename Seq::Node;  ///< The type of the structure's nodes.

  /// Tells DictionaryAdapter that an update must own copies of its key and value.
  static constexpr bool kNeedsSelfContainedOperations = true;

  /// Starts with `empty`, a structure without nodes, as the first version.
  explicit WaitFree(const Seq& empty = Seq()) : current_(head_of(new Version(empty, 1, pool_))) {}

  WaitFree(const WaitFree&) = delete;
  WaitFree& operator=(const WaitFree&) = delete;

  /// Destroys all nodes. No operation may be running.
  ~WaitFree() {
    epochs_.drain();
    const Version* last = version_at(current_.load());
    last->structure.for_each_node([this](const Node* node) { pool_.dispose(node); });
    delete last;
  }

  /// Returns `operation(const Seq&)` on the current version. It runs once, on the calling thread.
  /// Wait-free.
  template <std::invocable<const Seq&> Operation>
  auto read(Operation&& operation) const {
    const auto guard = epochs_.pin();
    return std::invoke(std::forward<Operation>(operation), version_at(current_.load())->structure);
  }

  /// Applies `operation(Seq&, Draft<Node>&)` atomically and returns its result. If it throws, on
  /// whichever thread, nothing changes and the exception reaches this caller. Wait-free: there are
  /// at most `kAttemptsAlone + 2` rounds, each of which runs at most one operation of each thread.
  ///
  /// A copy of the operation may run many times, on several threads at once, and **after this call
  /// has returned**. So it must capture by value, and have no effect but on the structure.
  ///
  /// If moving the result can throw, it could be lost after the update had taken effect. Such an
  /// update never asks for help, and is only lock-free. Return a `std::unique_ptr` to avoid that.
  // [update]
  template <class Operation>
    requires std::invocable<const std::decay_t<Operation>&, Seq&, Draft<Node>&>
  auto update(Operation&& operation) {
    const auto run = [&](Round& round) {
      return std::invoke(std::as_const(operation), *round.next, round.attempt.draft());
    };
    using Result = std::invoke_result_t<decltype(run), Round&>;
    if constexpr (detail::Deliverable<Result>) {
      for (unsigned lost = 0; lost != Options::kAttemptsAlone; ++lost) {
        Round round(*this);
        if constexpr (std::is_void_v<Result>) {
          run(round);
          if (try_commit(round)) return;
        } else {
          Result result = run(round);
          if (try_commit(round)) return result;
        }
      }
      return ask_for_help<Result>(std::forward<Operation>(operation));
    } else {
      return update_unaided(operation);
    }
  }
  // [update]

  /// Does as update(), but never asks for help. So the operation runs only on the calling thread,
  /// and may refer to the caller's variables. Lock-free, and other threads stay wait-free beside
  /// it.
  template <std::invocable<Seq&, Draft<Node>&> Operation>
  auto update_unaided(const Operation& operation) {
    return detail::until_committed(
        [&] { return Round(*this); },
        [&](Round& round) { return std::invoke(operation, *round.next, round.attempt.draft()); },
        [&](Round& round) { return try_commit(round); });
  }

  /// Destroys the replaced nodes that no running operation can reach. It waits for no thread.
  void reclaim() { epochs_.reclaim(); }

  /// Returns the counts so far. Event::kRetry is a lost round, and Event::kHelp a run of another
  /// thread's request. Wait-free.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return events_.read(epochs_.reclaimed());
  }

 private:
  using Request = detail::Request<Seq>;
  using Receipt = typename Request::Receipt;
  using Announcement = std::atomic<Request*>;

  /// The address of a Version, perhaps with kSealed.
  using Head = std::uintptr_t;
  static constexpr Head kSealed = 1;

  /// A state of the structure. Once it is replaced, it owns the nodes that died with it.
  struct Version {
    Version(const Seq& handle, std::uint64_t last_draft, detail::NodePool& nodes)
        : structure(handle), number(last_draft), pool(nodes) {}
    Version(const Version&) = delete;
    Version& operator=(const Version&) = delete;

    ~Version() {
      for (const Node* node : replaced) pool.dispose(node);
    }

    const Seq structure;
    const std::uint64_t number;  ///< No node of the structure came from a draft with a higher one.
    std::atomic<Receipt*> undelivered = nullptr;
    detail::NodePool& pool;
    std::vector<const Node*> replaced;
  };

  /// One try at publishing a version. Its constructor is step 1.
  struct Round {
    explicit Round(WaitFree& self)
        : guard(self.epochs_.pin()),
          head(self.load_and_deliver()),
          next(version_at(head)->structure),
          number(version_at(head)->number + 1),
          attempt(self.pool_, number) {}
    Round(const Round&) = delete;
    Round& operator=(const Round&) = delete;

    ~Round() {
      while (receipts != nullptr) delete std::exchange(receipts, receipts->next);
    }

    EpochDomain::Guard guard;
    const Head head;
    std::optional<Seq> next;  ///< Never empty. A Seq need not be assignable.
    std::uint64_t number;
    detail::Attempt<Node> attempt;
    Receipt* receipts = nullptr;  ///< The round owns them unless it wins.
  };

  static Head head_of(Version* version) noexcept { return reinterpret_cast<Head>(version); }

  static Version* version_at(Head head) noexcept {
    return reinterpret_cast<Version*>(head & ~kSealed);  // NOLINT(performance-no-int-to-ptr)
  }

  // [deliver]
  Head load_and_deliver() noexcept {
    const Head head = current_.load();  // From try_publish().
    std::atomic<Receipt*>& undelivered = version_at(head)->undelivered;
    if (Receipt* receipt = undelivered.load(std::memory_order_acquire)) {  // From below.
      for (; receipt != nullptr; receipt = receipt->next) receipt->deliver();
      undelivered.store(nullptr, std::memory_order_release);  // To the load above.
    }
    return head;
  }
  // [deliver]

  /// Ends a round in which the caller has run its own operation. Returns whether that took effect.
  bool try_commit(Round& round) {
    round.attempt.finish();
    if (*round.next == version_at(round.head)->structure) return true;  // This was a read.
    help_others(round, nullptr);
    return try_publish(round);
  }

  // [announce]
  template <class Result, class Operation>
  [[gnu::noinline]] Result ask_for_help(Operation&& operation) {
    const detail::NoCancellation no_cancellation;
    auto guard = epochs_.pin();
    guard.reserve(2);  // For the request, and for the version that it may replace.
    Announcement& announcement = announcements_.local();
    auto* request = new detail::RequestFor<Seq, std::decay_t<Operation>, Result>(
        std::forward<Operation>(operation));
    const Announced announced(*this, announcement, *request, guard);
    const auto run_rounds = [&] {
      for (;;) {
        Round round(*this);
        if (request->is_done()) return;
        apply(*request, round);
        help_others(round, request);
        try_publish(round);
      }
    };
    const auto withdraw = [&] {
      announcement.store(nullptr);
      current_.fetch_or(kSealed);
      load_and_deliver();
      if (!request->is_done()) detail::rethrow();
    };
    detail::catching_all(run_rounds, withdraw);
    return request->take_result();
  }
  // [announce]

  /// Keeps a request announced, and retires it at the end.
  class Announced {
   public:
    Announced(WaitFree& self, Announcement& announcement, Request& request,
              EpochDomain::Guard& guard) noexcept
        : self_(self), announcement_(announcement), request_(request), guard_(guard) {
      announcement_.store(&request_);  // To help_others().
      self_.announcers_.fetch_add(1);  // To help_others().
    }
    Announced(const Announced&) = delete;
    Announced& operator=(const Announced&) = delete;

    ~Announced() {
      // Relaxed: the request is done or withdrawn, and the epochs order this before its freeing.
      announcement_.store(nullptr, std::memory_order_relaxed);
      self_.announcers_.fetch_sub(1, std::memory_order_relaxed);
      // Whoever delivered the receipt may not have taken it off the current version yet.
      self_.load_and_deliver();
      guard_.retire(&request_);
    }

   private:
    WaitFree& self_;
    Announcement& announcement_;
    Request& request_;
    EpochDomain::Guard& guard_;
  };

  // [help]
  void help_others(Round& round, const Request* mine) {
    if (announcers_.load() == 0 || (round.head & kSealed) != 0) return;  // From Announced().
    announcements_.for_each([&](const Announcement& announcement) {
      Request* request = announcement.load();  // From Announced().
      if (request == nullptr || request == mine || request->is_done()) return;
      // If the version has been replaced, this round has lost. Its version may then be older than
      // the request and lack the earlier updates of the request's caller, so the request must not
      // run on it.
      if (current_.load() != round.head) return;
      events_.count(Event::kHelp);
      apply(*request, round);
    });
  }

  /// Adds a request to the round. This throws only if the round itself cannot go on.
  [[gnu::noinline]] void apply(Request& request, Round& round) {
    const detail::NoCancellation no_cancellation;
    Seq trial = *round.next;
    detail::Attempt<Node> attempt(pool_, ++round.number);
    Receipt* receipt = request.run(trial, attempt);
    receipt->next = std::exchange(round.receipts, receipt);
    if (!receipt->succeeded) return;
    round.attempt.absorb(attempt);
    round.next.emplace(trial);
  }
  // [help]

  // [publish]
  bool try_publish(Round& round) {
    round.guard.reserve(1);
    auto* fresh = new Version(*round.next, round.number, pool_);
    fresh->undelivered.store(round.receipts, std::memory_order_relaxed);
    if (Head expected = round.head;
        !current_.compare_exchange_strong(expected, head_of(fresh))) {  // To every load.
      delete fresh;
      events_.count(Event::kRetry);
      return false;
    }
    round.receipts = nullptr;
    Version* old = version_at(round.head);
    old->replaced = round.attempt.published();
    round.guard.retire(old);
    return true;
  }
  // [publish]

  detail::NodePool pool_{detail::kWantsHugePages<Options>};
  /// An update retires a whole path. So garbage is collected four times as often as usual, and its
  /// memory is reused while it is still in the processor's cache.
  mutable EpochDomain epochs_{{.collect_interval = (Options::kCollectInterval + 3) / 4}};
  [[no_unique_address]] detail::EventCounter<Options::kCountEvents> events_;
  // These three are sequentially consistent while a request is pending, as the bound of two rounds
  // assumes.
  detail::PerThread<Announcement> announcements_;
  /// How many requests are announced. While there is none, step 3 is one load.
  alignas(detail::kCacheLine) std::atomic<std::size_t> announcers_ = 0;
  alignas(detail::kCacheLine) std::atomic<Head> current_;
};

}  // namespace grove

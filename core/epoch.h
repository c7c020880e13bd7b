/// @file
/// Epoch-based memory reclamation, after DEBRA (Brown 2015).
///
/// A thread that unlinks a node cannot free it, because others may still be reading it. So readers
/// *pin* themselves by announcing the current epoch, and the unlinker *retires* the node:
///
///     epoch            s              s + 1             s + 2
///     unlinker    unlink, stamp s                       free
///     reader   [pinned at s or earlier ......]
///
/// The epoch advances only when every pinned thread has announced it. A reader that can reach the
/// node was pinned before the unlinking, so it announced s or less, and the step from s + 1 to
/// s + 2 waits for it.
///
/// As in DEBRA, each thread keeps its own garbage, a thread between operations holds nobody up, and
/// the check of the announcements is spread over many operations. Two things differ. A thread keeps
/// its garbage in one *limbo bag*, and now and then *stamps* the new part of it with the current
/// epoch, where DEBRA rotates three bags. And a thread may exit or go idle, so between operations
/// it *parks* its bag of garbage where any other thread can adopt it.

#pragma once

#include <atomic>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <stdexcept>
#include <utility>

#include "cache_line.h"
#include "cancellation.h"
#include "exceptions.h"
#include "fence.h"
#include "limbo.h"
#include "per_thread.h"
#include "thread_index.h"

namespace grove {
namespace detail {

class UpdatePass;

/// What a structure keeps for each thread besides its garbage. It lies on the cache line that the
/// thread writes to pin itself, and so costs no further cache miss. Only that thread writes it.
struct ThreadNotes {
  std::atomic<std::uint64_t> update = 0;  ///< Of its running update: see core/update_pass.h.
  std::atomic<std::ptrdiff_t> added = 0;  ///< The entries that it has added, less those removed.
  bool works_at_an_edge = false;  ///< Whether its next key is likely to be the least or greatest.
};

}  // namespace detail

/// The epoch and the garbage of one data structure. Not for programs in which a thread may stop for
/// long inside an operation: nothing retired meanwhile is freed until it goes on. The garbage
/// of a thread that stops between operations is freed by those that go on.
///
/// No function here waits for another thread.
///
///     grove::EpochDomain epochs;
///     std::atomic<int*> shared = new int(1);
///     auto guard = epochs.pin();  // What this thread reads from `shared` now stays allocated.
///     guard.reserve(1);
///     guard.retire(shared.exchange(nullptr));  // Deleted once no thread can be reading it.
class EpochDomain {
  struct Participant;

 public:
  /// How eagerly garbage is freed.
  struct Options {
    /// A thread that has garbage tries to free some after this many operations.
    unsigned collect_interval = 64;
    /// How many epochs garbage waits before it is freed. Two are enough if threads reach objects
    /// only by following links while pinned. ScxDomain explains a case that needs three.
    unsigned grace = 2;
  };

  /// Keeps its thread pinned: nothing that the thread can reach is freed. Guards may nest.
  class [[nodiscard]] Guard {
   public:
    Guard(const Guard&) = delete;
    Guard& operator=(const Guard&) = delete;
    /// Unpins the thread, unless an outer guard remains. It may free garbage.
    [[gnu::always_inline]] ~Guard() { domain_.leave(me_); }

    /// Makes room for `count` calls of retire(), so that those do not allocate. It may throw, so
    /// call it before unlinking anything.
    void reserve(std::size_t count) {
      if (count > 0) bag_of(me_).reserve(count);
    }

    /// Deletes an object, already unlinked, once no thread can reach it. Without a reservation it
    /// may allocate, and ends the program if that fails.
    template <class T>
    void retire(const T* object) noexcept {
      add(object, nullptr, [](void* garbage, void*) noexcept { delete static_cast<T*>(garbage); });
    }

    /// Calls `owner.dispose(object)` once no thread can reach the object. The owner must outlive
    /// the domain.
    template <class T, class Owner>
    void retire(T* object, Owner& owner) noexcept {
      add(object, &owner, [](void* garbage, void* context) noexcept {
        static_cast<Owner*>(context)->dispose(static_cast<T*>(garbage));
      });
    }

    /// Calls `dispose(object)` once no thread can reach the object. The function must not throw.
    void retire_with(void* object, void (*dispose)(void*)) noexcept {
      add(object, reinterpret_cast<void*>(dispose), [](void* garbage, void* context) noexcept {
        reinterpret_cast<void (*)(void*)>(context)(garbage);
      });
    }

    /// Adds to entry_count(). It writes no cache line that another thread writes.
    void count_entries(std::ptrdiff_t added) noexcept {
      std::atomic<std::ptrdiff_t>& mine = me_.notes.added;
      mine.store(mine.load(std::memory_order_relaxed) + added, std::memory_order_relaxed);
    }

   private:
    friend EpochDomain;
    friend detail::UpdatePass;

    /// Stores a note first, so that the fence of the pin orders that too.
    [[gnu::always_inline]] Guard(EpochDomain& domain, std::uint64_t note)
        : domain_(domain), me_(domain.participants_.local()) {
      me_.notes.update.store(note, std::memory_order_relaxed);  // It only makes others wait.
      if (me_.guards > 0) detail::fence<std::memory_order_seq_cst>();
      domain_.enter(me_);
    }

    [[gnu::always_inline]] explicit Guard(EpochDomain& domain)
        : domain_(domain), me_(domain.participants_.local()) {
      domain_.enter(me_);
    }

    void add(const void* object, void* context, detail::Limbo::Dispose dispose) {
      bag_of(me_).add(const_cast<void*>(object), dispose, context);
    }

    EpochDomain& domain_;
    Participant& me_;
  };

  /// Makes a domain with the default options and no garbage.
  EpochDomain() : EpochDomain(Options{}) {}

  /// Makes a domain with these options and no garbage.
  explicit EpochDomain(Options options) : options_(options) {
    if (options.grace < 2)
      detail::throw_error<std::invalid_argument>("grove: garbage must wait two epochs");
  }

  EpochDomain(const EpochDomain&) = delete;
  EpochDomain& operator=(const EpochDomain&) = delete;

  /// Frees all garbage. No thread may be pinned.
  ~EpochDomain() { drain(); }

  /// Frees all garbage, and all that its destructors retire in turn. No other thread may be using
  /// the domain. A structure's destructor calls this first, because the destructor of an erased
  /// value may still use the structure.
  void drain() noexcept {
    const detail::NoCancellation until_done;
    for (bool found = true; std::exchange(found, false);) {
      participants_.for_each([&](Participant& participant) {
        assert(participant.guards == 0);
        const Bag bag = take_parked(participant);
        if (bag == nullptr) return;
        bag->stamp(0);
        found |= bag->dispose_through(std::numeric_limits<std::uint64_t>::max()) > 0;
      });
    }
  }

  /// Pins the calling thread. A thread's first call may allocate.
  [[gnu::always_inline]] Guard pin() { return Guard(*this); }

  /// Frees now as much garbage as the pinned threads allow: the caller's, and that of every thread
  /// that is between operations. The caller should not be pinned itself.
  void reclaim() {
    Participant& me = participants_.local();
    if (me.collecting) return;  // We are in the destructor of some garbage.
    // Garbage needs `grace` rounds. One more may be spent finishing a check of the announcements
    // that other threads began, and one more stamping the garbage that has no epoch yet.
    for (unsigned round = 0; round < options_.grace + 2; ++round) {
      // Adopts the parked bags once in each epoch. While a pinned thread keeps the epoch from
      // ending, more bags would free nothing and only make each round longer.
      if (const std::uint64_t now = epoch(); std::exchange(me.adopted_in, now) != now) {
        participants_.for_each([&](Participant& other) { adopt(me, other); });
      }
      collect(me, kMaxThreads);
    }
    if (me.guards == 0) park(me);
  }

  /// Returns how many retired objects have been freed so far.
  std::uint64_t reclaimed() const noexcept {
    std::uint64_t total = 0;
    participants_.for_each(
        [&](const Participant& each) { total += each.reclaimed.load(std::memory_order_relaxed); });
    return total;
  }

  /// Returns the sum of all that was passed to Guard::count_entries(). It is exact while no update
  /// runs, and otherwise may miss the updates that run meanwhile. It reads a cache line for each
  /// thread.
  std::size_t entry_count() const noexcept {
    std::ptrdiff_t total = 0;
    participants_.for_each([&](const Participant& each) {
      total += each.notes.added.load(std::memory_order_relaxed);
    });
    return total < 0 ? 0 : static_cast<std::size_t>(total);
  }

 private:
  friend detail::UpdatePass;

  static constexpr std::uint64_t kQuiescent = 0;
  static constexpr std::size_t kChecksPerCollection = 16;

  /// A thread without garbage still collects, so that the garbage of threads that have exited or
  /// are idle gets freed. Its interval between collections is longer by this factor.
  static constexpr std::uint64_t kReaderPatience = 64;
  static constexpr std::uint64_t kNoGarbage = 0;

  using Bag = std::unique_ptr<detail::Limbo>;

  struct Participant {
    std::atomic<std::uint64_t> announced = kQuiescent;
    /// The thread's bag while it has no use for it. Whoever swaps it out owns it.
    std::atomic<detail::Limbo*> parked = nullptr;
    /// The epoch in which the bag was parked, or kNoGarbage if it was empty. Only a hint.
    std::atomic<std::uint64_t> parked_in = kNoGarbage;
    std::atomic<std::uint64_t> reclaimed = 0;  ///< How many objects this thread has freed.

    detail::ThreadNotes notes;

    // The rest belongs to whoever holds the thread index.
    bool collecting = false;
    unsigned guards = 0;
    unsigned operations = 0;                      ///< In this interval of `collect_interval`.
    unsigned intervals = 0;                       ///< Since the last collection.
    std::uint64_t collected_in = kQuiescent + 1;  ///< The epoch after its last collection.
    std::uint64_t adopted_in = 0;  ///< The last epoch in which reclaim() took all parked bags.
    Bag bag;                       ///< Null unless it is retiring or collecting.
  };

  // [pin]
  [[gnu::always_inline]] void enter(Participant& me) noexcept {
    if (me.guards++ > 0) return;
    me.announced.store(epoch(), std::memory_order_release);  // To try_advance().
    // With the fences in try_advance() and free_expired(): either the collector sees this
    // announcement, or this thread sees the unlinking of all that the collector will free.
    detail::fence<std::memory_order_seq_cst>();
  }

  [[gnu::always_inline]] void leave(Participant& me) noexcept {
    if (--me.guards > 0) return;
    me.announced.store(kQuiescent, std::memory_order_release);  // To try_advance().
    if (++me.operations >= options_.collect_interval) [[unlikely]] {
      end_interval(me);
    }
    if (me.bag != nullptr) park(me);
  }
  // [pin]

  [[gnu::noinline]] void end_interval(Participant& me) noexcept {
    me.operations = 0;
    if (has_garbage(me) || ++me.intervals >= kReaderPatience) collect(me, kChecksPerCollection);
  }

  [[gnu::noinline]] void collect(Participant& me, std::size_t checks) noexcept {
    if (me.collecting) return;  // A destructor that we are running has used the structure.
    me.collecting = true;
    me.operations = me.intervals = 0;
    if (me.bag == nullptr) me.bag = take_parked(me);
    if (me.bag != nullptr) free_expired(me);
    // If the epoch has advanced since this thread last collected, others are doing that work, and
    // joining in would only contend for its cache lines. reclaim() always tries.
    if (checks == kMaxThreads || me.collected_in == epoch()) try_advance(me, checks);
    me.collected_in = epoch();
    if (me.bag == nullptr) me.parked_in.store(kNoGarbage, std::memory_order_relaxed);
    me.collecting = false;
  }

  /// Checks a few more announcements, and ends the epoch once all have been checked. The threads
  /// share that work: if each had to check all, garbage would grow with the square of their number.
  // [advance]
  void try_advance(Participant& me, std::size_t checks) noexcept {
    std::uint64_t current = epoch();
    detail::fence<std::memory_order_seq_cst>();                          // With enter().
    std::uint64_t progress = progress_.load(std::memory_order_acquire);  // From below.
    const std::size_t first = progress / kMaxThreads == current ? progress % kMaxThreads : 0;
    std::size_t index = participants_.next(first);
    for (; checks > 0 && index < kMaxThreads; --checks, index = participants_.next(index + 1)) {
      Participant& other = participants_.at(index);
      const auto announced = other.announced.load(std::memory_order_acquire);  // enter(), leave().
      if (announced == kQuiescent) {
        if (is_abandoned(other, index, current) && adopt(me, other)) free_expired(me);
      } else if (announced != current) {
        break;
      }
    }
    // Both pass on what was acquired from each thread that left: to epoch(), and to the load above.
    if (index == kMaxThreads) {
      epoch_.compare_exchange_strong(current, current + 1, std::memory_order_acq_rel);
    } else if (const std::uint64_t reached = current * kMaxThreads + index; reached > progress) {
      progress_.compare_exchange_strong(progress, reached, std::memory_order_acq_rel);
    }
  }
  // [advance]

  // [free]
  void free_expired(Participant& me) noexcept {
    detail::fence<std::memory_order_seq_cst>();  // With enter(): unlink, then stamp.
    const std::uint64_t current = epoch();
    me.bag->stamp(current);
    if (current <= options_.grace) return;
    const detail::NoCancellation in_destructors;
    const std::size_t freed = me.bag->dispose_through(current - options_.grace);
    me.reclaimed.store(me.reclaimed.load(std::memory_order_relaxed) + freed,
                       std::memory_order_relaxed);
  }
  // [free]

  /// The calling thread's bag, which is a new one if another thread has adopted the last.
  [[gnu::always_inline]] static detail::Limbo& bag_of(Participant& me) {
    return me.bag != nullptr ? *me.bag : take_or_make_bag(me);
  }

  [[gnu::noinline]] static detail::Limbo& take_or_make_bag(Participant& me) {
    me.bag = take_parked(me);
    if (me.bag == nullptr) me.bag = std::make_unique<detail::Limbo>();
    return *me.bag;
  }

  static Bag take_parked(Participant& owner) noexcept {
    return Bag(owner.parked.exchange(nullptr, std::memory_order_acquire));  // From park().
  }

  /// A thread has its bag either in hand or parked, so the store overwrites nothing.
  void park(Participant& me) const noexcept {
    if (me.collecting || me.bag == nullptr) return;
    me.parked_in.store(me.bag->empty() ? kNoGarbage : epoch(), std::memory_order_relaxed);
    me.parked.store(me.bag.release(), std::memory_order_release);  // To take_parked().
  }

  static bool has_garbage(const Participant& me) noexcept {
    return me.bag != nullptr || me.parked_in.load(std::memory_order_relaxed) != kNoGarbage;
  }

  /// Whether a thread has left garbage behind, and has exited or seems idle. One that is at work
  /// ends an operation in almost every epoch, and so would have collected by now.
  bool is_abandoned(const Participant& other, std::size_t index,
                    std::uint64_t current) const noexcept {
    const std::uint64_t since = other.parked_in.load(std::memory_order_relaxed);
    if (since == kNoGarbage || other.parked.load(std::memory_order_relaxed) == nullptr)
      return false;
    return current > since + options_.collect_interval || !participants_.indices().is_taken(index);
  }

  /// Adds the other thread's parked bag to the caller's, and returns whether there was one. It also
  /// takes the caller's own bag out of parking.
  static bool adopt(Participant& me, Participant& other) noexcept {
    if (me.bag == nullptr) me.bag = take_parked(me);
    Bag found = take_parked(other);
    if (found == nullptr) return false;
    if (me.bag == nullptr) {
      me.bag = std::move(found);
    } else {
      me.bag->adopt(std::move(found));
    }
    return true;
  }

  std::uint64_t epoch() const noexcept {
    return epoch_.load(std::memory_order_acquire);  // From try_advance().
  }

  const Options options_;
  mutable detail::PerThread<Participant> participants_;
  alignas(detail::kCacheLine) std::atomic<std::uint64_t> epoch_ = kQuiescent + 1;
  /// How far the check of the announcements has got: an epoch times kMaxThreads, plus a thread
  /// index. Each thread below that index was found unpinned, or pinned in that epoch.
  alignas(detail::kCacheLine) std::atomic<std::uint64_t> progress_ = 0;
};

}  // namespace grove

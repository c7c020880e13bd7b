/// @file
/// The memory model: what happens before what, and which stores a load may still read.
///
/// Each atomic variable has its stores in one *modification order*. Real memory holds the last, and
/// the others are kept here:
///
///     x:   0  <--  1  <--  2  <--  3        A load by this thread may read 3, 2 or 1.
///                  ^ the newest that the thread knows of
///
/// A thread *knows of* a store if the store, or some load of it, happens before the thread's
/// present. It can never again read an older one, nor put a store of its own before it. That is all
/// of C++'s coherence rules. Happens-before grows when an acquire reads from a release.
///
/// Sequentially consistent operations and fences also have *places* in one total order. Such an
/// operation knows of each store that an operation at an earlier place wrote or read, and of all
/// that a fence at an earlier place knew of ([atomics.order] in C++20). They take their places in
/// the order in which they run, with one exception. If a thread has read a store without
/// synchronising, C++ does not order what it does next after that store, although it runs later. So
/// its loads take the earliest places that they can.
///
/// On x86 a store is first in its thread's buffer, and then *committed*, when all threads know of
/// it at once. Here it is committed as late as possible: when another thread reads it or a later
/// store of its thread, or when its thread executes a locked instruction or a full fence.
///
/// A load reads only stores that have already run, so there is no load buffering.

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "check/memory.h"
#include "check/scheduler/address_table.h"
#include "check/scheduler/clocks.h"
#include "check/scheduler/outcome.h"

namespace grove::detail::checker {

/// The contents of an atomic variable.
using Bits = __uint128_t;

/// What a thread does to an atomic variable.
struct AtomicAccess {
  int thread;
  const void* address;
  Bits in_memory;
  std::memory_order order;
  Site site = 0;
};

constexpr bool acquires(std::memory_order order) {
  return order != std::memory_order_relaxed && order != std::memory_order_release;
}

constexpr bool releases(std::memory_order order) { return order >= std::memory_order_release; }

class WeakMemory {
 public:
  /// The number of a store, from 1.
  using StoreId = std::uint32_t;

  struct Store {
    Bits value;
    StoreId older = 0;  ///< The one before it in modification order, or 0.
    int thread = 0;     ///< 0 for the value that the variable had when the threads began.
    Time time = 0;
    std::memory_order order = std::memory_order_relaxed;
    Site site = 0;
    bool is_update = false;  ///< Part of a read-modify-write, so nothing comes just before it.
    std::uint8_t missed = 0;
    Time first_place = UINT32_MAX;  ///< Of the sequentially consistent operations that touched it.
    Time last_place = 0;  ///< The latest that is before some access to it, or to an older store.
    Clocks::Id touched = Clocks::kZero;   ///< When each thread first wrote or read it, or 0.
    Clocks::Id released = Clocks::kZero;  ///< What an acquire of it gains.
    Clocks::Id commits = Clocks::kZero;   ///< On x86, the stores that leave their buffers with it.
    Clocks::Id past = Clocks::kZero;      ///< In a trace, all that happens before it.
  };

  /// In a trace, a load that read another thread's store and did not synchronise with it.
  struct MissedPair {
    StoreId store;
    AtomicAccess load;
    Time time;
  };

  /// Starts afresh, for threads with numbers below `threads`. All that was done so far happens
  /// before all that they will do, so it can be forgotten.
  void reset(check::Memory model, int threads, bool tracing);

  check::Memory model() const { return model_; }
  const Time* clock_of(int thread) const { return clocks_[threads_[thread].now]; }
  /// The moment that the thread's last release fence published, or 0.
  Time fenced_at(int thread) const { return clocks_[threads_[thread].fenced][thread]; }
  /// Starts a new moment of the thread, and returns it.
  Time tick(int thread) { return ++clocks_[threads_[thread].now][thread]; }

  /// For locks, and for all atomics in the sequential model: what a thread did before a release
  /// happens before what follows a later acquire of the same word.
  void acquire(int thread, const void* address);
  void release(int thread, const void* address);

  // The rest is for the two weak models.

  /// The stores that a load may read, the newest first. Good until the next call.
  const std::vector<StoreId>& readable(const AtomicAccess& load);
  /// The stores that a store may directly follow, the newest first.
  const std::vector<StoreId>& places_for(const AtomicAccess& store);

  Bits load(const AtomicAccess& access, StoreId read);
  void store(const AtomicAccess& access, Bits value, StoreId after);
  /// A read-modify-write, which reads the newest store.
  void update(const AtomicAccess& access, Bits value);
  void fence(int thread, std::memory_order order);
  /// On x86, empties the thread's store buffer.
  void drain(int thread);
  /// As if the thread updated a sequentially consistent variable of its own. Returns the place.
  Time take_last_place(int thread) {
    return clocks_[threads_[thread].now][place_slot()] = ++places_;
  }

  const Store& operator[](StoreId store) const { return stores_[store]; }
  /// The store after this one, which must not be the newest of its variable.
  StoreId newer_than(const AtomicAccess& access, StoreId store);
  /// Finds a store and a load of it that did not synchronise, but would have made this moment of
  /// thread `earlier` happen before the present of thread `later` if they had. For reports.
  std::optional<MissedPair> missed_pair(int earlier, Time moment, int later) const;

 private:
  /// "An implementation should make stores visible in a reasonable time". Here that is once loads
  /// have passed a store over this often, so every spin loop ends.
  static constexpr std::uint8_t kMostMisses = 12;
  // Three more facts travel with happens-before, so they have slots in each clock.
  /// The number of the latest sequentially consistent fence, where the main thread would be.
  static constexpr int kFenceSlot = 0;
  /// The latest place in the total order.
  std::size_t place_slot() const { return threads_.size(); }
  /// The next free place at the time of the latest read that did not synchronise.
  std::size_t unordered_slot() const { return threads_.size() + 1; }

  struct Fence {
    Time place;
    Clocks::Id known;  ///< All that it and the earlier ones knew of.
  };

  struct Thread {
    Clocks::Id now;
    Clocks::Id acquirable;  ///< What its relaxed loads have read, for its next acquire fence.
    Clocks::Id fenced = Clocks::kZero;    ///< Its clock at its last release fence.
    Clocks::Id buffered = Clocks::kZero;  ///< The `commits` of its last store.
  };

  StoreId& newest(const AtomicAccess& access);
  Time place_of_load(const AtomicAccess& load, StoreId read) const;
  bool is_known_by_order(const Store& store, const AtomicAccess& access, Time place) const;
  bool is_known(const Store& store, const AtomicAccess& access, Time place) const;
  bool is_touched_before(const Store& store, const Time* clock) const;
  void touch(StoreId id, const AtomicAccess& access);
  StoreId add(const AtomicAccess& access, Bits value, StoreId after, Clocks::Id inherited);

  check::Memory model_ = check::Memory::kSequential;
  bool tracing_ = false;
  Clocks clocks_;
  std::vector<Thread> threads_;
  AddressTable<Clocks::Id> locks_;  // By word.
  AddressTable<StoreId> variables_;
  std::vector<Store> stores_;
  std::vector<Fence> fences_;  // The sequentially consistent ones, from 1.
  Time places_ = 0;
  Clocks::Id committed_ = Clocks::kZero;
  std::vector<StoreId> choices_;
  std::vector<MissedPair> missed_pairs_;
};

}  // namespace grove::detail::checker

/// @file
/// LLX, SCX and VLX from single-word CAS (Brown, Ellen and Ruppert 2013), with the reusable
/// descriptors of Arbel-Raviv and Brown (2017).
///
/// They extend load-linked, store-conditional and validate to several *records*, such as the nodes
/// of a tree. LLX (load-link extended) takes a snapshot of one record. SCX (store-conditional
/// extended) is given a set V of records, and a subset R of those. If no record of V has changed
/// since the caller's LLX of it, the SCX changes one field and *finalizes* the records of R, which
/// then never change again. VLX (validate extended) only checks that no record of V has changed.
///
/// Each SCX has a *tag*, a number that no other has. It locks its records by writing that into
/// their `info`, which *freezes* them. The lock belongs to the operation, not to a thread: the tag
/// leads to a descriptor that says what is left to do, so whoever meets a frozen record finishes
/// the work instead of waiting.
///
///                    a freezing CAS fails
///     Running -----------------------------> Aborted
///        |  all of V frozen
///        v
///     Running, all frozen --- mark, CAS the field ---> Committed
///
/// An SCX takes effect at the first CAS of its field. An abort undoes nothing: a record counts as
/// frozen only while its SCX is Running, or for good if it is *marked*, which is how an SCX
/// finalizes it.
///
/// **Harmless races.** Any number of threads may run one SCX, and a slow one may repeat steps long
/// after the end. Its freezing CASes fail because tags never repeat, its marks are already set, and
/// its CAS of the field fails because callers never store a value twice.
///
/// **Beyond the papers,** an SCX may name a generation (core/generations.h). It then aborts if a
/// query has started another by the time that all of V is frozen.
///
/// Accesses are sequentially consistent unless they say otherwise, since the papers' proofs assume
/// that.

#pragma once

#include <array>
#include <atomic>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>

#include "cache_line.h"
#include "epoch.h"
#include "events.h"
#include "exceptions.h"
#include "fence.h"
#include "generations.h"
#include "options.h"
#include "per_thread.h"
#include "thread_index.h"

namespace grove {

/// The base of anything that LLX can read. Its mutable fields are the deriving class's.
class DataRecord {
 public:
  /// Returns whether an SCX has finalized this record, or is certain to.
  bool marked() const noexcept { return marked_.load(); }

 private:
  template <class, class>
  friend class ScxDomain;

  mutable std::atomic<std::uint64_t> info_ = 0;  ///< The tag of the last SCX that froze it.
  mutable std::atomic<bool> marked_ = false;
};

// X11 defines this name as a macro.
#pragma push_macro("Status")
#undef Status

/// What an LLX found. Tests true if it took a snapshot, and can then be passed to SCX or VLX.
struct Llx {
  /// How an LLX can end.
  enum Status : std::uint8_t {
    kSnapshot,   ///< The copy is a snapshot of the mutable fields.
    kFail,       ///< An SCX interfered.
    kFinalized,  ///< The record will never be in use again.
  };

  const DataRecord* record;  ///< The record that was read.
  std::uint64_t info;        ///< Names the last SCX that had frozen the record.
  Status status;             ///< How this LLX ended.
  bool finalize = false;     ///< Set this to put the record into the set R of an SCX.

  /// Returns whether the LLX took a snapshot.
  explicit operator bool() const noexcept { return status == kSnapshot; }
};

#pragma pop_macro("Status")

/// The descriptors and the epochs of one data structure, whose mutable fields are `atomic<Field>`.
/// For a tree, use DownTree, which meets the demands made here.
///
/// A thread stays pinned from its first LLX to the end of its SCX or VLX.
///
///     struct Counter : grove::DataRecord { std::atomic<long> count = 0; } counter;
///     grove::ScxDomain<long> domain;
///     const auto guard = domain.pin();
///     long seen = 0;
///     const grove::Llx llx = domain.llx(counter, [&] { seen = counter.count.load(); });
///     const bool added = llx && domain.scx({&llx, 1}, counter.count, seen, seen + 1);
template <class Field, class Options = CommonOptions>
class ScxDomain {
 public:
  /// The most records in one SCX.
  static constexpr std::size_t kMaxRecords = 8;

  /// Pins the calling thread until the guard is destroyed: see EpochDomain::pin().
  [[gnu::always_inline]] EpochDomain::Guard pin() { return epochs_.pin(); }

  /// Frees all that was retired. A structure's destructor calls this first: see
  /// EpochDomain::drain().
  void drain() noexcept { epochs_.drain(); }

  /// Returns the epochs, for a structure's reclaim() and size().
  EpochDomain& epochs() noexcept { return epochs_; }

  /// Returns the generations that scx() checks.
  detail::Generations& generations() noexcept { return generations_; }

  /// Ends every SCX that is running: it aborts those that can still abort, and finishes the others.
  /// The caller must be pinned. Wait-free.
  void settle() noexcept {
    for (std::size_t owner = descriptors_.next(0); owner < kMaxThreads;
         owner = descriptors_.next(owner + 1)) {
      std::atomic<std::uint64_t>& shared = descriptors_.at(owner).status;
      std::uint64_t seen = shared.load();
      const Tag tag = seen / kStates * kMaxThreads + owner;
      if (seen == status(tag, kRunning))
        shared.compare_exchange_strong(seen, status(tag, kAborted));
      if (seen == status(tag, kAllFrozen)) help(tag);
    }
  }

  /// Performs an LLX of `record`, and returns how it ended. It calls `copy()`, which should load
  /// the record's mutable fields. What that loaded is a snapshot if the result tests true.
  /// Wait-free.
  // [llx]
  template <class Copy>
  Llx llx(const DataRecord& record, Copy copy) {
    const bool finalized = record.marked();
    const Tag tag = record.info_.load();
    const bool running = is_running(tag);
    // Read again: between the first read and now, this tag's SCX may have marked it and ended.
    if (!running && !record.marked()) {
      copy();
      // The LLX takes effect here, so this is in one order with the freezing CASes of run().
      if (record.info_.load() == tag) return {&record, tag, Llx::kSnapshot};
    }
    if (running) help(tag);
    return {&record, tag, finalized ? Llx::kFinalized : Llx::kFail};
  }
  // [llx]

  /// Returns whether none of the records has been frozen since its LLX. Wait-free.
  static bool vlx(std::span<const Llx> records) noexcept {
    for (const Llx& seen : records) {
      if (seen.record->info_.load() != seen.info) return false;
    }
    return true;
  }

  /// Stores `fresh` in `field` and finalizes the records whose `finalize` is set, unless one of
  /// `records` has been frozen since its LLX, and returns whether it did. Wait-free, and some SCX
  /// succeeds if callers keep these rules:
  ///
  /// - `field` belongs to one of the records, and `old` is its value in that snapshot.
  /// - `field` has never held `fresh`.
  /// - All callers list records in one common order.
  ///
  /// The caller retires what it unlinked. It may free `fresh` at once after a failure.
  bool scx(std::span<const Llx> records, std::atomic<Field>& field, Field old, Field fresh,
           std::uint64_t generation = detail::Generations::kAny) {
    if (records.size() > kMaxRecords) {
      detail::throw_error<std::length_error>("grove: an SCX can depend on at most 8 records");
    }
    const std::size_t owner = descriptors_.index();
    const Work work{records, &field, old, fresh, generation};
    Descriptor& descriptor = descriptors_.local();
    const Tag tag = descriptor.reuse_for(work) * kMaxThreads + owner;
    // After a failure, run() has seen the last state.
    if (!run({tag, descriptor.status}, work) &&
        descriptor.status.load(std::memory_order_relaxed) != status(tag, kCommitted)) {
      count(Event::kAbort);
      return false;
    }
    // Only the owner reuses a descriptor, so it needs no CAS here. To is_running(), with the marks.
    descriptor.status.store(status(tag, kCommitted), std::memory_order_release);
    return true;
  }

  /// Counts an event of the structure's own, which events() reports together with these.
  void count(Event event) const noexcept { events_.count(event); }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return events_.read(epochs_.reclaimed());
  }

 private:
  /// Names one SCX for ever: its owner's thread index, and above that a 52-bit sequence number. The
  /// tag 0 of a new record names an SCX that has committed.
  using Tag = std::uint64_t;

  enum State : std::uint64_t { kCommitted, kAborted, kRunning, kAllFrozen, kStates };

  /// A descriptor's state and sequence number share a word, so a late CAS cannot hit the next SCX.
  static std::uint64_t status(Tag tag, State state) noexcept {
    return tag / kMaxThreads * kStates + state;
  }

  struct Work {
    std::span<const Llx> records;
    std::atomic<Field>* field;
    Field old;
    Field fresh;
    std::uint64_t generation;
  };

  /// A thread's current or last SCX. Helpers read it as under a sequence lock, so it is written
  /// with release and read with acquire. It outlives the thread, and the next continues its
  /// numbering.
  struct Descriptor {
    /// Returns the new sequence number. The first freezing CAS publishes it.
    std::uint64_t reuse_for(const Work& work) noexcept {
      constexpr auto kRelease = std::memory_order_release;  // To read().
      const std::uint64_t sequence = status.load(std::memory_order_relaxed) / kStates + 1;
      // Whoever learns from this that the last SCX has ended must see its marks. And if settle()
      // does not see this, run() must see the new generation.
      if (work.generation == detail::Generations::kAny) {
        status.store(sequence * kStates + kRunning, kRelease);
      } else {
        status.store(sequence * kStates + kRunning, detail::kSeqCstByNextCas);
      }
      unsigned flags = 0;
      for (std::size_t i = 0; i < work.records.size(); ++i) {
        assert(work.records[i]);
        records[i].store(work.records[i].record, kRelease);
        infos[i].store(work.records[i].info, kRelease);
        flags |= unsigned{work.records[i].finalize} << i;
      }
      finalize.store(flags, kRelease);
      count.store(static_cast<unsigned>(work.records.size()), kRelease);
      field.store(work.field, kRelease);
      old.store(work.old, kRelease);
      fresh.store(work.fresh, kRelease);
      generation.store(work.generation, kRelease);
      return sequence;
    }

    /// May be a mixture of several SCXs, until `status` says otherwise. From reuse_for().
    Work read(std::array<Llx, kMaxRecords>& room) const noexcept {
      const std::span copy(room.data(), count.load());
      const unsigned flags = finalize.load();
      for (std::size_t i = 0; i < copy.size(); ++i) {
        copy[i] = {records[i].load(), infos[i].load(), Llx::kSnapshot, (flags >> i & 1) != 0};
      }
      return {copy, field.load(), old.load(), fresh.load(), generation.load()};
    }

    std::atomic<std::uint64_t> status;
    // Every LLX reads some thread's status, so the rest stays off that cache line.
    alignas(detail::kCacheLine) std::atomic<unsigned> count;
    std::atomic<unsigned> finalize;
    std::atomic<std::atomic<Field>*> field;
    std::atomic<Field> old;
    std::atomic<Field> fresh;
    std::atomic<std::uint64_t> generation;
    std::array<std::atomic<const DataRecord*>, kMaxRecords> records;
    std::array<std::atomic<Tag>, kMaxRecords> infos;
  };

  Descriptor& descriptor_of(Tag tag) { return descriptors_.at(tag % kMaxThreads); }

  /// Whether the SCX with this tag has yet to end. If its descriptor has been reused, it has ended.
  /// LLX need not know whether it committed or aborted, since a record's mark says if it is
  /// finalized.
  bool is_running(Tag tag) {
    if (tag == 0) return false;
    const std::uint64_t now = descriptor_of(tag).status.load();
    return now == status(tag, kRunning) || now == status(tag, kAllFrozen);
  }

  [[gnu::noinline]] void help(Tag tag) {
    std::array<Llx, kMaxRecords> room;
    const Work work = descriptor_of(tag).read(room);
    if (!is_running(tag)) return;  // Then the copy may be of a later SCX.
    count(Event::kHelp);
    const Progress scx{tag, descriptor_of(tag).status};
    if (run(scx, work)) scx.advance(kAllFrozen, kCommitted);
  }

  /// One SCX's view of its descriptor's status.
  struct Progress {
    /// Returns whether the SCX is now in the state `to`, whoever put it there.
    bool advance(State from, State to) const noexcept {
      std::uint64_t seen = status(tag, from);
      return shared.compare_exchange_strong(seen, status(tag, to)) || seen == status(tag, to);
    }

    Tag tag;
    std::atomic<std::uint64_t>& shared;
  };

  // [run]
  /// What owner and helpers all do. Returns true if the SCX has taken effect, and the caller must
  /// then set it to Committed. Otherwise it has ended already.
  [[gnu::always_inline]] bool run(Progress scx, const Work& work) {
    for (const Llx& seen : work.records) {
      Tag info = seen.info;
      if (!seen.record->info_.compare_exchange_strong(info, scx.tag) && info != scx.tag) {
        // Either another SCX got here first, or this one has ended and the record has moved on. In
        // the second case it is no longer Running, so this does nothing.
        scx.advance(kRunning, kAborted);
        return false;
      }
    }
    if (!generations_.is_current(work.generation)) scx.advance(kRunning, kAborted);
    if (!scx.advance(kRunning, kAllFrozen)) return false;
    for (const Llx& seen : work.records) {
      // To marked(): an LLX that sees the mark must see the tag, and so finish the SCX.
      if (seen.finalize) seen.record->marked_.store(true, std::memory_order_release);
    }
    Field expected = work.old;
    work.field->compare_exchange_strong(expected, work.fresh);
    return true;
  }
  // [run]

  /// One epoch more than usual. A helper takes pointers from a descriptor, and those may have been
  /// retired before it pinned itself, protected only by the owner's pin. The owner was still pinned
  /// when the helper saw it Running, so the helper pinned itself at most one epoch later.
  static constexpr unsigned kGrace = 3;

  detail::PerThread<Descriptor> descriptors_;
  alignas(detail::kCacheLine) detail::Generations generations_;
  EpochDomain epochs_{{.collect_interval = Options::kCollectInterval, .grace = kGrace}};
  [[no_unique_address]] detail::EventCounter<Options::kCountEvents> events_;
};

}  // namespace grove

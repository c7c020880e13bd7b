/// @file
/// Divides the updates of a structure into those before a query's instant and those after it.
///
/// A query that cannot read its keys undisturbed takes its answer from a Journal, to which updates
/// add what they overwrite. They do so only while such a query runs. An update that checked just
/// before the query began has seen none, and will change its key without writing the journal. So
/// the query starts a new *generation*, a numbered period of time, and then *settles* the updates
/// of older generations: it makes sure that each has taken effect or never will. The moment when
/// that is done is the query's *instant*, at which it is linearized.
///
///     older updates     --------]  ----]
///     the query              [ settle  | walk ..................... ]
///     newer updates            [ settle| write the journal, change ]
///                                      ^ the query's instant
///
/// A newer update also settles the older ones before it changes anything, unless that has been
/// done. So no newer update takes effect before the instant. How to settle is up to the structure.
/// One with locks waits (core/update_pass.h). SCX and DCSS fail if their generation has passed, so
/// the lock-free trees need not wait.

#pragma once

#include <atomic>
#include <cstdint>

#include "fence.h"

namespace grove::detail {

/// What an update learnt when it began.
struct Admission {
  std::uint64_t generation;
  bool needs_journal;  ///< Whether a query was running that needs the journal.
};

class Generations {
 public:
  /// The generation of a step that changes no entry, and so may take effect in any.
  static constexpr std::uint64_t kAny = UINT64_MAX;

  /// Keeps a query counted as running, in a generation of its own.
  class Query {
   public:
    template <class Settle>
    Query(Generations& owner, const Settle& settle) noexcept
        : owner_(owner), generation_(owner.state_.fetch_add(kStep + 1) / kStep + 1) {
      owner.settle_once(generation_, settle);
    }
    Query(const Query&) = delete;
    Query& operator=(const Query&) = delete;
    /// An update that sees this skips the journal, so the query's reads must come first.
    ~Query() { owner_.state_.fetch_sub(1, std::memory_order_release); }  // To admit().

    std::uint64_t generation() const noexcept { return generation_; }

   private:
    Generations& owner_;
    const std::uint64_t generation_;
  };

  /// Returns the admission of an update, which calls this before it reads the structure. While no
  /// query runs this is one load, of a cache line that nobody writes.
  template <class Settle>
  [[gnu::always_inline]] Admission admit(const Settle& settle) noexcept {
    const std::uint64_t state = state_.load();  // From Query.
    const Admission admission{state / kStep, state % kStep != 0};
    if (admission.needs_journal) [[unlikely]] {
      settle_once(admission.generation, settle);
    }
    return admission;
  }

  /// Whether a step of that generation may still take effect.
  bool is_current(std::uint64_t generation) const noexcept {
    return generation == kAny || state_.load() / kStep == generation;
  }

  bool is_settled(std::uint64_t generation) const noexcept {
    return settled_.load(std::memory_order_acquire) >= generation;  // From settle_once().
  }

 private:
  static constexpr std::uint64_t kStep = 1 << 16;

  template <class Settle>
  [[gnu::noinline]] void settle_once(std::uint64_t generation, const Settle& settle) noexcept {
    if (is_settled(generation)) return;
    // Either an older update has seen this generation, or `settle` sees that update.
    fence<std::memory_order_seq_cst>();
    settle(generation);
    // To is_settled(), and from the other threads that are here.
    for (std::uint64_t seen = 0;
         seen < generation &&
         !settled_.compare_exchange_strong(seen, generation, std::memory_order_acq_rel);) {
    }
  }

  /// The generation times kStep, plus the number of running queries.
  std::atomic<std::uint64_t> state_ = 0;
  std::atomic<std::uint64_t> settled_ = 0;
};

}  // namespace grove::detail

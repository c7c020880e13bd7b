/// @file
/// Double-compare single-swap (Harris, Fraser and Pratt 2002), with the reusable descriptors of
/// Arbel-Raviv and Brown (2017).
///
/// A DCSS changes a *slot* from `old` to `fresh` only while a second word, the *guard*, is zero:
///
///     old --CAS--> tag --read the guard, CAS the verdict--> Succeeded --CAS--> fresh
///                                                           Failed    --CAS--> old
///
/// A *descriptor* records the arguments of one DCSS and its *verdict*: whether it succeeded. The
/// *tag* is a word that names the descriptor and stands in the slot meanwhile, so any thread that
/// meets it can *help*: take the remaining steps. The original algorithm has no verdict, and so
/// cannot tell its caller which way it went. Several helpers may read the guard, but only one sets
/// the verdict. The DCSS takes effect at that helper's read, because nobody sees the slot's value
/// from then until the tag has gone.
///
/// Beyond the paper, a DCSS may have two more conditions. One is that its generation has not passed
/// (core/generations.h). The other is that some *watched* slots still hold what the caller read
/// there. A watched slot must never hold the same word twice. If they are all unchanged now, they
/// therefore were when the tag went in, and such a DCSS takes effect at that instant.
///
/// Accesses are sequentially consistent unless they say otherwise, since the papers' proofs assume
/// that.

#pragma once

#include <algorithm>
#include <atomic>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "cache_line.h"
#include "generations.h"
#include "per_thread.h"
#include "thread_index.h"

namespace grove::detail {

/// The descriptors of one data structure. A helper touches only the slot that it was reading and
/// that slot's guard, so if the two are in one node, DCSS asks nothing more of memory reclamation.
/// If there are watched slots, garbage must wait three epochs and not two, for the reason that
/// ScxDomain gives.
class Dcss {
 public:
  using Word = std::uint64_t;

  /// A value with all of these bits is a tag. No other may have them all.
  static constexpr Word kTagBits = 0b111;

  /// How a DCSS ended. It is kGuardSet also if the generation has passed or a watched slot changed.
  enum class Result { kSuccess, kSlotChanged, kGuardSet };

  /// The watched slots, each with the word that it must still hold. A slow helper may read the list
  /// after the DCSS has ended, so the caller must retire it and not delete it.
  using Watched = std::vector<std::pair<std::atomic<Word>*, Word>>;

  /// Returns the generations that swap() checks. A query need not settle older updates here,
  /// because it finishes any DCSS that it meets before it sees the slot's value.
  Generations& generations() noexcept { return generations_; }

  /// Returns the slot's value, after finishing any DCSS that is in progress on it. Lock-free. The
  /// paper of the C-IST calls it wait-free, but it may meet one tag after another.
  Word read(std::atomic<Word>& slot) noexcept {
    const Word word = slot.load();
    return is_tag(word) ? read_slowly(slot, word) : word;
  }

  /// Changes `slot` from `old` to `fresh` if `guard` is zero, and returns whether it did or why
  /// not. If both comparisons would fail, the result is kSlotChanged. Lock-free. A thread's first
  /// call may throw, having changed nothing.
  Result swap(std::atomic<Word>& slot, Word old, Word fresh, const std::atomic<Word>& guard,
              Word generation = Generations::kAny, const Watched* watched = nullptr) {
    assert(!is_tag(old) && !is_tag(fresh));
    const std::size_t owner = descriptors_.index();
    Descriptor& mine = descriptors_.local();
    const Word sequence = mine.status.load(kRelaxed) / kVerdicts + 1;
    // The CAS below publishes all this. A late helper may mix it up with the last use, and is then
    // harmless, except that it must not follow the new guard while it sees the old number.
    mine.status.store(sequence * kVerdicts + kUndecided, kRelaxed);
    mine.guard.store(&guard, std::memory_order_release);     // To help().
    mine.watched.store(watched, std::memory_order_release);  // To help().
    mine.generation.store(generation, kRelaxed);
    mine.old.store(old, kRelaxed);
    mine.fresh.store(fresh, kRelaxed);

    const Word tag = (sequence * kMaxThreads + owner) << 3 | kTagBits;
    for (Word seen = old; !slot.compare_exchange_strong(seen, tag); seen = old) {
      if (!is_tag(seen)) return Result::kSlotChanged;
      help(slot, seen);
    }
    const bool succeeded =
        finish(slot, tag, {mine.status, &guard, watched, generation, old, fresh});
    return succeeded ? Result::kSuccess : Result::kGuardSet;
  }

 private:
  static constexpr auto kRelaxed = std::memory_order_relaxed;

  enum Verdict : Word { kUndecided, kSucceeded, kFailed, kVerdicts = 4 };

  /// A thread's current or last DCSS. It outlives the thread, and the next thread with that index
  /// goes on from its sequence number.
  struct Descriptor {
    std::atomic<Word> status;  ///< The sequence number and the verdict.
    std::atomic<const std::atomic<Word>*> guard;
    std::atomic<const Watched*> watched;
    std::atomic<Word> generation;
    std::atomic<Word> old;
    std::atomic<Word> fresh;
  };

  static bool is_tag(Word word) noexcept { return (word & kTagBits) == kTagBits; }

  [[gnu::noinline]] Word read_slowly(std::atomic<Word>& slot, Word word) noexcept {
    for (; is_tag(word); word = slot.load()) help(slot, word);
    return word;
  }

  /// A tag counts as a change, so that a helper never has to help in turn.
  static bool is_unchanged(const Watched* watched) noexcept {
    return watched == nullptr ||
           std::all_of(watched->begin(), watched->end(),
                       [](const auto& seen) { return seen.first->load() == seen.second; });
  }

  /// The arguments of one DCSS, and where its verdict goes.
  struct Work {
    std::atomic<Word>& status;
    const std::atomic<Word>* guard;
    const Watched* watched;
    Word generation;
    Word old;
    Word fresh;
  };

  // [help]
  /// Finishes another thread's DCSS, which `tag` names.
  [[gnu::noinline]] void help(std::atomic<Word>& slot, Word tag) noexcept {
    Descriptor& descriptor = descriptors_.at((tag >> 3) % kMaxThreads);
    finish(slot, tag,
           {descriptor.status,
            descriptor.guard.load(),    // From swap().
            descriptor.watched.load(),  // From swap().
            descriptor.generation.load(kRelaxed), descriptor.old.load(kRelaxed),
            descriptor.fresh.load(kRelaxed)});
  }

  /// The remaining steps of a DCSS, for its owner and its helpers. When this returns, the tag has
  /// left the slot. Returns whether the DCSS succeeded, which only the owner may rely on.
  [[gnu::always_inline]] bool finish(std::atomic<Word>& slot, Word tag, const Work& work) noexcept {
    const Word sequence = (tag >> 3) / kMaxThreads;
    Word status = work.status.load();  // From the verdict's CAS, with all that it rests on.
    if (status == sequence * kVerdicts + kUndecided) {
      const bool holds = is_unchanged(work.watched) && work.guard->load() == 0 &&
                         generations_.is_current(work.generation);
      const Word verdict = sequence * kVerdicts + (holds ? kSucceeded : kFailed);
      if (work.status.compare_exchange_strong(status, verdict)) status = verdict;
    }
    const bool succeeded = status % kVerdicts == kSucceeded;
    // If the descriptor has been reused, its owner has removed the tag and this CAS fails. It
    // releases to the owner's CAS here, or it could succeed with a word loaded from the next use.
    slot.compare_exchange_strong(tag, succeeded ? work.fresh : work.old);
    return succeeded;
  }
  // [help]

  PerThread<Descriptor> descriptors_;
  alignas(kCacheLine) Generations generations_;
};

}  // namespace grove::detail

/// @file
/// An update of one key (Figure 3 of the paper), also in a base node's lock-free state (Section
/// V-C).

#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "../../core/backoff.h"
#include "../../core/commit.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/sweep.h"
#include "../../core/update_pass.h"
#include "empty_nodes.h"
#include "held_bases.h"
#include "indicator.h"
#include "options.h"
#include "range_query.h"
#include "routing.h"
#include "single_entry.h"

namespace grove::detail::catree {

/// What an operation may do to its key.
struct Effects {
  bool stores = false;
  bool erases = false;
};

/// Brings an operation to the one base node that covers its key. The operation is a function of a
/// sequential dictionary, and is given the node's contents or, in the lock-free state, a
/// SingleEntryAccess.
template <class Tree>
class PointUpdate {
  using Key = typename Tree::Key;
  using Base = typename Tree::Base;
  using Visit = Indicator::Visit;

 public:
  /// Applies `operation` and returns its result.
  /// @param added Says from that result what the operation has added to the size.
  template <class Operation, class Added>
  [[gnu::always_inline]] static auto run(Tree& tree, const Key& key, Effects effects,
                                         const Operation& operation, const Added& added) {
    UpdatePass pass(tree.generations, tree.epochs);
    if (pass.admission.needs_journal) [[unlikely]] {
      record(tree, key, effects, pass);
    }
    const PointUpdate update(tree, pass.guard, key, effects);
    return return_after([&]() __attribute__((always_inline)) { return update.apply(operation); },
                        [&](const auto& result) { pass.guard.count_entries(added(result)); });
  }

  /// If the node is in its lock-free state, waits until its lock is free and returns a ticket: the
  /// lock's sequence number. Taking the lock instead would invalidate the tickets of other threads,
  /// which would then take it too, and so on for ever.
  static std::optional<std::uint64_t> ticket_if_lock_free(const Base& base) noexcept {
    std::optional<std::uint64_t> ticket;
    if constexpr (Tree::kVariant == CaVariant::kLockFree) {
      wait_until([&] { return !base.is_lock_free() || (ticket = base.lock.try_begin_read()); });
    }
    return ticket;
  }

 private:
  PointUpdate(Tree& tree, EpochDomain::Guard& guard, const Key& key, Effects effects) noexcept
      : tree_(tree), guard_(guard), key_(key), effects_(effects) {}

  /// Tells the journal what the key holds. Any reading since the pass began will do. An erase of an
  /// absent key says nothing, since its argument need not outlive it. Whoever inserts the key
  /// meanwhile reports that it was absent.
  [[gnu::noinline]] static void record(Tree& tree, const Key& key, Effects effects,
                                       UpdatePass& pass) {
    const auto stored = RangeQuery(tree, pass.guard, exactly(key)).run();
    if (!stored.empty()) {
      tree.journal.record(pass.admission, pass.guard, stored[0].first,
                          std::addressof(stored[0].second));
    } else if (effects.stores) {
      tree.journal.record(pass.admission, pass.guard, key, nullptr);
    }
  }

  template <class Operation>
  [[gnu::always_inline]] auto apply(const Operation& operation) const {
    for (;; tree_.events.count(Event::kRetry)) {
      Base& base = tree_.base_for(key_);
      if constexpr (Tree::kVariant == CaVariant::kLockFree) {
        const auto ticket = ticket_if_lock_free(base);
        // If this is newer than the ticket, the visit's fence makes the validation fail.
        if (auto* single = ticket ? base.single.load(kRelaxed) : nullptr) {
          Visit visit(tree_.visitors, &base);
          if (!base.lock.validate(*ticket)) continue;
          return return_after([&] { return apply_to_single(*single, visit, operation); },
                              [&] { leave(base, visit); });
        }
      }
      HeldBase<Tree> held(tree_, guard_, base);
      if (effects_.erases) held.set_erased_from();
      // A node that became lock-free while we waited should stay so.
      if (base.is_valid() && !base.is_lock_free()) return operation(held.contents());
    }
  }

  /// Updates a base node in its lock-free state. It ends the visit and takes the node back to
  /// locking if it needs a second entry, or if it is time to see whether the contention has ended.
  template <class Single, class Operation>
  auto apply_to_single(Single& single, Visit& visit, const Operation& operation) const {
    const bool probes = visit.number() % Tree::Options::kProbeInterval == 0;
    const auto attempt = [&](auto& access) {
      if (!probes && (!effects_.stores || access.has_room_for(key_))) return operation(access);
      visit.end();
      for (;; tree_.events.count(Event::kRetry)) {
        HeldBase<Tree> held(tree_, guard_, tree_.base_for(key_));
        if (effects_.erases) held.set_erased_from();
        if (held.base().is_valid()) return operation(held.contents());
      }
    };
    const auto commit = [&](auto& access) {
      if (!access.commit(guard_)) return false;
      if (!visit.has_ended()) tree_.events.count(Event::kLockFreeUpdate);
      return true;
    };
    return until_committed([&] { return SingleEntryAccess(single, tree_.less); }, attempt, commit);
  }

  /// Ends the visit, and has the node cleared away if the update has left it empty.
  void leave(Base& base, Visit& visit) const {
    const bool left_empty =
        !visit.has_ended() && effects_.erases && EmptyNodes<Tree>::needs_report(base);
    visit.end();
    if (left_empty) EmptyNodes<Tree>(tree_, guard_).report();
  }

  Tree& tree_;
  EpochDomain::Guard& guard_;
  const Key& key_;
  const Effects effects_;
};

}  // namespace grove::detail::catree

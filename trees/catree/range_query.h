/// @file
/// Linearizable queries over several base nodes.
///
/// A short query reads or locks all its base nodes at once, as in the paper. A long one would stop
/// every writer in its range for as long as it takes. So it reads its keys a few hundred at a time,
/// and the journal (core/journal.h) corrects what it saw.

#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <utility>
#include <vector>

#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/options.h"
#include "../../core/sequential.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "../../core/update_pass.h"
#include "empty_nodes.h"
#include "held_bases.h"

namespace grove::detail::catree {

/// One short query. It steps from a base node to the next by searching for the node's bound.
template <class Tree, class AnySweep>
class RangeQuery {
  using Key = typename Tree::Key;
  using Base = typename Tree::Base;
  using Entries = std::vector<std::pair<Key, typename Tree::Value>>;

 public:
  RangeQuery(const Tree& tree, EpochDomain::Guard& guard, const AnySweep& sweep) noexcept
      : tree_(tree), guard_(guard), sweep_(sweep) {}

  Entries run() && {
    collect();
    if (EmptyNodes<Tree>::too_many(fruitless_, visited_)) {
      const bool rightwards = sweep_.toward == kRight;
      EmptyNodes(tree_, guard_)
          .join_between(rightwards ? began_ : reached_, rightwards ? reached_ : began_);
    }
    return std::move(found_);
  }

 private:
  void collect() {
    if constexpr (Tree::kOptimistic) {
      if (collect_optimistically()) return;
      tree_.events.count(Event::kScanLocked);
    }
    if (sweep_.toward == kRight) {
      collect_rightwards();
    } else {
      collect_leftwards();
    }
  }

  /// The base node in which the sweep begins.
  const Base& nearest() const {
    if (sweep_.toward == kRight) return tree_.base_from(sweep_.lo, kRight);
    return tree_.base_from(sweep_.hi, sweep_.keep_hi ? kRight : kLeft);
  }

  /// Reads the nodes once without locks, and returns whether the result is valid. If at the end no
  /// node's sequence number has changed, there was an instant when all were unlocked and held what
  /// was read.
  bool collect_optimistically() {
    std::vector<std::pair<const Base*, std::uint64_t>> seen;
    for (const Base* base = &nearest();; base = &tree_.base_from(reached_, sweep_.toward)) {
      const auto ticket = base->lock.try_begin_read();
      // Lock-free updates do not change the sequence number, so it cannot vouch for a node in that
      // state. The load acquires from leave_lock_free_state().
      if (!ticket || !base->is_readable() || base->single.load() != nullptr) return false;
      seen.emplace_back(base, *ticket);
      const auto undisturbed = [&] { return base->lock.validate(*ticket); };
      if (!take(*base, collect_in(base->contents, rest(), undisturbed))) break;
    }
    return std::ranges::all_of(
        seen, [](const auto& read) { return read.first->lock.validate(read.second); });
  }

  void collect_rightwards() {
    start_again();
    HeldBases held(tree_, guard_, Tree::kOptimistic);
    auto* next = &held.add(sweep_.lo);
    while (take(next->base(), collect_in(next->contents(), rest()))) next = &held.add(held.end());
  }

  /// Locks cannot be taken leftwards. So whenever the nodes held are not enough, it lets go and
  /// starts again twice as far to the left.
  void collect_leftwards() {
    for (const Key* start = nearest().bound(kLeft);;) {
      start_again();
      HeldBases held(tree_, guard_, Tree::kOptimistic);
      held.add(start);
      while (held.end() && sweep_.reaches(kRight, *held.end(), tree_.less)) held.add(held.end());
      for (auto next = held.all().rbegin(); next != held.all().rend(); ++next) {
        if (!take(next->base(), collect_in(next->contents(), rest()))) return;
      }
      start = reached_;
      for (std::size_t more = visited_; more > 0 && start != nullptr; --more) {
        start = tree_.base_from(start, kLeft).bound(kLeft);
      }
    }
  }

  AnySweep rest() const noexcept {
    AnySweep remaining = sweep_;
    remaining.limit -= found_.size();
    return remaining;
  }

  void start_again() noexcept {
    found_.clear();
    visited_ = fruitless_ = 0;
  }

  /// Adds a node's entries to the result. Returns whether the query goes on to the next node.
  bool take(const Base& base, Entries more) {
    if (visited_++ == 0) began_ = base.bound(opposite(sweep_.toward));
    fruitless_ += more.empty() ? 1 : 0;
    if (found_.empty()) {
      found_ = std::move(more);
    } else {
      std::ranges::move(more, std::back_inserter(found_));
    }
    reached_ = base.bound(sweep_.toward);
    return found_.size() < sweep_.limit && reached_ != nullptr &&
           sweep_.reaches(sweep_.toward, *reached_, tree_.less);
  }

  const Tree& tree_;
  EpochDomain::Guard& guard_;
  const AnySweep& sweep_;
  Entries found_;
  std::size_t visited_ = 0;       ///< Base nodes.
  std::size_t fruitless_ = 0;     ///< Those of them that had nothing for the query.
  const Key* began_ = nullptr;    ///< The near bound of the first one.
  const Key* reached_ = nullptr;  ///< The far bound of the last one.
};

/// Reads an ascending sweep by one short query after another. Inserts could stay ahead of those for
/// ever, so once it has read twice as much as the tree held, one query takes all the rest.
template <class Tree, class Lo, class Hi>
auto read_in_parts(const Tree& tree, EpochDomain::Guard& guard, const Sweep<Lo, Hi>& sweep) {
  constexpr std::size_t kPart = long_scan<typename Tree::Options>() / 2 + 1;
  const std::size_t enough = 2 * tree.epochs.entry_count();
  Sweep<Lo, Hi> first = sweep;
  std::size_t asked = first.limit = std::min(sweep.limit, kPart);
  auto found = RangeQuery(tree, guard, first).run();
  while (found.size() == asked && asked < sweep.limit) {
    const std::size_t left = sweep.limit - asked;
    const Sweep<typename Tree::Key, Hi> next{
        .lo = std::addressof(found.back().first),
        .hi = sweep.hi,
        .skip_lo = true,
        .limit = asked > enough ? left : std::min(left, kPart)};
    asked += next.limit;
    auto more = RangeQuery(tree, guard, next).run();
    found.insert(found.end(), std::move_iterator(more.begin()), std::move_iterator(more.end()));
  }
  return found;
}

/// Answers any sweep.
template <class Tree, class AnySweep>
auto collect(const Tree& tree, const AnySweep& sweep) {
  constexpr std::size_t kLong = long_scan<typename Tree::Options>();
  auto guard = tree.epochs.pin();
  AnySweep start = sweep;
  if (sweep.toward == kRight) start.limit = std::min(sweep.limit, kLong + 1);
  auto found = RangeQuery(tree, guard, start).run();
  if (found.size() < start.limit || start.limit == sweep.limit) return found;
  return tree.journal.snapshot(
      sweep, tree.less, guard, tree.generations,
      [&](std::uint64_t generation) { UpdatePass::settle(generation, tree.generations, guard); },
      [&](const AnySweep& longer) { return read_in_parts(tree, guard, longer); });
}

}  // namespace grove::detail::catree

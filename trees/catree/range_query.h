/// @file
/// Linearizable queries over several base nodes.

#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <utility>
#include <vector>

#include "core/epoch.h"
#include "core/events.h"
#include "core/side.h"
#include "core/sweep.h"
#include "trees/catree/held_bases.h"

namespace grove::detail::catree {

/// One query. It steps from a base node to the next by searching for the node's bound.
template <class Tree>
class RangeQuery {
  using Key = typename Tree::Key;
  using Base = typename Tree::Base;
  using Entries = std::vector<std::pair<Key, typename Tree::Value>>;

 public:
  RangeQuery(const Tree& tree, EpochDomain::Guard& guard, const Sweep<Key>& sweep) noexcept
      : tree_(tree), guard_(guard), sweep_(sweep) {}

  Entries run() && {
    if constexpr (Tree::kOptimistic) {
      if (collect_optimistically()) return std::move(found_);
      tree_.events.count(Event::kScanLocked);
    }
    if (sweep_.toward == kRight) {
      collect_rightwards();
    } else {
      collect_leftwards();
    }
    return std::move(found_);
  }

 private:
  /// Tried once. If at the end no node's number has changed, there was an instant when all were
  /// unlocked and held what was read.
  bool collect_optimistically() {
    std::vector<std::pair<const Base*, std::uint64_t>> seen;
    for (const Key* position = sweep_.toward == kRight ? sweep_.lo : sweep_.hi;;) {
      const Base& base = tree_.base_from(position, sweep_.toward);
      const auto ticket = base.lock.try_begin_read();
      // Lock-free updates leave the number as it is.
      if (!ticket || !base.valid || base.solo.load() != nullptr) return false;
      seen.emplace_back(&base, *ticket);
      append(base.contents.collect(rest(), [&] { return base.lock.validate(*ticket); }));
      if (!goes_on_past(base)) break;
      position = base.bound(sweep_.toward);
    }
    return std::ranges::all_of(
        seen, [](const auto& read) { return read.first->lock.validate(read.second); });
  }

  void collect_rightwards() {
    found_.clear();
    HeldBases held(tree_, guard_, Tree::kOptimistic);
    for (const Key* position = sweep_.lo;; position = held.end()) {
      auto& next = held.add(position);
      append(next.contents().collect(rest()));
      if (!goes_on_past(next.base())) return;
    }
  }

  /// Locks cannot be taken leftwards. So whenever the nodes held are not enough, it lets go and
  /// starts again one node further to the left.
  void collect_leftwards() {
    for (const Key* start = sweep_.hi;;) {
      found_.clear();
      HeldBases held(tree_, guard_, Tree::kOptimistic);
      held.add(start, kLeft);
      while (held.end() && sweep_.reaches(kRight, *held.end(), tree_.less)) held.add(held.end());
      for (auto next = held.all().rbegin(); next != held.all().rend(); ++next) {
        append(next->contents().collect(rest()));
        if (!goes_on_past(next->base())) return;
      }
      start = held.all().front().base().bound(kLeft);
    }
  }

  Sweep<Key> rest() const noexcept {
    Sweep<Key> remaining = sweep_;
    remaining.limit -= found_.size();
    return remaining;
  }

  void append(Entries more) {
    if (found_.empty()) {
      found_ = std::move(more);
    } else {
      std::ranges::move(more, std::back_inserter(found_));
    }
  }

  bool goes_on_past(const Base& base) const {
    const Key* bound = base.bound(sweep_.toward);
    return found_.size() < sweep_.limit && bound &&
           sweep_.reaches(sweep_.toward, *bound, tree_.less);
  }

  const Tree& tree_;
  EpochDomain::Guard& guard_;
  const Sweep<Key>& sweep_;
  Entries found_;
};

}  // namespace grove::detail::catree

/// @file
/// Holding the statistics lock of one base node (Figure 2 of the paper), or those of several.

#pragma once

#include <atomic>
#include <memory>
#include <utility>
#include <vector>

#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/side.h"
#include "adaptation.h"
#include "empty_nodes.h"

namespace grove::detail::catree {

/// Locks a base node, and notes whether it had to wait. When it ends, it adds that to the
/// statistics, adapts the tree if they say so, and unlocks.
template <class Tree>
class HeldBase {
  using Base = typename Tree::Base;
  using Options = typename Tree::Options;

 public:
  /// @param disturbed Whether a try without the lock has failed, which counts as waiting.
  HeldBase(const Tree& tree, EpochDomain::Guard& guard, Base& base, bool disturbed = false) noexcept
      : adaptation_(tree, guard), empty_nodes_(tree, guard), base_(&base), waited_(disturbed) {
    if (base.lock.try_lock()) {
      // The locks are unfair, so a busy thread can take one again and again without waiting, which
      // would hide the contention. So overtaking a waiter counts as waiting, as it would have had
      // to with a fair lock.
      waited_ = waited_ || base.waiters.load(std::memory_order_relaxed) > 0;
      return;
    }
    base.waiters.fetch_add(1, std::memory_order_relaxed);
    base.lock.lock();
    base.waiters.fetch_sub(1, std::memory_order_relaxed);
    waited_ = true;
  }

  HeldBase(HeldBase&& other) noexcept
      : adaptation_(other.adaptation_),
        empty_nodes_(other.empty_nodes_),
        base_(std::exchange(other.base_, nullptr)),
        waited_(other.waited_),
        alone_(other.alone_),
        erased_(other.erased_) {}

  [[gnu::always_inline]] ~HeldBase() {
    if (base_ == nullptr) return;
    const bool is_ours = base_->is_readable() && !base_->is_lock_free();
    const bool left_empty = is_ours && erased_ && empty_nodes_.needs_report(*base_);
    if (is_ours) account();
    base_->lock.unlock();
    if (left_empty) empty_nodes_.report();
  }

  Base& base() const noexcept { return *base_; }

  /// What the holder may read and change. The node must be valid.
  typename Tree::Sequential& contents() {
    adaptation_.take_contents(*base_);
    return base_->contents;
  }

  /// Says that the operation holds other base nodes too. It would be faster if they were one, so it
  /// lowers this node's score, towards a join. It does not adapt the tree while it holds several
  /// locks.
  void set_one_of_several() noexcept { alone_ = false; }

  /// Has the node checked for emptiness when it is released: see EmptyNodes.
  void set_erased_from() noexcept { erased_ = true; }

 private:
  // [account]
  void account() noexcept {
    int& statistics = base_->statistics;
    if (!alone_) {
      if (statistics >= Options::kMinContention) statistics -= Options::kSuccessContribution;
      return;
    }
    statistics += waited_ ? Options::kFailContribution : -Options::kSuccessContribution;
    if (statistics > Options::kMaxContention || statistics < Options::kMinContention) {
      adaptation_.adapt(*base_);
    }
  }
  // [account]

  Adaptation<Tree> adaptation_;
  EmptyNodes<Tree> empty_nodes_;
  Base* base_;
  bool waited_;
  bool alone_ = true;
  bool erased_ = false;
};

/// Valid base nodes, locked from left to right. No thread waits for one on its left, since a join
/// only tries, so there is no deadlock. None is released before all are held, so what is done is
/// atomic.
template <class Tree>
class HeldBases {
  using Key = typename Tree::Key;

 public:
  HeldBases(const Tree& tree, EpochDomain::Guard& guard, bool disturbed = false) noexcept
      : tree_(tree), guard_(guard), disturbed_(disturbed) {}

  /// Locks `base_from(position, toward)`, which must lie to the right of those already held.
  template <class K>
  HeldBase<Tree>& add(const K* position, Side toward = kRight) {
    for (;; tree_.events.count(Event::kRetry)) {
      HeldBase next(tree_, guard_, tree_.base_from(position, toward), disturbed_);
      if (!next.base().is_valid()) continue;
      if (!held_.empty()) {
        held_.front().set_one_of_several();
        next.set_one_of_several();
      }
      next.contents();  // Stops lock-free updates now, while the earlier nodes are held too.
      return held_.emplace_back(std::move(next));
    }
  }

  /// Locks the base nodes from the one for `lo`, or the first, to the edge of the tree. It stops
  /// early after one for which `is_enough(contents)` is true.
  template <class IsEnough>
  void add_until(const Key* lo, const IsEnough& is_enough) {
    while (!is_enough(add(lo).contents()) && (lo = end()) != nullptr) continue;
  }

  /// The end of the keys that are held; null at the edge of the tree.
  const Key* end() const noexcept { return held_.back().base().bound(kRight); }

  /// Makes the last node held the one for `key`. Keys must come in ascending order.
  void cover(const Key& key) {
    if (held_.empty() || (end() != nullptr && !tree_.less(key, *end()))) add(std::addressof(key));
  }

  std::vector<HeldBase<Tree>>& all() noexcept { return held_; }

 private:
  const Tree& tree_;
  EpochDomain::Guard& guard_;
  const bool disturbed_;
  std::vector<HeldBase<Tree>> held_;
};

}  // namespace grove::detail::catree

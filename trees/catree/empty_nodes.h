/// @file
/// Removes the base nodes that erases have left empty, which the paper does not.
///
/// In the paper only an operation on a base node can join it. Keys that slide away, as in a queue,
/// therefore leave a trail of empty nodes that nobody visits but the range queries. Yet a node must
/// not be joined just because it is empty: where a few keys are hot, each has a node of its own,
/// which is empty half of the time. So empty nodes are joined where they are over two thirds of
/// all:
///
/// - The first few times that a node is left empty, it is *reported*. When the reports reach a
///   quarter of the number of base nodes, the empty ones are counted, and joined if there are too
///   many. The count costs a few steps for each report, and a hot node soon stops reporting.
/// - A range query counts the nodes that gave it nothing, and joins those in its range if there
///   were too many. It has paid as much already by stepping over them.

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>

#include "../../core/cancellation.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/exceptions.h"
#include "../../core/side.h"
#include "adaptation.h"

namespace grove::detail::catree {

/// Finds and joins empty base nodes. It only tries for locks and skips a node that is busy, so its
/// caller may hold some. All that it counts is a hint: a join is correct whether or not its node is
/// empty.
template <class Tree>
class EmptyNodes {
  using Key = typename Tree::Key;
  using Base = typename Tree::Base;

 public:
  EmptyNodes(const Tree& tree, EpochDomain::Guard& guard) noexcept : tree_(tree), guard_(guard) {}

  static bool too_many(std::size_t empty, std::size_t all) noexcept {
    return empty > 2 * (all - empty) + Tree::kSlack;
  }

  /// Whether the caller, who has erased from the node, should call report() once it has left. It
  /// must hold the node's lock, or be a visitor of its lock-free state.
  static bool needs_report(Base& base) noexcept {
    const std::uint8_t reports = base.reports.load(kRelaxed);
    if (reports == kMostReports || !is_empty(base)) return false;
    base.reports.store(reports + 1, kRelaxed);
    return true;
  }

  [[gnu::noinline]] void report() noexcept {
    const std::size_t all = tree_.base_count.load(kRelaxed);
    if (!too_many(all - 1, all) || tree_.reports.fetch_add(1, kRelaxed) < all / 4) return;
    tree_.reports.store(0, kRelaxed);
    std::size_t empty = 0;
    visit_empty(nullptr, nullptr, [&](Base&) { return ++empty, false; });
    if (empty >= all || too_many(empty, all)) join_between(nullptr, nullptr);
  }

  /// Joins the empty nodes that cover keys from `lo` up to `hi`, where null is the tree's edge.
  [[gnu::noinline]] void join_between(const Key* lo, const Key* hi) noexcept {
    visit_empty(lo, hi, [&](Base& base) {
      Adaptation<Tree> adaptation(tree_, guard_);
      adaptation.take_contents(base);
      if (!adaptation.join(base)) return false;
      tree_.events.count(Event::kPrune);
      return true;
    });
  }

 private:
  static constexpr std::uint8_t kMostReports = 4;

  static bool is_empty(const Base& base) noexcept {
    // A visitor has acquired `single` with its ticket, and the entry is not followed.
    if (auto* single = base.single.load(kRelaxed)) return single->entry.load(kRelaxed) == nullptr;
    if constexpr (requires { base.contents.empty(); }) {
      return base.contents.empty();
    } else {
      const NoCancellation in_a_copy;
      return catching_all([&] { return base.contents.collect({.limit = 1}).empty(); },
                          [] { return false; });
    }
  }

  /// Calls `visit` with each empty node locked. `visit` returns whether it has replaced the node.
  /// The caller's own operation is done, so an exception only ends the walk early.
  template <class Visit>
  void visit_empty(const Key* lo, const Key* hi, const Visit& visit) noexcept {
    const NoCancellation until_done;
    succeeds([&] {
      // The steps are limited, or others could split nodes as fast as we pass them.
      for (std::size_t steps = 2 * tree_.base_count.load(kRelaxed); steps > 0; --steps) {
        Base& base = tree_.base_from(lo, kRight);
        const std::unique_lock held(base.lock, std::try_to_lock);
        if (held && base.is_valid() && is_empty(base) && visit(base)) continue;
        lo = base.bound(kRight);
        if (lo == nullptr || (hi != nullptr && !tree_.less(*lo, *hi))) return;
      }
    });
  }

  const Tree& tree_;
  EpochDomain::Guard& guard_;
};

}  // namespace grove::detail::catree

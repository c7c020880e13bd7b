/// @file
/// How the CA tree follows its contention: splits, joins, and the way into and out of the lock-free
/// state (Figures 4 and 5 and Section V-C of the paper).

#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <utility>

#include "../../core/cancellation.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/exceptions.h"
#include "../../core/side.h"
#include "options.h"
#include "route_balancer.h"
#include "routing.h"
#include "single_entry.h"

namespace grove::detail::catree {

/// Splits and joins base nodes. Each function is given a valid base node whose lock the caller
/// holds. Each allocates and compares before it changes anything, so an exception leaves the tree
/// as it was.
template <class Tree>
class Adaptation {
  using Key = typename Tree::Key;
  using Base = typename Tree::Base;
  using Route = typename Tree::Route;
  using Options = typename Tree::Options;
  using Solitary = SingleEntry<Key, typename Tree::Value>;

 public:
  Adaptation(const Tree& tree, EpochDomain::Guard& guard) noexcept : tree_(tree), guard_(guard) {}

  /// Splits a contended base node, or joins a quiet one (Figure 3, lines 16 to 22). The caller's
  /// operation is done, so a failure only postpones the adaptation.
  [[gnu::noinline]] void adapt(Base& base) noexcept {
    const bool contended = std::exchange(base.statistics, 0) > Options::kMaxContention;
    const NoCancellation until_done;
    succeeds([&] {
      if (!contended) {
        join(base);
      } else if (const Key* middle = base.contents.middle_key()) {
        const Route* added = split(base, *middle);
        if (added != nullptr) RouteBalancer(tree_, guard_).shorten_path_to(added->key);
      } else if constexpr (Tree::kVariant == CaVariant::kLockFree) {
        enter_lock_free_state(base);
      }
    });
  }

  /// Gives the holder of the lock exclusive use of the node's contents. Readers or lock-free
  /// updaters that saw the lock free may still be at work, so it waits for them. No more can start.
  void take_contents(Base& base) {
    if constexpr (Tree::kVariant == CaVariant::kReadersWriter) {
      tree_.visitors.wait_until_empty(&base, base.guests);  // For the readers.
    } else if constexpr (Tree::kVariant == CaVariant::kLockFree) {
      if (Solitary* single = base.single.load(kRelaxed)) leave_lock_free_state(base, single);
    }
    if (auto* log = base.undo_log.load(kRelaxed)) [[unlikely]] {
      roll_back(base, log);
    }
  }

  /// Joins a base node with its neighbour (Figure 5, for both sides). The base node's keys go to
  /// the nearest one across its parent, which is spliced out. Returns whether it could do that now.
  ///
  ///        (c)                  (e)
  ///     [a b]  (e)     -->  [a b c d] [e f]
  ///         [c d] [e f]
  // [join]
  bool join(Base& base) {
    if (base.bound(kLeft) == nullptr && base.bound(kRight) == nullptr) return false;
    const std::shared_lock layout(tree_.layout, std::try_to_lock);
    if (!layout) return false;
    auto& parent = static_cast<Route&>(*base.parent);
    const Side side = parent.side_of(&base);
    Base& neighbour = Tree::outermost(parent.child(opposite(side)), side);
    // Only a try: the neighbour may be about to join with us, and if it is busy it should stay
    // apart.
    const std::unique_lock neighbour_lock(neighbour.lock, std::try_to_lock);
    if (!neighbour_lock || !neighbour.is_valid()) return false;
    take_contents(neighbour);

    const std::lock_guard parent_lock(parent.lock);
    Fork& grandparent = lock_parent_of(parent);
    const std::lock_guard grandparent_lock(grandparent.lock, std::adopt_lock);

    Base& left = side == kLeft ? base : neighbour;
    Base& right = side == kLeft ? neighbour : base;
    const bool siblings = neighbour.parent == &parent;
    auto joined = std::make_unique<Base>(tree_, siblings ? &grandparent : neighbour.parent,
                                         left.bound(kLeft), right.bound(kRight));
    guard_.reserve(3);
    left.contents.join(std::move(right.contents));
    joined->contents.join(std::move(left.contents));

    if (siblings) {
      grandparent.replace(&parent, joined.release());
    } else {
      // In between, searches for the keys of both reach the neighbour and wait for its lock.
      auto* survivor = static_cast<Fork*>(parent.child(opposite(side)));
      survivor->parent.store(&grandparent, kRelaxed);
      grandparent.replace(&parent, survivor);
      neighbour.parent->replace(&neighbour, joined.release());
    }
    discard(parent);
    discard(base);
    discard(neighbour);
    tree_.base_count.fetch_sub(1, kRelaxed);
    tree_.events.count(Event::kBaseJoin);
    return true;
  }
  // [join]

 private:
  /// Applies the undo log that a failed BulkUpdate has left. If this throws, the next holder
  /// applies the whole log again, which does no harm.
  [[gnu::noinline]] void roll_back(Base& base, typename Tree::UndoLog* log) {
    for (auto step = log->rbegin(); step != log->rend(); ++step) {
      if (step->second) {
        base.contents.insert_or_assign(step->first, *step->second);
      } else {
        base.contents.erase(step->first);
      }
    }
    guard_.reserve(1);
    base.undo_log.store(nullptr);  // To is_readable(), so that an older ticket then fails.
    guard_.retire(log);  // Not deleted here, because a value's destructor may use the tree.
  }

  /// Calls `update()`, which should leave the contents with `size` entries. An update of a user's
  /// structure may take effect and then throw as it moves its result. The result is not needed
  /// here, so the exception is dropped if the size is right.
  template <class Update>
  static void resize_to(std::size_t size, Base& base, const Update& update) {
    catching_all(update, [&] {
      if (base.contents.shape().size != size) rethrow();
    });
  }

  void enter_lock_free_state(Base& base) {
    auto single = std::make_unique<Solitary>();
    for (auto& entry : base.contents.collect({})) {
      single->entry.store(new typename Solitary::Entry(entry), kRelaxed);
      resize_to(0, base, [&] { base.contents.erase(entry.first); });
    }
    base.single.store(single.release());  // To optimistic readers.
    tree_.events.count(Event::kEnterLockFree);
  }

  void leave_lock_free_state(Base& base, Solitary* single) {
    tree_.visitors.wait_until_empty(&base);  // For the updaters.
    guard_.reserve(1);
    if (const auto* entry = single->entry.load(kRelaxed)) {
      resize_to(1, base, [&] { base.contents.insert(entry->first, entry->second); });
    }
    // The fence of that wait shows the lock to an optimistic reader that sees this.
    base.single.store(nullptr, kRelaxed);
    guard_.retire(single);
    tree_.events.count(Event::kLeaveLockFree);
  }

  /// Splits a base node at `middle` (Figure 4). It needs no other node's lock, because a valid base
  /// node's parent cannot be spliced out. Returns the new routing node, or null if the routing
  /// nodes are being balanced.
  ///
  ///     [a b c d]   -->      (c)
  ///                      [a b] [c d]
  // [split]
  const Route* split(Base& base, const Key& middle) {
    const std::shared_lock layout(tree_.layout, std::try_to_lock);
    if (!layout) return nullptr;
    auto route = std::make_unique<Route>(base.parent, middle);
    const Key* key = std::addressof(route->key);
    auto left = std::make_unique<Base>(tree_, route.get(), base.bound(kLeft), key);
    auto right = std::make_unique<Base>(tree_, route.get(), key, base.bound(kRight));
    guard_.reserve(1);
    right->contents.join(base.contents.split(*key));
    left->contents.join(std::move(base.contents));
    route->links[kLeft].store(left.release(), kRelaxed);
    route->links[kRight].store(right.release(), kRelaxed);
    base.parent->replace(&base, route.get());
    discard(base);
    tree_.base_count.fetch_add(1, kRelaxed);
    tree_.events.count(Event::kBaseSplit);
    return route.release();
  }
  // [split]

  /// Locks and returns the parent of a routing node. In lines 15 to 20, the paper searches from the
  /// root. Routing nodes are locked from the bottom up.
  static Fork& lock_parent_of(const Fork& fork) noexcept {
    for (;;) {
      // Any ancestor was built before `fork` was published, and its lock shows if it is stale.
      Fork& parent = *fork.parent.load(kRelaxed);
      parent.lock.lock();
      if (parent.is_valid()) return parent;
      parent.lock.unlock();
    }
  }

  template <class AnyNode>
  void discard(AnyNode& node) noexcept {
    node.valid.store(false, kRelaxed);
    guard_.retire(&node);
  }

  const Tree& tree_;
  EpochDomain::Guard& guard_;
};

}  // namespace grove::detail::catree

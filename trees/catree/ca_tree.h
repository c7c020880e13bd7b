/// @file
/// The contention adapting tree of Sagonas and Winblad, "Contention Adapting Search Trees" (ISPDC
/// 2015). Figure and section numbers are the paper's.
///
///                  (40)                  Routing nodes: a binary tree, read without locks.
///                 /    `.
///             (20)      [lock, AVL]      Base nodes: a lock, its statistics, and a sequential
///            /    `.                     dictionary for one range of keys.
///     [lock, AVL]  [lock, AVL]
///
/// It starts as the lock-based universal construction, a single base node, and becomes as
/// fine-grained as its load asks for. Each lock keeps a score of how often it was waited for. A
/// base node with a high score is split in two, and one with a low score is joined with its
/// neighbour.
///
/// **Invariants.**
/// 1. The ranges of the valid base nodes partition the keys. A base node's range never changes.
/// 2. A base node is changed, invalidated and unlinked only under its lock, and never becomes valid
///    again.
/// 3. The range below a routing node never shrinks.
///
/// **An operation** searches for its base node, locks it, and starts again if it is invalid. It is
/// linearized while it holds the lock. Before unlocking, it adapts the node if the score says so.
///
/// **Beyond the paper,** the routing nodes are kept shallow (trees/catree/route_balancer.h), and
/// base nodes that erases have left empty are removed (trees/catree/empty_nodes.h).
///
/// **Harmless races.** A search may pass through routing nodes that have been spliced out or
/// rebuilt. By 3 it still ends at a base node that covers its key or is invalid.
///
/// **Optimistic reads** rest on Java's memory model in the paper. Here the structure that they race
/// with has atomic links and immutable entries, retires its nodes through epochs, and checks the
/// sequence number after each link, so a reader never acts on half a rotation.

#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../core/bulk_load.h"
#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/exceptions.h"
#include "../../core/inspection.h"
#include "../../core/moves_in.h"
#include "../../core/navigation.h"
#include "../../core/probe.h"
#include "../../core/sequential.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "../../core/update_pass.h"
#include "bulk_update.h"
#include "held_bases.h"
#include "indicator.h"
#include "inspector.h"
#include "options.h"
#include "point_update.h"
#include "range_query.h"
#include "routing.h"
#include "single_entry.h"

namespace grove {

/// What a base node can hold: a sequential Dictionary with the primitives of Queries, that is
/// constructed from a comparator and can be split and joined. If one of these throws, nothing has
/// changed.
template <class S, class Key = typename S::key_type>
concept CaSequential = Dictionary<S> && requires(S& structure, const S& view, const Key& key) {
  // A key that leaves entries on both sides of a split, or null if there are fewer than two.
  { view.middle_key() } -> std::same_as<const Key*>;
  // Moves out the entries from `key` on.
  { structure.split(key) } -> std::same_as<S>;
  // Takes over entries that are all greater. Never throws if `structure` is empty.
  structure.join(structure.split(key));
  { view.validate() } -> std::same_as<Validation>;
  { view.shape() } -> std::same_as<Shape>;
};

/// A lock-based Dictionary that needs no tuning for its load, with atomic updates of several keys.
/// Not for the highest speed on large sets: it is only as fast as its sequential structure.
///
/// All operations are blocking and deadlock-free.
///
///     grove::CaTree<int, int> prices;
///     prices.insert(1, 100);
///     prices.insert(2, 250);
///     prices.update_range(0, 10, [](int, int price) { return 2 * price; });  // At one instant.
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>, class Options = CaTreeOptions>
  requires Storable<Key, Value, Compare>
class CaTree : public Navigation<CaTree<Key, Value, Compare, Options>, Key, Value, Compare>,
               public detail::MovesIn<CaTree<Key, Value, Compare, Options>, Key, Value> {
  using Tree = detail::catree::Routing<Key, Value, Compare, Options>;
  using Base = typename Tree::Base;
  using HeldBase = detail::catree::HeldBase<Tree>;
  using BulkUpdate = detail::catree::BulkUpdate<Tree>;
  using PointUpdate = detail::catree::PointUpdate<Tree>;
  using Visit = detail::catree::Indicator::Visit;
  using SingleEntryAccess = detail::catree::SingleEntryAccess<Key, Value, Compare>;
  using Transactions = typename Options::Transactions;

  static constexpr CaVariant kVariant = Options::kVariant;
  static_assert(CaSequential<typename Tree::Sequential>);

 public:
  using Entry = std::pair<Key, Value>;  ///< A key and its value.
  using CaTree::MovesIn::insert;
  using CaTree::MovesIn::insert_or_assign;
  using CaTree::Navigation::erase;

  /// Makes an empty tree.
  CaTree() : CaTree(Compare()) {}

  /// Makes an empty tree with this order.
  /// @throws std::runtime_error if this variant is unavailable().
  explicit CaTree(const Compare& less) : tree_(less) {
    if (const char* why = unavailable())
      detail::throw_error<std::runtime_error>(std::string("grove::CaTree ") + why);
  }

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit CaTree(R&& sorted, const Compare& less = Compare()) : CaTree(less) {
    const detail::SortedEntries<Key, Value> checked(sorted, less);
    auto& contents = static_cast<Base*>(tree_.root())->contents;
    if constexpr (requires { contents.load(checked); }) {
      contents.load(checked);
    } else {
      for (const auto& [key, value] : checked) contents.insert(key, value);
    }
    tree_.epochs.pin().count_entries(std::ssize(checked));
  }

  /// Returns null if this variant can run on this machine, and otherwise a phrase that says why
  /// not, to follow the tree's name in a message.
  static const char* unavailable() noexcept {
    const bool lacking = kVariant == CaVariant::kElided && !Transactions::available();
    return lacking ? "is unavailable: lock elision needs Intel RTM, which this processor lacks"
                   : nullptr;
  }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer. Blocking, but each variant other than
  /// kPlain first tries to read without the exclusive lock: see CaVariant.
  template <class Visitor, class K = Key>
  auto lookup(const K& wanted, Visitor visit) const {
    const detail::Probe<K, Key, Compare>& key = wanted;
    auto guard = tree_.epochs.pin();
    for (;; tree_.events.count(Event::kRetry)) {
      Base& base = tree_.base_for(key);
      if constexpr (Tree::kOptimistic) {
        if (const auto value = read_optimistically(base, key)) return visit(*value);
        if (PointUpdate::ticket_if_lock_free(base)) continue;
      } else if constexpr (kVariant == CaVariant::kReadersWriter) {
        const Visit reading(tree_.visitors, &base, base.guests);
        if (base.lock.try_begin_read() && base.is_readable())
          return base.contents.lookup(key, visit);
      } else if constexpr (kVariant == CaVariant::kElided) {
        if (Transactions::begin()) {
          // Reading the lock adds it to the transaction's read set, so a thread that takes the lock
          // later aborts the transaction.
          const Commit commit;
          if (base.lock.try_begin_read() && base.is_readable())
            return base.contents.lookup(key, visit);
        }
      }
      HeldBase held(tree_, guard, base, kVariant != CaVariant::kPlain);
      if (base.is_valid() && !base.is_lock_free()) return held.contents().lookup(key, visit);
    }
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  /// Blocking, and never starved.
  template <class Lo = Key, class Hi = Lo>
  std::vector<Entry> collect(const Sweep<Lo, Hi>& sweep) const {
    return detail::catree::collect(tree_, sweep);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  /// Blocking.
  InsertResult<Value> insert(const Key& key, const Value& value) { return try_add(key, value); }

  /// Stores `value` for `key`, and returns the value that it replaced, if any. Blocking.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return assign(key, value);
  }

  /// Removes `key`, and returns the value that it had, if any. Blocking.
  [[gnu::always_inline]] std::optional<Value> erase(const Key& key) {
    return PointUpdate::run(
        tree_, key, {.erases = true},
        [&](auto& target) __attribute__((always_inline)) { return target.erase(key); },
        [](const std::optional<Value>& old) { return old ? -1 : 0; });
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. Blocking. `change` runs while the key's base node is locked, or
  /// again after each lost race if that node is in its lock-free state.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    detail::Displaced<Value> old;
    return PointUpdate::run(
        tree_, key, {.stores = true, .erases = true},
        [&](auto& target) { return detail::compute_in(target, key, change, old); },
        [&](const std::optional<Value>& next) {
          return int{next.has_value()} - int{old.was_present};
        });
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  /// Blocking. It locks that entry's base node, and the empty ones beyond it.
  std::optional<Entry> pop(Side end) {
    const auto has_entry = [&](const auto& contents) {
      return end == kLeft && !contents.collect({.limit = 1}).empty();
    };
    for (;; tree_.events.count(Event::kRetry)) {
      // Locks are taken from left to right, so a pop of the last entry must know where to begin.
      // This query tells it, and also removes empty base nodes if it meets many.
      const std::optional<Entry> near = end == kLeft ? this->first() : this->last();
      if (!near) return std::nullopt;
      detail::UpdatePass pass(tree_.generations, tree_.epochs);
      detail::catree::HeldBases held(tree_, pass.guard);
      held.add_until(end == kLeft ? nullptr : std::addressof(near->first), has_entry);
      for (auto base = held.all().rbegin(); base != held.all().rend(); ++base) {
        const auto found = detail::end_of<Key>(base->contents(), end);
        if (!found) continue;
        tree_.journal.record(pass.admission, pass.guard, found->first,
                             std::addressof(found->second));
        base->set_erased_from();
        return detail::return_after([&] { return found; },
                                    [&] {
                                      base->contents().erase(found->first);
                                      pass.guard.count_entries(-1);
                                    });
      }
    }
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const noexcept { return tree_.epochs.entry_count(); }

  /// Destroys the removed entries and nodes that no running operation can reach, whichever thread
  /// removed them. It waits for no thread.
  void reclaim() { tree_.epochs.reclaim(); }

  /// Inserts, at one instant, the entries whose keys are absent, and returns how many. Of several
  /// with one key, the first counts. If it throws, nothing has changed.
  std::size_t insert_all(std::span<const Entry> entries) {
    return update_all(
        entries, [](const Entry& entry) -> const Key& { return entry.first; },
        [](BulkUpdate& bulk, std::size_t node, const Entry& entry) {
          return bulk.insert(node, entry.first, entry.second);
        });
  }

  /// Erases the keys at one instant, and returns how many were present. If it throws, nothing has
  /// changed.
  std::size_t erase_all(std::span<const Key> keys) {
    return update_all(
        keys, std::identity(),
        [](BulkUpdate& bulk, std::size_t node, const Key& key) { return bulk.erase(node, key); });
  }

  /// Replaces, at one instant, the value of each of these keys that is present by `change(key,
  /// value)`, once for each time that it is listed, and returns how many. `change` must not use the
  /// tree. If it or anything else throws, nothing has changed.
  template <std::invocable<const Key&, const Value&> Change>
  std::size_t update_keys(std::span<const Key> keys, Change change) {
    return update_all(
        keys, std::identity(), [&](BulkUpdate& bulk, std::size_t node, const Key& key) {
          std::optional<Value> old = bulk.held().all()[node].contents().find(key);
          if (old)
            bulk.overwrite(node, {key, *old}, Value(std::invoke(change, key, std::as_const(*old))));
          return old.has_value();
        });
  }

  /// Replaces, at one instant, each value in [lo, hi) by `change(key, value)`, and returns how
  /// many. `change` must not use the tree. If it or anything else throws, nothing has changed.
  template <std::invocable<const Key&, const Value&> Change>
  std::size_t update_range(const Key& lo, const Key& hi, Change change) {
    const Sweep<Key> sweep{.lo = std::addressof(lo), .hi = std::addressof(hi)};
    detail::UpdatePass pass(tree_.generations, tree_.epochs);
    BulkUpdate bulk(tree_, pass);
    auto& held = bulk.held();
    held.add(sweep.lo);
    while (held.end() && tree_.less(*held.end(), hi)) held.add(held.end());

    std::size_t changed = 0;
    for (std::size_t node = 0; node < held.all().size(); ++node) {
      for (const Entry& old : held.all()[node].contents().collect(sweep)) {
        bulk.overwrite(node, old, Value(std::invoke(change, old.first, old.second)));
        ++changed;
      }
    }
    bulk.commit();
    return changed;
  }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const { return detail::catree::Inspector(tree_).validate(); }
  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const { return detail::catree::Inspector(tree_).shape(); }
  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const {
    detail::catree::Inspector(tree_).write_graphviz(out);
  }

  /// Returns how the tree has divided its keys among base nodes, from left to right. No other
  /// operation may be running.
  std::vector<BaseNodeInfo<Key>> base_nodes() const {
    return detail::catree::Inspector(tree_).base_nodes();
  }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return tree_.events.read(tree_.epochs.reclaimed());
  }

 private:
  friend detail::MovesIn<CaTree, Key, Value>;

  struct Commit {
    ~Commit() { Transactions::commit(); }
  };

  // [optimistic]
  /// Looks the key up without the lock (Section V-A). Returns nothing if a writer interfered, and
  /// otherwise a pointer to the value, or null. The value never changes, and stays allocated while
  /// the thread is pinned.
  std::optional<const Value*> read_optimistically(Base& base, const auto& key) const {
    const auto ticket = base.lock.try_begin_read();
    // Validity is checked after taking the ticket. An invalid node's sequence number is even and
    // never changes again, so the ticket alone would not show that the node has been replaced.
    if (!ticket || !base.is_readable()) return std::nullopt;
    const auto undisturbed = [&] { return base.lock.validate(*ticket); };
    auto* single = kVariant == CaVariant::kLockFree ? base.single.load() : nullptr;
    const Value* value =
        single ? SingleEntryAccess(*single, tree_.less).find(key)
               : base.contents.lookup(key, [](const Value* found) { return found; }, undisturbed);
    return undisturbed() ? std::optional(value) : std::nullopt;
  }
  // [optimistic]

  /// An attempt in the lock-free state may have to be repeated, so it is given the value to copy.
  template <class Target, class Source>
  static decltype(auto) offer(Source&& value) noexcept {
    if constexpr (std::is_same_v<Target, SingleEntryAccess>) {
      return std::as_const(value);
    } else {
      return std::forward<Source>(value);
    }
  }

  template <class Source>
  [[gnu::always_inline]] InsertResult<Value> try_add(const Key& key, Source&& value) {
    return PointUpdate::run(
        tree_, key, {.stores = true},
        [&]<class Target>(Target& target) {
          return target.insert(key, offer<Target>(std::forward<Source>(value)));
        },
        [](const InsertResult<Value>& result) { return result.inserted ? 1 : 0; });
  }

  template <class Source>
  std::optional<Value> assign(const Key& key, Source&& value) {
    return PointUpdate::run(
        tree_, key, {.stores = true},
        [&]<class Target>(Target& target) {
          return target.insert_or_assign(key, offer<Target>(std::forward<Source>(value)));
        },
        [](const std::optional<Value>& old) { return old ? 0 : 1; });
  }

  /// Locks the base nodes of all the items, and only then applies `operation` to each.
  template <class Item, class KeyOf, class Operation>
  std::size_t update_all(std::span<const Item> items, KeyOf key_of, const Operation& operation) {
    std::vector<std::pair<const Item*, std::size_t>> plan;  // Each item, and which node it is for.
    plan.reserve(items.size());
    for (const Item& item : items) plan.emplace_back(std::addressof(item), 0);
    std::stable_sort(plan.begin(), plan.end(), [&](const auto& a, const auto& b) {
      return tree_.less(key_of(*a.first), key_of(*b.first));
    });

    detail::UpdatePass pass(tree_.generations, tree_.epochs);
    BulkUpdate bulk(tree_, pass);
    for (auto& [item, node] : plan) {
      bulk.held().cover(key_of(*item));
      node = bulk.held().all().size() - 1;
    }
    std::size_t changed = 0;
    for (const auto& [item, node] : plan) changed += operation(bulk, node, *item) ? 1 : 0;
    bulk.commit();
    return changed;
  }

  Tree tree_;
};

}  // namespace grove

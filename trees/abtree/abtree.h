/// @file
/// The OCC-ABtree and Elim-ABtree of Srivastava and Brown, "Elimination (a,b)-trees with fast,
/// durable updates" (PPoPP 2022). Figure and line numbers are the paper's.
///
///                      entry
///                        |
///                   ( 10 | 30 )              Inner nodes: sorted separators that never change.
///                  /     |     `.
///          [7 _ 2]   (tagged 20)  [41 30 _]  Leaves: unsorted slots, changed in place.
///                     /      |
///               [12 10 _]  [20 25 _]         A split that is not yet part of its parent.
///
/// An (a,b)-tree is a B-tree whose nodes have from a to b entries or children. A *relaxed* one may
/// break its rules for a while: a split leaves a *tagged* node, which is one level too many, and an
/// erase may leave a node *underfull*, smaller than a. Each is a *violation*, which later steps
/// mend. OCC is optimistic concurrency control: a reader takes no lock, and instead checks the
/// leaf's *version*, a counter that is odd while the leaf is being changed.
///
/// **Invariants.**
/// 1. The nodes form a relaxed (a,b)-tree: all leaves have equally many untagged ancestors, and no
///    node is larger than b. When no update is running, none is tagged, and none but the root is
///    smaller than a.
/// 2. A node's key range never changes. To change it, the node is replaced.
/// 3. Only the holder of a node's lock changes it. A node is marked before it is unlinked, and
///    never changes afterwards.
/// 4. A key is in the tree if it was in its leaf when that leaf's version was last even.
///
/// **An update** walks to its leaf and reads it without locks. If there is nothing to do, it is
/// done. Otherwise it locks the leaf, starts again if that is marked, and changes one slot. If the
/// leaf was full it is split instead, and if that or an erase leaves a violation, the update mends
/// it.
///
/// **Harmless races.** A walk may pass through nodes that have just been replaced. By 2 it still
/// reaches a leaf for its key, and by 3 that leaf holds what it held when it was unlinked, which
/// was during the walk. So a `find` never starts again from the root.
///
/// **The height** is O(log n + c) with c updates in progress: see trees/abtree/rebalancer.h.
///
/// **Deadlock** is impossible because locks are taken from the bottom up and from left to right,
/// and nobody waits while holding a marked node.
///
/// **Elimination** (Section 4). When an insert or erase of k takes effect, any other that is in
/// progress on k can be linearized right beside it: an insert on the side where k is present, an
/// erase on the side where it is absent. It then changes nothing, and needs no lock. "In progress"
/// is judged by the leaf's version, so the store that makes it even must be visible to every core
/// before the update returns. With `kEliminateFinds`, a lookup of k may be linearized there too, on
/// the side where k is present.

#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <ostream>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../core/backoff.h"
#include "../../core/bulk_load.h"
#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/events.h"
#include "../../core/find_many.h"
#include "../../core/inspection.h"
#include "../../core/moves_in.h"
#include "../../core/navigation.h"
#include "../../core/packed.h"
#include "../../core/probe.h"
#include "../../core/queries.h"
#include "../../core/seq_lock.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "../../core/update_pass.h"
#include "heap_storage.h"
#include "inspector.h"
#include "leaf_writer.h"
#include "locked_end.h"
#include "range_query.h"
#include "rebalancer.h"
#include "tree_state.h"

namespace grove::detail::abtree {

enum class Elimination { kOff, kOn };

template <class Key, class Value, class Compare, class Options, Elimination Eliminate,
          class Storage = HeapStorage<Options>>
class AbTree
    : public Navigation<AbTree<Key, Value, Compare, Options, Eliminate, Storage>, Key, Value,
                        Compare>,
      public MovesIn<AbTree<Key, Value, Compare, Options, Eliminate, Storage>, Key, Value> {
  using Tree = TreeState<Key, Value, Compare, Options, Storage>;
  using Leaf = typename Tree::Leaf;
  using Path = typename Tree::Path;
  using Writer = LeafWriter<Tree>;
  using LeafLock = std::unique_lock<typename Options::Lock>;

 public:
  using AbTree::MovesIn::insert;
  using AbTree::MovesIn::insert_or_assign;
  using AbTree::Navigation::erase;
  using AbTree::Navigation::find;

  AbTree() : AbTree(Compare()) {}
  template <class... ForStorage>
  explicit AbTree(const Compare& less, ForStorage&... arguments) : tree_(less, arguments...) {}

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer. It waits while the leaf is being
  /// changed, and takes its lock only after changes have spoilt a hundred readings in a row. This
  /// is Figure 2.
  template <class Visitor, class K = Key>
  [[gnu::always_inline]] auto lookup(const K& wanted, Visitor visit) const {
    const Probe<K, Key, Compare>& key = wanted;
    const auto guard = tree_.epochs.pin();
    Reading reading = look_up(tree_.search(key).leaf(), key);
    if (!reading.found()) return visit(static_cast<const Value*>(nullptr));
    const Value& value = reading.value.get();
    return visit(std::addressof(value));
  }

  /// Returns a copy of the key's value, if it is present. It waits as lookup() does.
  [[gnu::always_inline]] std::optional<Value> find(const Key& wanted) const {
    const Local<Key> key = wanted;
    const auto guard = tree_.epochs.pin();
    return look_up(tree_.search(key).leaf(), key).copy_of_value();
  }

  /// Returns what find() would for each key, and is faster in a tree that outgrows the cache. Each
  /// lookup is linearized by itself, so the results are no snapshot.
  std::vector<std::optional<Value>> find_many(std::span<const Key> keys) const {
    using Node = typename Tree::Node;
    const auto pinned = [&](auto walk) {
      const auto guard = tree_.epochs.pin();
      walk(tree_.root());
    };
    const auto step = [&](Node*& node, const Key& key) {
      if (node->kind == Kind::kLeaf) return false;
      const auto& inner = static_cast<const typename Tree::Inner&>(*node);
      node = tree_.child(inner, inner.route(key, tree_.less));
      return true;
    };
    return detail::find_many<Value>(keys, pinned, step, [&](const Node* node, const Key& key) {
      return look_up(static_cast<const Leaf&>(*node), key).copy_of_value();
    });
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  /// Blocking, and never starved.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    return RangeQuery<Tree, Sweep<Lo, Hi>>::run(tree_, sweep);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  /// Blocking.
  InsertResult<Value> insert(const Key& key, const Value& value) { return try_add(key, value); }

  /// Stores `value` for `key`, and returns the value that it replaced, if any. Blocking.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return assign(key, value);
  }

  /// Removes `key`, and returns the value that it had, if any. Blocking. This is Figures 5 and 10.
  // Inline, because g++ returns an optional by way of the stack, with a stall that costs a tenth of
  // the operation.
  [[gnu::always_inline]] std::optional<Value> erase(const Key& key) {
    UpdatePass pass(tree_.generations, tree_.epochs);
    for (;; tree_.events.count(Event::kRetry)) {
      Path path = tree_.search(key, pass.works_at_an_edge());
      Leaf& leaf = path.leaf();
      Reading reading = first_reading(leaf, key);
      if (reading.consistent() && !reading.found()) return std::nullopt;

      LeafLock lock(leaf.lock, std::defer_lock);
      if (!lock_at_once(lock, leaf, reading)) {
        if (lock_or_eliminate(lock, leaf, key, reading.version)) return std::nullopt;
      }
      if (leaf.marked()) continue;
      Match match = match_under_lock(leaf, key, reading);
      if (!match.found) return std::nullopt;

      return return_after(
          [&] { return value_in(leaf, match); },
          [&]() __attribute__((always_inline)) { writer(path, lock, pass).remove(match.slot); });
    }
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. Blocking. `change` runs once, while the key's leaf is locked.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    return with_locked_leaf(key, [&](Writer leaf, Match match) {
      const auto decide = [&]() -> std::optional<Value> {
        if (!match.found) return std::invoke(change, static_cast<const Value*>(nullptr));
        const Value& now = leaf.get().value(match.slot).get();
        return std::invoke(change, std::addressof(now));
      };
      return return_after(decide, [&](const std::optional<Value>& next) {
        if (next) return leaf.store(key, match, *next);
        if (match.found) leaf.remove(match.slot);
      });
    });
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  /// Blocking.
  std::optional<std::pair<Key, Value>> pop(Side end) {
    UpdatePass pass(tree_.generations, tree_.epochs);
    LockedEnd held(tree_, end);
    if (!held.lock) return std::nullopt;
    const Leaf& leaf = held.path.leaf();
    const std::size_t slot = leaf.outermost(end, tree_.less);
    return return_after(
        [&] {
          return std::optional<std::pair<Key, Value>>(std::in_place, leaf.key(slot).get(),
                                                      leaf.value(slot).get());
        },
        [&] { writer(held.path, held.lock, pass).remove(slot, [&] { held.others.clear(); }); });
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const noexcept { return tree_.epochs.entry_count(); }

  /// Destroys the removed entries and nodes that no running operation can reach, whichever thread
  /// removed them. It waits for no thread.
  void reclaim() { tree_.epochs.reclaim(); }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const { return Inspector(tree_).validate(); }
  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const { return Inspector(tree_).shape(); }
  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const { Inspector(tree_).write_graphviz(out); }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return tree_.events.read(tree_.epochs.reclaimed());
  }

 protected:
  /// Mends the violations that were left by updates that crashed or ran out of memory.
  void repair_everywhere() {
    const auto keys = [&] {
      auto guard = tree_.epochs.pin();
      return Rebalancer(tree_, guard).find_violations();
    }();
    for (const std::optional<Key>& key : keys) {
      reclaim();
      auto guard = tree_.epochs.pin();
      Rebalancer(tree_, guard).repair(key ? std::addressof(*key) : nullptr);
    }
  }

  /// Fills a new tree with sorted entries. Only for a constructor.
  template <class R>
  void load(R& sorted) {
    tree_.load(SortedEntries<Key, Value>(sorted, tree_.less));
  }

  /// Adds to size() the entries that durable storage already held. Only for a constructor.
  void count_stored(std::size_t entries) {
    tree_.epochs.pin().count_entries(static_cast<std::ptrdiff_t>(entries));
  }

  /// Gives back to the storage all the nodes that it can.
  void tidy_up() {
    tree_.repairs.catch_up([this] { repair_everywhere(); });
    reclaim();
  }

 private:
  friend MovesIn<AbTree, Key, Value>;

  static constexpr unsigned kOptimisticReadings = 100;

  /// What one look at a leaf showed. Local copies of this and of a Path are not const, because g++
  /// 12 keeps a const struct in memory, which slows a search by a tenth.
  struct Reading {
    std::uint64_t version;  ///< Read before all else.
    Match match;
    Packed<Value> value;
    std::uint64_t version_after;

    bool found() const noexcept { return match.found; }
    std::optional<Value> copy_of_value() const {
      if (Packed<Value>::kBoxed && !found()) return std::nullopt;
      return optional_if<Value>(found(), value.get());
    }
    /// Whether no writer changed the leaf during the reading. If one did, only `version` means
    /// anything.
    bool consistent() const noexcept {
      return Version::is_stable(version) && version == version_after;
    }
  };

  // [insert]
  /// Both forms of insert(). This is Figure 4, with the elimination of Figure 10.
  template <class Source>
  [[gnu::always_inline]] InsertResult<Value> try_add(const Key& key, Source&& value) {
    UpdatePass pass(tree_.generations, tree_.epochs);
    for (;; tree_.events.count(Event::kRetry)) {
      Path path = tree_.search(key, pass.works_at_an_edge());
      Leaf& leaf = path.leaf();
      Reading reading = first_reading(leaf, key);
      if (reading.consistent() && reading.found()) return {false, reading.value.get()};

      LeafLock lock(leaf.lock, std::defer_lock);
      if (!lock_at_once(lock, leaf, reading)) {
        const auto rival = lock_or_eliminate(lock, leaf, key, reading.version);
        if (rival) return {false, rival->get()};
      }
      if (leaf.marked()) continue;
      const auto [slot, found] = match_under_lock(leaf, key, reading);
      if (found) return {false, leaf.value(slot).get()};

      return return_after([&] { return InsertResult<Value>{true, value}; },
                          [&] { writer(path, lock, pass).add(key, std::forward<Source>(value)); });
    }
  }
  // [insert]

  template <class Source>
  std::optional<Value> assign(const Key& key, Source&& value) {
    return with_locked_leaf(key, [&](Writer leaf, Match match) {
      return return_after([&] { return value_in(leaf.get(), match); },
                          [&] { leaf.store(key, match, std::forward<Source>(value)); });
    });
  }

  /// Locks the key's leaf, and returns `update(writer, match)`. It is for the updates that cannot
  /// be eliminated, because they may change the tree whether or not the key is present.
  template <class Update>
  std::optional<Value> with_locked_leaf(const Key& key, const Update& update) {
    UpdatePass pass(tree_.generations, tree_.epochs);
    for (;; tree_.events.count(Event::kRetry)) {
      Path path = tree_.search(key, pass.works_at_an_edge());
      LeafLock lock(path.leaf().lock);
      if (path.leaf().marked()) continue;
      return update(writer(path, lock, pass), path.leaf().find(key, tree_.less));
    }
  }

  [[gnu::always_inline]] Writer writer(const Path& path, LeafLock& lock,
                                       UpdatePass& pass) noexcept {
    return {tree_, path, lock, pass};
  }

  [[gnu::always_inline]] static std::optional<Value> value_in(const Leaf& leaf, Match match) {
    if (!match.found) return std::nullopt;
    return std::optional<Value>(std::in_place, leaf.value(match.slot).get());
  }

  // [read]
  [[gnu::always_inline]] Reading read_once(const Leaf& leaf, const auto& key) const {
    const std::uint64_t version = leaf.version().read();
    Match match = leaf.find(key, tree_.less);
    Packed<Value> value = leaf.value(match.slot);
    return {version, match, value, leaf.version().read()};
  }

  /// Reads the leaf until no writer disturbs a reading. This is the paper's searchLeaf.
  [[gnu::always_inline]] Reading read_consistently(const Leaf& leaf, const auto& key) const {
    for (unsigned tries = 0; tries < kOptimisticReadings; ++tries, leaf.version().read_stable()) {
      if (Reading reading = read_once(leaf, key); reading.consistent()) [[likely]]
        return reading;
    }
    return read_under_lock(leaf, key);
  }
  // [read]

  /// The last resort of a reader that writers keep disturbing. The paper tries for ever, but a
  /// reader that starves stays pinned, and no garbage could be freed meanwhile.
  [[gnu::noinline, gnu::cold]] Reading read_under_lock(const Leaf& leaf, const auto& key) const {
    const std::lock_guard held(leaf.lock);
    return read_once(leaf, key);
  }

  /// What a lookup is to return. Only `found()` and the value mean anything.
  [[gnu::always_inline]] Reading look_up(const Leaf& leaf, const auto& key) const {
    if constexpr (requires { requires Options::kEliminateFinds; }) {
      Reading first = read_once(leaf, key);
      return first.consistent() ? first : read_or_eliminate(leaf, key, first);
    } else {
      return read_consistently(leaf, key);
    }
  }

  /// Goes on after a disturbed reading, and takes its answer from the leaf's elimination record if
  /// that is about `key`. The record is quicker to read than the slots, so writers disturb that
  /// less often.
  [[gnu::noinline]] Reading read_or_eliminate(const Leaf& leaf, const auto& key,
                                              const Reading& first) const {
    for (unsigned tries = 1; tries < kOptimisticReadings; ++tries) {
      leaf.version().read_stable();
      if (const auto value = changed_since(first.version, leaf, key))
        return {0, {0, true}, *value, 0};
      if (Reading reading = read_once(leaf, key); reading.consistent()) return reading;
    }
    return read_under_lock(leaf, key);
  }

  /// An update's look at its leaf before it locks. With elimination it looks only once, because the
  /// writer that disturbs it may be one against which it can be eliminated.
  [[gnu::always_inline]] Reading first_reading(const Leaf& leaf, const Key& key) const {
    return Eliminate == Elimination::kOn ? read_once(leaf, key) : read_consistently(leaf, key);
  }

  /// Takes the lock, and returns true, if that needs no look at the elimination record. This usual
  /// case stands apart from lock_or_eliminate() so that it compiles to a few instructions.
  [[gnu::always_inline]] static bool lock_at_once(LeafLock& lock, const Leaf& leaf,
                                                  const Reading& reading) {
    if (Eliminate == Elimination::kOff) {
      leaf.lock.lock();
    } else if (!leaf.version().validate(reading.version) || !leaf.lock.try_lock()) {
      return false;
    }
    lock = LeafLock(leaf.lock, std::adopt_lock);
    return true;
  }

  // [eliminate]
  /// Takes the lock and returns nothing, unless an insert or erase of `key` has taken effect since
  /// the leaf had the version `start`. Then it returns the value that was inserted or erased. This
  /// is Figure 10.
  [[gnu::noinline]] std::optional<Packed<Value>> lock_or_eliminate(LeafLock& lock, const Leaf& leaf,
                                                                   const Key& key,
                                                                   std::uint64_t start) const {
    for (Backoff backoff; !backoff.overdue(); backoff.wait()) {
      if (const auto value = changed_since(start, leaf, key)) return value;
      if (lock.try_lock()) return std::nullopt;
    }
    lock.lock();  // Unlike try_lock(), this cannot starve.
    return std::nullopt;
  }

  /// The value of the leaf's last change, if that inserted or erased `key` after the version
  /// `start`.
  std::optional<Packed<Value>> changed_since(std::uint64_t start, const Leaf& leaf,
                                             const auto& key) const {
    // The record is that of the change which made the version what it is.
    if (const std::uint64_t version = leaf.version().read(); version > start) {
      const auto record = leaf.record();
      if (!leaf.version().validate(version)) return std::nullopt;
      if (record && equivalent(record->key.get(), key)) {
        tree_.events.count(Event::kElimination);
        return record->value;
      }
    }
    return std::nullopt;
  }
  // [eliminate]

  bool equivalent(const Key& a, const auto& b) const {
    return !tree_.less(a, b) && !tree_.less(b, a);
  }

  /// Where the key is in a leaf that is now locked. The paper searches the leaf again. That is
  /// needless if its version is still the same.
  [[gnu::always_inline]] Match match_under_lock(const Leaf& leaf, const Key& key,
                                                const Reading& reading) const {
    return leaf.version().validate(reading.version) ? reading.match : leaf.find(key, tree_.less);
  }

  Tree tree_;
};

}  // namespace grove::detail::abtree

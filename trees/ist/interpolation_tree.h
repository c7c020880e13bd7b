/// @file
/// The C-IST of Prokopec, Brown and Alistarh, "Analysis and Evaluation of Non-Blocking
/// Interpolation Search Trees" (2020). Figure and line numbers are the paper's.
///
///                       ( 40 | 70 )                   A node over n keys has √n children, and a
///                      /     |     `.                 search guesses the child from the key.
///            (10 20 30)  (40 50 60)  (70 80 90)
///             _  v  v v   _  v  |  _   [65] v v v     Flat nodes hold their first values inline.
///                            (50 55)                  Later inserts hang below them.
///
/// C-IST stands for concurrent interpolation search tree. A node has a *slot* for each child: a
/// word that holds nothing, one entry, or another node. A node that was built over few keys is
/// *flat*: it has a slot for each of them, and keeps their values *inline*, in the node itself.
/// Other nodes are *wide*. Slots change by DCSS, a CAS that also checks a second word
/// (core/dcss.h).
///
/// **Invariants.**
/// 1. A node's separators never change, and the range of keys that a slot covers never shrinks. A
///    key is in the one slot that covers it and holds no inner node.
/// 2. A slot changes only by a DCSS that needs its node's status to be zero.
/// 3. A node is frozen, by setting its status, before it leaves the tree.
///
/// **An update** changes one slot, which is where it is linearized, and then is counted in each
/// node on its path. Nothing is ever rebalanced. When a node's count reaches a fraction of its
/// initial size, in the paper a quarter, its whole subtree is rebuilt in ideal shape. That keeps
/// the depth O(log n) for any keys, and for smoothly distributed ones a search takes O(log log n)
/// steps.
///
/// **Harmless races.** A search may read a subtree that is being rebuilt, or has been. By 2 and 3
/// it sees what was there when the subtree left the tree, so it goes straight through and never
/// helps. Counters only time the rebuilds, so they may be late or approximate.

#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../core/bulk_load.h"
#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/find_many.h"
#include "../../core/inspection.h"
#include "../../core/loan.h"
#include "../../core/navigation.h"
#include "../../core/probe.h"
#include "../../core/queries.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "inspector.h"
#include "nodes.h"
#include "options.h"
#include "range_query.h"
#include "rebuild_costs.h"
#include "state.h"
#include "update.h"

namespace grove {

/// What an InterpolationTree asks of its keys.
template <class Key>
concept ArithmeticKey = std::is_arithmetic_v<Key>;

/// A lock-free Dictionary of numbers, for large sets that are mostly read. Not for many updates,
/// nor where every update must be quick: now and then an update rebuilds the whole tree, which
/// takes time and memory in proportion to its size.
///
/// All operations are lock-free. Updates cannot starve a query. Every operation
/// throws std::invalid_argument for a key that is NaN.
///
/// A search takes expected O(log log n) time if the keys are spread smoothly. The cost of an update
/// is amortized over the rebuilds.
///
///     const std::map<double, int> readings = {{0.5, 7}, {1.5, 9}};
///     grove::InterpolationTree<double, int> tree(readings);
///     assert(tree.floor(1.0)->second == 7);
///
/// @copydetails Navigation
template <ArithmeticKey Key, class Value, class Compare = std::less<Key>,
          class Options = InterpolationOptions>
  requires Storable<Key, Value, Compare>
class InterpolationTree
    : public Navigation<InterpolationTree<Key, Value, Compare, Options>, Key, Value, Compare>,
      public detail::LendsValues<InterpolationTree<Key, Value, Compare, Options>, Key, Value> {
  using Tree = detail::ist::State<Key, Value, Compare, Options>;
  using Node = typename Tree::Node;
  using Item = typename Tree::Entry;
  using Position = typename Tree::Position;
  using Update = detail::ist::Update<Tree>;

 public:
  using InterpolationTree::LendsValues::insert;
  using InterpolationTree::LendsValues::insert_or_assign;
  using InterpolationTree::Navigation::erase;

  /// Makes an empty tree.
  InterpolationTree() : InterpolationTree(Compare()) {}
  /// Makes an empty tree with this order.
  explicit InterpolationTree(const Compare& less) : tree_(less, {}) {}

  /// Makes the ideal tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit InterpolationTree(R&& sorted, const Compare& less = Compare())
      : tree_(less, items_of(detail::SortedEntries<Key, Value>(sorted, less))) {}

  /// Makes the ideal tree of ascending entries that are given as a span in braces.
  explicit InterpolationTree(std::span<const std::pair<Key, Value>> sorted,
                             const Compare& less = Compare())
      : tree_(less, items_of(detail::SortedEntries<Key, Value>(sorted, less))) {}

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer. It never starts again and never helps
  /// a rebuild. This is Figure 7.
  template <class Visitor, class K = Key>
  [[gnu::always_inline]] auto lookup(const K& wanted, Visitor visit) const {
    const detail::Local<detail::Probe<K, Key, Compare>> key = wanted;
    const auto guard = tree_.epochs.pin();
    Position at = tree_.search(key, [](const Position&) {});
    const std::optional<Item> entry = at.node->entry(at.index, at.word);
    if (!entry) return visit(static_cast<const Value*>(nullptr));
    return detail::visit_if(tree_.has_key(*entry, key), *entry->value, visit);
  }

  /// Returns what find() would for each key, and is faster in a tree that outgrows the cache. Each
  /// lookup is linearized by itself, so the results are no snapshot.
  std::vector<std::optional<Value>> find_many(std::span<const Key> keys) const {
    // Each node takes two steps. The first reads its header, guesses where the key is and
    // prefetches that part. The second searches there.
    struct Cursor {
      Position at;
      bool has_guessed;
    };
    const auto pinned = [&](auto walk) {
      const auto guard = tree_.epochs.pin();
      walk(Cursor{tree_.read(tree_.holder(), 0), false});
    };
    const auto step = [&](Cursor& cursor, Key key) {
      detail::ist::refuse_nan(key);
      Node* node = cursor.at.below();
      if (node == nullptr) return false;
      if (std::exchange(cursor.has_guessed, !cursor.has_guessed)) {
        cursor.at = tree_.read(node, node->template route<Options::kSearch>(key, tree_.less));
        detail::ist::prefetch_target(cursor.at.word);
      } else {
        node->prefetch_route(key);
      }
      return true;
    };
    return detail::find_many<Value>(keys, pinned, step, [&](const Cursor& cursor, Key key) {
      const Value* value =
          tree_.value_in(cursor.at.node->entry(cursor.at.index, cursor.at.word), key);
      return value == nullptr ? std::nullopt : std::optional<Value>(std::in_place, *value);
    });
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  /// Lock-free, and never starved.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    if (sweep.lo != nullptr) detail::ist::refuse_nan(*sweep.lo);
    if (sweep.hi != nullptr) detail::ist::refuse_nan(*sweep.hi);
    return detail::ist::RangeQuery<Tree, Sweep<Lo, Hi>>::run(tree_, sweep);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  /// Lock-free.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return Update::run(tree_, key, [&](Update& attempt) -> InsertResult<Value> {
      if (attempt.present() != nullptr) return {false, *attempt.present()};
      attempt.store(value);
      return {true, value};
    });
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any. Lock-free.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return Update::run(tree_, key, [&](Update& attempt) {
      attempt.store(value);
      return attempt.copy_of_value();
    });
  }

  /// Removes `key`, and returns the value that it had, if any. Lock-free.
  std::optional<Value> erase(const Key& key) {
    return Update::run(tree_, key, [&](Update& attempt) {
      attempt.remove();
      return attempt.copy_of_value();
    });
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. Lock-free. `change` runs again after each lost race.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    return Update::run(tree_, key, [&](Update& attempt) {
      std::optional<Value> next = std::invoke(change, attempt.present());
      next ? attempt.store(*next) : attempt.remove();
      return next;
    });
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  /// Lock-free. It is an erase whose DCSS also watches the empty slots beyond the entry, and the
  /// path to them.
  std::optional<std::pair<Key, Value>> pop(Side end) {
    using Result = std::optional<std::pair<Key, Value>>;
    bool is_empty = false;
    const auto begin = [&] {
      // An unchecked pass is enough to find the outermost key, since the DCSS checks that it still
      // is. Only emptiness needs a linearizable query.
      const Sweep<Key> outermost{.toward = opposite(end), .limit = 1};
      std::vector<std::pair<Key, Value>> found;
      {
        auto guard = tree_.epochs.pin();
        detail::ist::RangeQuery(tree_, outermost, found, nullptr).prune(guard);
      }
      if (found.empty()) found = collect(outermost);
      is_empty = found.empty();
      return Update(tree_, is_empty ? Key() : found.front().first);
    };
    const auto decide = [&](Update& attempt) {
      if (is_empty || !attempt.watch_beyond(end)) return Result();
      attempt.remove();
      return Result(std::in_place, attempt.key(), *attempt.present());
    };
    return detail::until_committed(begin, decide, [&](Update& attempt) {
      return is_empty || (attempt.has_change() && attempt.commit());
    });
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const noexcept { return tree_.epochs.entry_count(); }

  /// Destroys the removed entries and nodes that no running operation can reach, whichever thread
  /// removed them. It waits for no thread.
  void reclaim() { tree_.epochs.reclaim(); }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const { return detail::ist::Inspector(tree_).validate(); }
  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const { return detail::ist::Inspector(tree_).shape(); }
  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const {
    detail::ist::Inspector(tree_).write_graphviz(out);
  }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return tree_.events.read(tree_.epochs.reclaimed());
  }

  /// Returns the work spent on rebuilding so far. Only with the option `kCountEvents`.
  RebuildCosts rebuild_costs() const
    requires Options::kCountEvents
  {
    return tree_.costs.read();
  }

 private:
  friend detail::LendsValues<InterpolationTree, Key, Value>;

  template <class Decide>
  auto decide_at(const Key& key, const Decide& decide) {
    return Update::run(tree_, key, [&](Update& attempt) {
      return decide(attempt.present(), [&](detail::Loan<Value>& loan) {
        loan.risk([&] { attempt.store(loan.value(), &loan); });
      });
    });
  }

  static std::vector<Item> items_of(std::span<const std::pair<Key, Value>> sorted) {
    std::vector<Item> items;
    items.reserve(sorted.size());
    for (const auto& [key, value] : sorted) {
      detail::ist::refuse_nan(key);
      items.push_back({key, std::addressof(value)});
    }
    return items;
  }

  mutable Tree tree_;  ///< A query may prune it, which changes no entry.
};

}  // namespace grove

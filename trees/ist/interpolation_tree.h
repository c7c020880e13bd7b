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

#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../core/bulk_load.h"
#include "../../core/commit.h"
#include "../../core/dcss.h"
#include "../../core/dictionary.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/exceptions.h"
#include "../../core/find_many.h"
#include "../../core/generations.h"
#include "../../core/inline_vector.h"
#include "../../core/inspection.h"
#include "../../core/mix.h"
#include "../../core/navigation.h"
#include "../../core/packed.h"
#include "../../core/probe.h"
#include "../../core/queries.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "inspector.h"
#include "nodes.h"
#include "options.h"
#include "range_query.h"
#include "rebuild_costs.h"
#include "rebuilder.h"
#include "state.h"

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
    : public Navigation<InterpolationTree<Key, Value, Compare, Options>, Key, Value, Compare> {
  using Tree = detail::ist::State<Key, Value, Compare, Options>;
  using Node = typename Tree::Node;
  using Item = typename Tree::Entry;
  using Built = typename Tree::Built;
  using Position = typename Tree::Position;
  using Record = typename Tree::Record;
  using Kind = detail::ist::Kind;

 public:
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
    Position at = search(key, [](const Position&) {});
    const std::optional<Item> entry = at.node->entry(at.index, at.word);
    if (!entry) return visit(static_cast<const Value*>(nullptr));
    return detail::visit_if(has_key(*entry, key), *entry->value, visit);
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
      refuse_nan(key);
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
      const Value* value = value_in(cursor.at.node->entry(cursor.at.index, cursor.at.word), key);
      return value == nullptr ? std::nullopt : std::optional<Value>(std::in_place, *value);
    });
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  /// Lock-free, and never starved.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    if (sweep.lo != nullptr) refuse_nan(*sweep.lo);
    if (sweep.hi != nullptr) refuse_nan(*sweep.hi);
    return detail::ist::RangeQuery<Tree, Sweep<Lo, Hi>>::run(tree_, sweep);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  /// Lock-free.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return update(key, [&](Change& change) -> InsertResult<Value> {
      if (change.present != nullptr) return {false, *change.present};
      store(change, value);
      return {true, value};
    });
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any. Lock-free.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return update(key, [&](Change& change) {
      store(change, value);
      return change.copy_of_value();
    });
  }

  /// Removes `key`, and returns the value that it had, if any. Lock-free.
  std::optional<Value> erase(const Key& key) {
    return update(key, [&](Change& change) {
      remove(change);
      return change.copy_of_value();
    });
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. Lock-free. `change` runs again after each lost race.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    return update(key, [&](Change& attempt) {
      std::optional<Value> next = std::invoke(change, attempt.present);
      next ? store(attempt, *next) : remove(attempt);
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
      return Change(*this, is_empty ? Key() : found.front().first);
    };
    const auto decide = [&](Change& change) {
      if (is_empty || !watch_beyond(change, end)) return Result();
      remove(change);
      return Result(std::in_place, change.key, *change.present);
    };
    return detail::until_committed(begin, decide, [&](Change& change) {
      return is_empty || (change.added != 0 && commit(change));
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
  /// The slots above an update, from the top. Nodes deeper than this go uncounted, which only
  /// postpones their rebuilding until that of an ancestor.
  static constexpr std::size_t kCountedDepth = 64;
  static constexpr std::uint32_t kSmallBudget = 32;
  using Path = detail::InlineVector<Position, kCountedDepth>;

  /// One attempt at an insert, overwrite or erase. It starts with a search.
  struct Change {
    [[gnu::always_inline]] Change(InterpolationTree& self, Key wanted)
        : guard(self.tree_.epochs.pin()),
          admission(self.tree_.dcss.generations().admit([](std::uint64_t) {})),
          at(self.search(wanted, [this](const Position& above) { pass(above); })),
          resident(at.node->entry(at.index, at.word)),
          present(self.value_in(resident, wanted)),
          key(present != nullptr ? resident->key : wanted),
          replacement(self.tree_.pool, detail::ist::kUnbuilt) {}

    void pass(const Position& above) noexcept {
      if (path.size() < kCountedDepth) path.push_back(above);
      if (in_the_way == nullptr && detail::ist::kind_of(above.word) == Kind::kRebuild) {
        in_the_way = detail::ist::as<Record>(above.word);
      }
    }

    std::optional<Value> copy_of_value() const {
      return present ? std::optional<Value>(std::in_place, *present) : std::nullopt;
    }

    EpochDomain::Guard guard;
    detail::Admission admission;
    Path path;
    Record* in_the_way = nullptr;  ///< The highest rebuild on the path.
    Position at;                   ///< The key's slot.
    std::optional<Item> resident;  ///< The entry in it, whatever its key.
    const Value* present;          ///< Its value, if it has the key.
    Key key;                       ///< As it is stored, if it is.
    Built replacement;
    int added = 0;  ///< To the size. An overwrite does not wear the tree's shape.
    const detail::Dcss::Watched* watched = nullptr;
  };

  template <class K>
  static void refuse_nan(const K& key) {
    if constexpr (std::is_floating_point_v<K>) {
      if (std::isnan(key))
        detail::throw_error<std::invalid_argument>("grove::InterpolationTree: a key is NaN");
    }
  }

  static std::vector<Item> items_of(std::span<const std::pair<Key, Value>> sorted) {
    std::vector<Item> items;
    items.reserve(sorted.size());
    for (const auto& [key, value] : sorted) {
      refuse_nan(key);
      items.push_back({key, std::addressof(value)});
    }
    return items;
  }

  /// The slot that covers `key`. Calls `pass` with each slot above it.
  template <class K, class Pass>
  [[gnu::always_inline]] Position search(const K& wanted, Pass pass) const {
    const detail::Local<K> key = wanted;
    refuse_nan(key);
    Position at = tree_.read(tree_.holder(), 0);
    while (Node* node = at.below()) {
      pass(at);
      at = tree_.read(node, node->template route<Options::kSearch>(key, tree_.less));
      if constexpr (Options::kPrefetch) node->prefetch_child(at.word);
    }
    return at;
  }

  bool has_key(const Item& entry, const auto& key) const {
    return !tree_.less(key, entry.key) && !tree_.less(entry.key, key);
  }

  const Value* value_in(const std::optional<Item>& entry, const auto& key) const {
    return entry && has_key(*entry, key) ? entry->value : nullptr;
  }

  /// The paper's createFrom: decides what the slot holds once the value is stored.
  void store(Change& change, const Value& value) {
    const Item item{change.key, std::addressof(value)};
    change.added = change.present == nullptr ? 1 : 0;
    if (change.present != nullptr || !change.resident) {
      change.replacement = tree_.ideal().over({&item, 1});
      return;
    }
    const Item other = *change.resident;
    change.replacement = tree_.ideal().over(
        tree_.less(item.key, other.key) ? std::array{item, other} : std::array{other, item});
  }

  void remove(Change& change) {
    if (change.present == nullptr) return;
    change.replacement = tree_.fresh_empty();
    change.added = -1;
  }

  /// Returns whether the key is present with none beyond it. If so, the change depends on that.
  bool watch_beyond(Change& change, Side end) {
    if (change.present == nullptr) return false;
    const Sweep<Key> beyond = end == kLeft
                                  ? Sweep<Key>{.hi = &change.key, .limit = 1}
                                  : Sweep<Key>{.lo = &change.key, .skip_lo = true, .limit = 1};
    std::vector<std::pair<Key, Value>> found;
    auto watched = std::make_unique<detail::Dcss::Watched>();
    const detail::ist::RangeQuery pass(tree_, beyond, found, watched.get());
    // The DCSS compares its own slot, which holds its tag by the time that it looks at the others.
    const auto* own = &change.at.node->slot(change.at.index);
    std::erase_if(*watched, [&](const auto& seen) { return seen.first == own; });
    change.guard.reserve(1);
    change.watched = watched.get();
    change.guard.retire(watched.release());
    return found.empty();
  }

  /// Repeats an update until it commits (Figure 2). `decide(change)` gives the result, and the
  /// slot's new contents if there are any.
  template <class Decide>
  auto update(Key key, const Decide& decide) {
    return detail::until_committed(
        [&]() __attribute__((always_inline)) { return Change(*this, key); }, decide,
        [&](Change& change) {
          const bool committed =
              change.replacement.word() == detail::ist::kUnbuilt || commit(change);
          if (!committed) tree_.events.count(Event::kRetry);
          return committed;
        });
  }

  /// Returns false, having changed no entry, if the slot has changed or a rebuild is in the way.
  bool commit(Change& change) {
    if (change.in_the_way != nullptr) {
      tree_.events.count(Event::kHelp);
      detail::ist::Rebuilder(tree_, change.guard).help(*change.in_the_way);
      return false;
    }

    const Position& at = change.at;
    const bool boxed = detail::ist::kind_of(at.word) == Kind::kSingle;
    const auto random = detail::mix(tree_.unique_number());
    tree_.journal.record(change.admission, change.guard, change.key, change.present);
    change.guard.reserve(boxed);
    if (tree_.swap(at, change.replacement.word(), change.admission.generation, change.watched) !=
        detail::Dcss::Result::kSuccess) {
      return false;
    }
    change.replacement.release();
    change.guard.count_entries(change.added);
    if (boxed) {
      change.guard.retire(detail::ist::as<detail::ist::Single<Key, Value>>(at.word), tree_.pool);
    }
    if (const Position* due = change.added != 0 ? count_update(change.path, random) : nullptr) {
      rebuild(*due, change.key, change.guard);
    }
    return true;
  }

  /// Rebuilds the subtree in the slot `due`. Usually a slot that has changed means that another
  /// thread has taken the rebuild on. But a pruning moves the due node to a new parent as it is, so
  /// the path to `key` is checked again.
  void rebuild(const Position& due, Key key, EpochDomain::Guard& guard) noexcept {
    std::optional<Position> next = due;
    tree_.repairs.run([&] {
      detail::ist::Rebuilder rebuilder(tree_, guard);
      if (detail::ist::kind_of(next->word) == Kind::kRebuild) {
        Record& other = *detail::ist::as<Record>(next->word);
        if (!other.prunes) return false;
        rebuilder.help(other);
      } else if (rebuilder.start(*next, false)) {
        return false;
      }
      next.reset();
      search(key, [&](const Position& above) {
        const bool busy = detail::ist::kind_of(above.word) == Kind::kRebuild;
        const Node& node = *above.below();
        if (!next && (busy || node.updates.load(std::memory_order_relaxed) >= node.budget))
          next = above;
      });
      return next.has_value();
    });
  }

  /// Counts an update in each node of its path (lines 19 to 27). Returns the slot of the highest
  /// node that is due for rebuilding, or null.
  static const Position* count_update(const Path& path, std::uint64_t random) noexcept {
    const Position* due = nullptr;
    for (const Position& above : path) {
      Node& node = *above.below();
      // With sampling, an update is counted only with probability 1 / `weight`, and then adds
      // `weight`. The count stays right on average, and the node is written far less often. The
      // weight is chosen so that 64 to 128 counted updates use up the budget.
      const std::uint32_t weight =
          Options::kSampledCounts ? std::bit_floor(node.budget / 64 | 1) : 1;
      if ((random & (weight - 1)) != 0) continue;
      if (add_to_count(node, weight, random) >= node.budget && due == nullptr) due = &above;
    }
    return due;
  }

  /// Returns the node's new count.
  static std::uint64_t add_to_count(Node& node, std::uint32_t weight,
                                    std::uint64_t random) noexcept {
    constexpr auto kRelaxed = std::memory_order_relaxed;
    if (node.multicounter) return node.multicounter->increment(random);
    if (!Options::kSampledCounts || node.budget > kSmallBudget) {
      return node.updates.fetch_add(weight, kRelaxed) + weight;
    }
    // Threads seldom meet in so small a subtree, so it is spared the atomic addition. A count that
    // they lose only postpones its rebuild, and at most until that of a larger one around it.
    const std::uint32_t count = node.updates.load(kRelaxed) + weight;
    node.updates.store(count, kRelaxed);
    return count;
  }

  mutable Tree tree_;  ///< A query may prune it, which changes no entry.
};

}  // namespace grove

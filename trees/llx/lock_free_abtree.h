/// @file
/// Brown's lock-free (a,b)-tree ("Techniques for Constructing Efficient Lock-free Data Structures",
/// 2017): the relaxed (a,b)-tree of the OCC-ABtree, under the tree update template.
///
///           ( 10 | 30 )                     ( 10 | 30 )
///          /     |     `.      -->         /     |     `.        An insert of 15 replaces one leaf
///        A    [10 20]   B                A  [10 15 20]  B        by a copy.
///
/// **Invariants.** As in trees/abtree/abtree.h: all leaves have equally many untagged ancestors,
/// and when no update is running no node is tagged, and none but the root is smaller than a. Here
/// leaves are sorted and never change, so there are no locks and no versions, and each update pays
/// for a copy.
///
/// An insert into a full leaf splits it under a tagged node, and an erase may leave a leaf
/// underfull. The update then walks towards its key and mends the first violation that it meets,
/// until it meets none. The races are those of trees/llx/down_tree.h.

#pragma once

#include <algorithm>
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
#include "../../core/cache_line.h"
#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/events.h"
#include "../../core/find_many.h"
#include "../../core/inspection.h"
#include "../../core/journal.h"
#include "../../core/loan.h"
#include "../../core/navigation.h"
#include "../../core/node_search.h"
#include "../../core/probe.h"
#include "../../core/repairs.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "../abtree/inspector.h"
#include "../abtree/reshaper.h"
#include "ab_nodes.h"
#include "down_tree.h"
#include "leaf_sweep.h"

namespace grove {

/// The options of LockFreeAbTree, with the fastest settings. They mean what they do in
/// AbTreeOptions.
struct LockFreeAbTreeOptions : DownTreeOptions {
  /// The fewest entries or children of a node.
  static constexpr std::size_t kMinSize = 8;
  /// The most entries or children of a node.
  static constexpr std::size_t kMaxSize = 30;
  /// How a node is searched.
  static constexpr NodeSearch kSearch = NodeSearch::kFastest;
  /// Whether inner nodes are searched by a short summary of each key.
  static constexpr bool kHints = true;
  /// Whether a search prefetches a node's cache lines as soon as it knows the node's address.
  static constexpr bool kPrefetch = true;
  /// Whether a node that overflows at one end is split near that end, which suits ascending keys.
  static constexpr bool kUnevenSplits = true;

  struct Paper;
};

/// The same nodes and search as AbTreeOptions::Paper, so that the two trees can be compared.
struct LockFreeAbTreeOptions::Paper : LockFreeAbTreeOptions {
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 11;
  static constexpr NodeSearch kSearch = NodeSearch::kLinear;
  static constexpr bool kPrefetch = false;
  static constexpr bool kUnevenSplits = false;
  static constexpr bool kHugePages = false;
};

/// A lock-free Dictionary with wide nodes. Not for update-heavy work or for large keys and values:
/// each update copies all those of a leaf.
///
/// All operations are lock-free. `find` and `contains` write to no node. Updates cannot starve a
/// query.
///
///     grove::LockFreeAbTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>,
          class Options = LockFreeAbTreeOptions>
  requires Storable<Key, Value, Compare>
class LockFreeAbTree
    : public Navigation<LockFreeAbTree<Key, Value, Compare, Options>, Key, Value, Compare>,
      public detail::LendsValues<LockFreeAbTree<Key, Value, Compare, Options>, Key, Value> {
  using Nodes = detail::llx::AbNodes<Key, Value, Compare, Options>;
  using Node = typename Nodes::Node;
  using Leaf = typename Nodes::Leaf;
  using Inner = typename Nodes::Inner;
  using Item = typename Leaf::Item;
  using Update = typename Nodes::Tree::Update;
  using Builder = typename Nodes::Builder;
  using Journal = detail::Journal<Key, Value, Options>;
  using Shapes = detail::abtree::Reshaper<Nodes, Builder>;

 public:
  using LockFreeAbTree::LendsValues::insert;
  using LockFreeAbTree::LendsValues::insert_or_assign;
  using LockFreeAbTree::Navigation::erase;

  /// Makes an empty tree.
  LockFreeAbTree() : LockFreeAbTree(Compare()) {}

  /// Makes an empty tree with this order.
  explicit LockFreeAbTree(const Compare& less) : less_(less) {
    // The root is an empty leaf from the start, so no operation meets an empty tree.
    tree_.update([](Update& update) {
      update.target(nullptr, nullptr);
      update.install(Builder(update).leaf({}));
    });
  }

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit LockFreeAbTree(R&& sorted, const Compare& less = Compare()) : LockFreeAbTree(less) {
    load(detail::SortedEntries<Key, Value>(sorted, less_));
  }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer. It only reads, and never starts
  /// again.
  template <class Visitor, class K = Key>
  [[gnu::always_inline]] auto lookup(const K& wanted, Visitor visit) const {
    const detail::Probe<K, Key, Compare>& key = wanted;
    return tree_.read([&](const Node* root) { return visit(search(root, key).value()); });
  }

  /// Returns what find() would for each key, and is faster in a tree that outgrows the cache. Each
  /// lookup is linearized by itself, so the results are no snapshot.
  std::vector<std::optional<Value>> find_many(std::span<const Key> keys) const {
    const auto step = [&](Path& path, const Key& key) {
      if (path.node->is_leaf()) return false;
      path = down(path, towards(key));
      return true;
    };
    return detail::find_many<Value>(
        keys, [&](auto walk) { tree_.read([&](const Node* root) { walk(Path{root}); }); }, step,
        [&](const Path& path, const Key& key) { return search(path.node, key).copy_of_value(); });
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  /// Lock-free, and never starved.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    using Query = detail::llx::LeafSweep<Nodes, Key, Value, Compare, Sweep<Lo, Hi>>;
    return Query::run(tree_, journal_, sweep, less_);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  /// Lock-free.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return update(key, [&](Change& change) -> InsertResult<Value> {
      if (const Value* present = change.place.value()) return {false, *present};
      change.store(key, value);
      return {true, value};
    });
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any. Lock-free.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return update(key, [&](Change& change) {
      change.store(key, value);
      return change.place.copy_of_value();
    });
  }

  /// Removes `key`, and returns the value that it had, if any. Lock-free.
  std::optional<Value> erase(const Key& key) {
    return update(key, [&](Change& change) {
      change.remove();
      return change.place.copy_of_value();
    });
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. Lock-free. `change` runs again after each lost race.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    return update(key, [&](Change& attempt) {
      std::optional<Value> next = std::invoke(change, attempt.place.value());
      next ? attempt.store(key, *next) : attempt.remove();
      return next;
    });
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  /// Lock-free. An insert beyond that entry would replace its leaf and so fail the SCX. So if the
  /// SCX succeeds, the entry was still the outermost.
  std::optional<std::pair<Key, Value>> pop(Side end) {
    using Result = std::optional<std::pair<Key, Value>>;
    const auto route = [end](const Inner& node) { return end == kLeft ? 0 : node.degree() - 1; };
    const auto find_end = [&](const Node* root) {
      const Path path = descend(root, route);
      const auto* leaf = static_cast<const Leaf*>(path.node);
      const std::size_t last = end == kLeft ? std::min<std::size_t>(leaf->size(), 1) : leaf->size();
      return Place{path.parent, path.index, leaf, last - (last > 0 ? 1 : 0), last};
    };
    return update(route, find_end, [&](Change& change) {
      const Place& place = change.place;
      if (!place.found() && place.parent != nullptr) {
        // Whoever emptied this leaf has not merged it yet, and may never.
        tree_.update([&](Update& step) { mend_first_violation(step, route); });
        change.update.retry();
      }
      change.remove();
      return place.found() ? Result(std::in_place, place.key(), *place.value()) : Result();
    });
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const noexcept { return tree_.size(); }

  /// Destroys the removed entries and nodes that no running operation can reach, whichever thread
  /// removed them. It waits for no thread.
  void reclaim() { tree_.reclaim(); }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const {
    return inspect([](auto&& inspector) { return inspector.validate(); });
  }

  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const {
    return inspect([](auto&& inspector) { return inspector.shape(); });
  }

  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const {
    inspect([&](auto&& inspector) { inspector.write_graphviz(out); });
  }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return tree_.events();
  }

 private:
  friend detail::LendsValues<LockFreeAbTree, Key, Value>;
  using Loan = detail::Loan<Value>;

  /// A node and its nearest ancestors, as a search found them. Null is above the root.
  struct Path {
    const Node* node;
    const Inner* parent = nullptr;
    const Inner* grandparent = nullptr;
    std::size_t index = 0;  ///< Of `node` among the children of `parent`.
  };

  /// Where a key is in its leaf: at `begin` if `end` is one more. If the two are equal, the key is
  /// absent and belongs there.
  struct Place {
    const Inner* parent;
    std::size_t index;  ///< Of the leaf among the children of `parent`.
    const Leaf* leaf;
    std::size_t begin;
    std::size_t end;

    bool found() const noexcept { return begin < end; }
    const Key& key() const noexcept { return leaf->keys[begin]; }
    const Value* value() const noexcept {
      return found() ? std::addressof(leaf->values[begin]) : nullptr;
    }
    std::optional<Value> copy_of_value() const {
      return found() ? std::optional<Value>(std::in_place, *value()) : std::nullopt;
    }
  };

  /// One attempt at an insert, overwrite or erase.
  struct Change {
    Update& update;
    Journal& journal;
    Place place;
    bool& needs_cleanup;

    /// Inserts or overwrites.
    void store(const Key& key, const Value& value, Loan* loan = nullptr) {
      const Key& stored = place.found() ? place.key() : key;
      const Item item = Leaf::borrow(stored, value);
      update.report(journal, stored, place.value(), true);
      if (place.found() || place.leaf->size() < Options::kMaxSize)
        return replace_by({&item, 1}, loan);
      update.target(place.parent, place.leaf);
      typename Leaf::Items items;
      place.leaf->append_to(items);
      items.push_back(item);
      std::rotate(items.begin() + place.begin, items.end() - 1, items.end());
      Builder builder(update, loan);
      const auto [top, step] = Shapes(builder, place.parent == nullptr).split_leaf(items, item.key);
      install(top);
      update.count_as(step);
    }

    void remove() {
      if (!place.found()) return;
      update.report(journal, place.key(), place.value(), false);
      replace_by({});
    }

    /// Replaces the leaf by a copy that has `items` at the key's place.
    void replace_by(std::span<const Item> items, Loan* loan = nullptr) {
      update.target(place.parent, place.leaf, place.index);
      install(update.template make<Leaf>(*place.leaf, place.begin, place.end, items, loan));
    }

    void install(const Node* top) {
      update.install(top);
      needs_cleanup = Shapes::is_violation(*top, place.parent == nullptr);
    }
  };

  /// The *route* to a key: a function that says which child of an inner node a walk should take.
  [[gnu::always_inline]] auto towards(const auto& key) const noexcept {
    return [this, &key](const Inner& node) __attribute__((always_inline)) {
      return node.keys.template route<Options::kSearch>(key, less_, node.hints);
    };
  }

  [[gnu::always_inline]] static Path down(const Path& path, const auto& route) {
    const auto* inner = static_cast<const Inner*>(path.node);
    const std::size_t index = route(*inner);
    const Node* child = inner->child(index);
    if constexpr (Options::kPrefetch)
      detail::prefetch<std::min({sizeof(Leaf), sizeof(Inner), 8 * detail::kCacheLine})>(child);
    return {child, inner, path.parent, index};
  }

  [[gnu::always_inline]] static Path descend(const Node* root, const auto& route) {
    Path path{root};
    while (!path.node->is_leaf()) path = down(path, route);
    return path;
  }

  [[gnu::always_inline]] Place search(const Node* root, const auto& key) const {
    Path path = descend(root, towards(key));
    const auto* leaf = static_cast<const Leaf*>(path.node);
    const std::size_t end = leaf->keys.template route<Options::kSearch>(key, less_, leaf->hints);
    const bool found = end > 0 && !less_(leaf->keys[end - 1], key);
    return {path.parent, path.index, leaf, end - (found ? 1 : 0), end};
  }

  template <class Decide>
  auto decide_at(const Key& key, const Decide& decide) {
    return update(key, [&](Change& change) {
      return decide(change.place.value(), [&](Loan& loan) {
        loan.risk([&] { change.store(key, loan.value(), &loan); });
      });
    });
  }

  template <class Attempt>
  auto update(const Key& key, const Attempt& attempt) {
    return update(towards(key), [&](const Node* root) { return search(root, key); }, attempt);
  }

  /// Runs `attempt(change)` at the place `find(root)` under the template, and cleans up the route.
  template <class Route, class Find, class Attempt>
  auto update(const Route& route, const Find& find, const Attempt& attempt) {
    bool clean = false;
    const auto change_once = [&](Update& update) {
      clean = false;
      Change change{update, journal_, find(update.root()), clean};
      return attempt(change);
    };
    const auto mend = [&](Update& step) { return mend_first_violation(step, route); };
    return detail::return_after([&] { return tree_.update(change_once); },
                                [&] {
                                  if (clean) repairs_.run([&] { return tree_.update(mend); });
                                });
  }

  void load(std::span<const std::pair<Key, Value>> sorted) {
    if (sorted.empty()) return;
    tree_.load(sorted.size(), [&](const auto& make) {
      const auto leaf = [&](std::size_t begin, std::size_t end) {
        typename Leaf::Items items;
        for (const auto& [key, value] : sorted.subspan(begin, end - begin)) {
          items.push_back(Leaf::borrow(key, value));
        }
        return make(std::type_identity<Leaf>(), items);
      };
      const auto inner = [&](std::span<const detail::BuiltSubtree<const Node>> children) {
        return make(std::type_identity<Inner>(), Inner::Row::over(children, sorted),
                    Nodes::Kind::kInner);
      };
      return detail::load_levels<const Node, Options>(sorted.size(), leaf, inner);
    });
  }

  /// Tries one step against the first violation on the route, and returns whether there was one.
  /// Since it is the first, its parent is neither tagged nor underfull.
  template <class Route>
  static bool mend_first_violation(Update& update, const Route& route) {
    Path path{update.root()};
    while (!Shapes::is_violation(*path.node, path.parent == nullptr)) {
      if (path.node->is_leaf()) return false;
      path = down(path, route);
    }
    update.target(path.grandparent, path.parent);
    const auto children = update.take(path.parent);
    if (children[path.index] != path.node) return true;  // Look again.

    Builder builder(update);
    Shapes shapes(builder, path.grandparent == nullptr);
    const auto is_tagged = [&](std::size_t i) { return children[i]->kind == Nodes::Kind::kTagged; };
    const std::size_t other = path.index == 0 ? 1 : path.index - 1;
    const auto [top, step] =
        is_tagged(path.index) ? shapes.absorb(path.parent, path.index)
        : is_tagged(other)    ? shapes.absorb(path.parent, other)
                           : shapes.merge_or_distribute(path.parent, std::min(path.index, other));
    update.install(top);
    update.count_as(step);
    return true;
  }

  template <class Question>
  auto inspect(const Question& question) const {
    return tree_.read([&](const Node* root) {
      const detail::llx::AbView<Nodes, Compare> view{{}, root, less_, repairs_.abandoned()};
      return question(detail::abtree::Inspector(view));
    });
  }

  [[no_unique_address]] const Compare less_;
  detail::Repairs repairs_;
  mutable Journal journal_;
  typename Nodes::Tree tree_;
};

}  // namespace grove

/// @file
/// A leaf-oriented binary search tree with relaxed balance (slides 26 to 29 and 36). The chromatic
/// tree and the relaxed AVL tree are this tree with two schemes of labels.
///
///     insert 7:    [5]   -->    (7)          erase 5:    (7)     -->    S'
///                             [5] [7]                  [5]  S
///
/// *Leaf-oriented* means that entries are in the leaves, and inner nodes only guide searches. A
/// *label* is what the balance needs in each node: a weight, or a height and a tag. An update
/// replaces one or three nodes and may leave a *violation* of the balance where it did. Then it
/// cleans up: it walks towards its key and mends the first violation that it meets, until it meets
/// none. A step removes a violation or moves it up, and no step moves one off the path of the key
/// that caused it. So unless `kAllowedViolations` lets updates skip the cleanup, there are no more
/// violations than running updates.
///
/// The paper begins each round of the cleanup at the root. With `kResumesCleanup` it begins at an
/// *anchor*, a node a few levels above the last change. A violation cannot move above the anchor
/// unless a step replaces that node. So the cleanup is done when the path below the anchor has no
/// violation and the anchor is still in the tree.

#pragma once

#include <array>
#include <bit>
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
#include "../../core/events.h"
#include "../../core/graphviz.h"
#include "../../core/inspection.h"
#include "../../core/journal.h"
#include "../../core/loan.h"
#include "../../core/navigation.h"
#include "../../core/packed.h"
#include "../../core/probe.h"
#include "../../core/queries.h"
#include "../../core/repairs.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "binary_inspector.h"
#include "binary_nodes.h"
#include "down_tree.h"
#include "leaf_sweep.h"
#include "trail.h"

namespace grove {

/// The options of ChromaticTree and RelaxedAvlTree.
struct RelaxedBstOptions : DownTreeOptions {
  /// With 0, each update mends the violation that it makes. With more, an update cleans its path
  /// only if it met that many on its way down. That saves steps, and adds as much to the height.
  static constexpr unsigned kAllowedViolations = 0;
  /// Whether a search prefetches both children of a node while it compares its key.
  static constexpr bool kPrefetch = true;
  /// Whether the cleanup goes on near its last step, and does not search from the root each time.
  static constexpr bool kResumesCleanup = true;

  struct Paper;
  struct Paper6;
};

/// The authors' Chromatic.
struct RelaxedBstOptions::Paper : RelaxedBstOptions {
  static constexpr unsigned kAllowedViolations = 0;
  static constexpr bool kPrefetch = false;
  static constexpr bool kResumesCleanup = false;
  static constexpr bool kHugePages = false;
};

/// The authors' Chromatic6.
struct RelaxedBstOptions::Paper6 : RelaxedBstOptions::Paper {
  static constexpr unsigned kAllowedViolations = 6;
};

namespace detail::llx {

/// `Scheme<Nodes>` gives the labels of new nodes, recognises violations and mends them.
template <class Key, class Value, class Compare, class Options, class Label,
          template <class> class Scheme>
class RelaxedBst
    : public Navigation<RelaxedBst<Key, Value, Compare, Options, Label, Scheme>, Key, Value,
                        Compare>,
      public LendsValues<RelaxedBst<Key, Value, Compare, Options, Label, Scheme>, Key, Value> {
  using Nodes = BinaryNodes<Key, Value, Label, Options>;
  using Node = typename Nodes::Node;
  using Leaf = typename Nodes::Leaf;
  using Inner = typename Nodes::Inner;
  using Path = typename Nodes::Path;
  using Update = typename Nodes::Tree::Update;
  using Balance = Scheme<Nodes>;
  using Inspector = BinaryInspector<Nodes, Balance, Compare>;

 public:
  using RelaxedBst::LendsValues::insert;
  using RelaxedBst::LendsValues::insert_or_assign;
  using RelaxedBst::Navigation::erase;

  RelaxedBst() = default;
  explicit RelaxedBst(const Compare& less) : less_(less) {}

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer. It only reads, and never starts
  /// again. This is slide 26.
  template <class Visitor, class K = Key>
  [[gnu::always_inline]] auto lookup(const K& wanted, Visitor visit) const {
    const Probe<K, Key, Compare>& key = wanted;
    return tree_.read([&](const Node* root) {
      if (root == nullptr) return visit(static_cast<const Value*>(nullptr));
      const Path path = search(root, towards(key), nullptr).path;
      return visit_if(holder(path, key) != nullptr, static_cast<const Leaf*>(path.node)->value,
                      visit);
    });
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  /// Lock-free, and never starved.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    return LeafSweep<Nodes, Key, Value, Compare, Sweep<Lo, Hi>>::run(tree_, journal_, sweep, less_);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  /// Lock-free. This is slide 27.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return update(towards(key), [&](Change& change) -> InsertResult<Value> {
      if (const Leaf* present = holder(change.path, key)) return {false, present->value};
      add(change, key, value);
      return {true, value};
    });
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any. Lock-free.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return update(towards(key), [&](Change& change) {
      const Leaf* present = holder(change.path, key);
      present ? overwrite(change, value) : add(change, key, value);
      return CopyOfValue<Value>()(value_in(present));
    });
  }

  /// Removes `key`, and returns the value that it had, if any. Lock-free. This is slide 28.
  std::optional<Value> erase(const Key& key) {
    return update(towards(key), [&](Change& change) {
      const Leaf* present = holder(change.path, key);
      if (present != nullptr) remove(change);
      return CopyOfValue<Value>()(value_in(present));
    });
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. Lock-free. `change` runs again after each lost race.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    return update(towards(key), [&](Change& attempt) {
      const Leaf* present = holder(attempt.path, key);
      std::optional<Value> next = std::invoke(change, value_in(present));
      if (next) present ? overwrite(attempt, *next) : add(attempt, key, *next);
      if (!next && present) remove(attempt);
      return next;
    });
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  /// Lock-free. An insert beyond the outermost leaf would replace that leaf and so fail the SCX. So
  /// if the SCX succeeds, the leaf was still the outermost.
  std::optional<std::pair<Key, Value>> pop(Side end) {
    using Result = std::optional<std::pair<Key, Value>>;
    return update([end](const Node*) { return end; },
                  [&](Change& change) {
                    if (change.path.node == nullptr) return Result();
                    remove(change);
                    return Result(std::in_place, change.leaf().key, change.leaf().value);
                  });
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const noexcept { return tree_.size(); }

  /// Destroys the removed entries and nodes that no running operation can reach, whichever thread
  /// removed them. It waits for no thread.
  void reclaim() { tree_.reclaim(); }

  /// Checks the invariants of the whole tree, and returns the first that is broken. If
  /// `kAllowedViolations` is 0, that includes being a strict red-black or AVL tree.
  Validation validate() const {
    const bool strict = Options::kAllowedViolations == 0 && !repairs_.abandoned();
    return tree_.read([&](const Node* root) { return Inspector::validate(root, less_, strict); });
  }

  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const {
    Shape result;
    tree_.read([&](const Node* root) { Inspector::measure(root, 1, result); });
    return result;
  }

  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const {
    GraphvizWriter graph(out);
    tree_.read([&](const Node* root) { Inspector::draw(root, graph); });
    graph.finish();
  }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return tree_.events();
  }

 protected:
  /// Fills a new tree with sorted entries. Only for a constructor.
  template <class R>
  void load(R& range) {
    const SortedEntries<Key, Value> sorted(range, less_);
    if (sorted.empty()) return;
    tree_.load(sorted.size(), [&](const auto& make) {
      return build(make, sorted, static_cast<int>(std::bit_width(sorted.size())) - 1);
    });
  }

 private:
  friend LendsValues<RelaxedBst, Key, Value>;

  static constexpr bool kResumes = requires { requires Options::kResumesCleanup; };

  struct Search {
    Path path;
    unsigned violations = 0;  ///< Among the inner nodes on the way.
  };

  /// One attempt at an insert, overwrite or erase.
  struct Change {
    Update& update;
    const Path& path;
    const unsigned violations_met;
    bool& needs_cleanup;

    const Leaf& leaf() const noexcept { return static_cast<const Leaf&>(*path.node); }

    void install(const Inner* parent, const Node* top) {
      update.install(top);
      needs_cleanup = Options::kAllowedViolations == 0
                          ? Balance::is_violation(parent, top)
                          : violations_met >= Options::kAllowedViolations;
    }
  };

  /// The *route* to a key: a function that says which child of an inner node a walk should take.
  template <class K>
  [[gnu::always_inline]] auto towards(const K& key) const noexcept {
    struct Route {
      auto operator()(const Node* node) const { return side_of(key, node->key, less); }

      const Compare& less;
      Local<K> key;
    };
    return Route{less_, key};
  }

  template <class Route>
  [[gnu::always_inline]] static Search search(const Node* root, Route route, Trail<Node>* trail) {
    if (root == nullptr) return {};
    // Apart from the result, which is in memory, so that the loop keeps them in registers.
    Path path{root};
    unsigned violations = 0;
    std::size_t depth = 0;
    for (; !path.node->is_leaf(); path = path.down(route(path.node))) {
      if constexpr (Options::kAllowedViolations > 0)
        violations += Balance::is_violation(path.parent, path.node);
      if (trail != nullptr) trail->pass(depth++, path.node);
    }
    if (trail != nullptr) trail->anchor_above(depth);
    return {path, violations};
  }

  /// The leaf at the end of the path, if it holds `key`.
  const Leaf* holder(const Path& path, const auto& key) const {
    const bool holds =
        path.node != nullptr && !less_(key, path.node->key) && !less_(path.node->key, key);
    return holds ? static_cast<const Leaf*>(path.node) : nullptr;
  }

  static const Value* value_in(const Leaf* leaf) noexcept {
    return leaf == nullptr ? nullptr : std::addressof(leaf->value);
  }

  /// Runs `attempt(change)` at the end of the route under the template, and then cleans up.
  template <class Route, class Attempt>
  auto update(Route route, const Attempt& attempt) {
    Trail<Node> trail;
    bool clean = false;
    const auto change_once = [&](Update& update) {
      clean = false;
      // With violations allowed, the cleanup is for the whole path.
      constexpr bool kAnchors = kResumes && Options::kAllowedViolations == 0;
      Search found = search(update.root(), route, kAnchors ? &trail : nullptr);
      Change change{update, found.path, found.violations, clean};
      return attempt(change);
    };
    const auto mend = [&](Update& step) { return mend_first_violation(step, route, trail); };
    const auto run = [&](const Node* /*root*/) {
      return return_after([&] { return tree_.update(change_once); },
                          [&] {
                            if (clean)
                              repairs_.run([&] { return trail.keep(), tree_.update(mend); });
                          });
    };
    if constexpr (kResumes) {
      return tree_.read(run);  // One pin for all the steps, so that the trail stays readable.
    } else {
      return run(nullptr);
    }
  }

  template <class Decide>
  auto decide_at(const Key& key, const Decide& decide) {
    return update(towards(key), [&](Change& change) {
      const Leaf* present = holder(change.path, key);
      return decide(value_in(present), [&](Loan<Value>& loan) {
        present ? overwrite(change, loan.value(), &loan) : add(change, key, loan.value(), &loan);
      });
    });
  }

  [[gnu::always_inline]] static const Leaf* make_leaf(Update& update, const Key& key, Label label,
                                                      const Value& value, Loan<Value>* loan) {
    const auto make = [&](auto&& given) {
      return update.template make<Leaf>(key, label, std::forward<decltype(given)>(given));
    };
    return Loan<Value>::copy_or_move(loan, value, make, value_in);
  }

  /// The root rule: whatever is installed as the root is no violation.
  static Label under(const Inner* parent, Label label) noexcept {
    return parent == nullptr ? Balance::for_root(label) : label;
  }

  void add(Change& change, const Key& key, const Value& value, Loan<Value>* loan = nullptr) const {
    Update& update = change.update;
    const Path& path = change.path;
    update.report(journal_, key, static_cast<const Value*>(nullptr), true);
    update.target(path.parent, path.node, path.side);
    const Node* added = make_leaf(update, key, Balance::kNewLeaf, value, loan);
    if (path.node == nullptr) return change.install(nullptr, added);

    const Side side = towards(key)(path.node);
    Rewrite<Nodes> rewrite(update, side);
    const Label label = under(path.parent, Balance::for_split(path.node->label));
    change.install(path.parent, rewrite.node(side == kRight ? added : path.node, label, added,
                                             rewrite.relabel(path.node, Balance::kNewLeaf)));
  }

  void overwrite(Change& change, const Value& value, Loan<Value>* loan = nullptr) const {
    const Leaf& old = change.leaf();
    change.update.report(journal_, old.key, std::addressof(old.value), true);
    change.update.target(change.path.parent, &old, change.path.side);
    change.update.install(make_leaf(change.update, old.key, old.label, value, loan));
  }

  /// The sibling takes its parent's place. It is copied, so that the link gets a new value.
  void remove(Change& change) const {
    Update& update = change.update;
    const Path& path = change.path;
    update.report(journal_, change.leaf().key, std::addressof(change.leaf().value), false);
    if (path.parent == nullptr) {
      update.target(nullptr, path.node);
      return update.install(nullptr);
    }
    update.target(path.grandparent, path.parent, path.parent_side);
    update.take(path.node);
    Rewrite<Nodes> rewrite(update, path.side);
    const Node* sibling = rewrite.open(path.parent).second;
    const Label label = Balance::for_promoted(sibling->label, path.parent->label);
    change.install(path.grandparent, rewrite.relabel(sibling, under(path.grandparent, label)));
  }

  // [cleanup]
  /// Tries one step against the first violation on the route, which is one round of slide 29.
  /// Returns whether another is needed.
  template <class Route>
  static bool mend_first_violation(Update& update, Route route, Trail<Node>& trail) {
    const auto [anchor, start] = trail.take_anchor();
    Path path{anchor != nullptr ? anchor : update.root()};
    if (path.node == nullptr) return false;
    std::size_t depth = start;
    for (; !Balance::is_violation(path.parent, path.node); path = path.down(route(path.node))) {
      if (path.node->is_leaf()) {
        return anchor != nullptr && Nodes::Tree::is_finalized(*static_cast<const Inner*>(anchor));
      }
      if constexpr (kResumes) trail.pass(depth++, path.node);
    }
    // A step needs three ancestors, and those above the anchor are not in the path.
    if (anchor != nullptr && path.great_grandparent == nullptr) return true;
    Balance::mend(update, path);
    update.count_as(Event::kRebalance);
    if constexpr (kResumes) trail.anchor_above(depth);
    return true;
  }
  // [cleanup]

  /// Builds a tree by halving. Its nearest leaves are `levels` below its root.
  template <class Make>
  static const Node* build(const Make& make, std::span<const std::pair<Key, Value>> sorted,
                           int levels) {
    if (sorted.size() == 1) {
      return make(std::type_identity<Leaf>(), sorted[0].first, Balance::kNewLeaf, sorted[0].second);
    }
    const std::size_t half = sorted.size() / 2;
    const std::array children{build(make, sorted.first(half), levels - 1),
                              build(make, sorted.subspan(half), levels - 1)};
    const int height = static_cast<int>(std::bit_width(sorted.size() - 1));
    return make(std::type_identity<Inner>(), children, sorted[half].first,
                Balance::for_loaded(height, levels == 0));
  }

  [[no_unique_address]] const Compare less_{};
  Repairs repairs_;
  mutable Journal<Key, Value, Options> journal_;
  typename Nodes::Tree tree_;
};

}  // namespace detail::llx
}  // namespace grove

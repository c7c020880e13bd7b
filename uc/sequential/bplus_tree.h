/// @file
/// A sequential B+tree with split and join: the structure that the universal constructions are
/// given when they are compared with the ABtrees.
///
///                  ( 10 | 30 )                  Inner nodes: sorted separators, and the children
///                 /     |     `.                between them.
///          [2 7 8]  [10 12 25]  [30 41]         Leaves: all the entries, sorted.
///
/// It has the ABtrees' node sizes, search by hints and fingerprints, prefetching and node pool, and
/// none of their synchronisation. Its leaves are sorted, which theirs cannot be, because a reader
/// that takes no lock would see entries move. Leaves are not linked to their neighbours: a path
/// copy would then have to copy them all.
///
/// **Invariants.**
/// 1. All leaves are equally deep.
/// 2. A node has from kMinSize to kMaxSize items: entries in a leaf, children in an inner node. The
///    root may have fewer, down to one entry or two children. An empty tree has no node.
/// 3. The keys below a child are at least the separator on its left and less than the one on its
///    right. A separator may outlive the entry that it was copied from.
///
/// **An update** takes these steps, of which only the last changes what the tree holds. That step
/// cannot throw, so an update that throws has had no effect.
/// 1. It searches for its leaf, and returns if there is nothing to do.
/// 2. It copies its result, and puts a new key and value into *cells* (uc/sequential/cell.h), which
///    can be moved and copied without an exception.
/// 3. If the leaf is full, has no entry to spare or may not be written, it walks down again, and
///    splits, pools or copies the nodes on the way (uc/sequential/bplus_reshaper.h).
/// 4. It changes the leaf.
///
/// The steps are written once, in uc/sequential/bplus_version.h. BPlusTree runs them in place, and
/// PathCopyableBPlusTree on copies of the nodes.

#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../core/dictionary.h"
#include "../../core/inspection.h"
#include "../../core/node_pool.h"
#include "../../core/queries.h"
#include "../../core/sweep.h"
#include "../draft.h"
#include "bplus_options.h"
#include "bplus_version.h"
#include "cell.h"

namespace grove {

/// A B+tree that is a Dictionary for one thread at a time. Not for threads that share it without a
/// construction, such as LockedBPlusTree, nor for those who keep pointers to entries: an update
/// moves others.
///
/// No operation waits for anything. Each takes O(log n) time, besides that for the entries that it
/// returns, and has had no effect if it throws. Any number of threads may read at once.
///
///     grove::BPlusTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
template <class Key, class Value, class Compare = std::less<Key>, class Options = BPlusTreeOptions>
  requires Storable<Key, Value, Compare>
class BPlusTree : public Queries<BPlusTree<Key, Value, Compare, Options>, Key, Value> {
 public:
  /// Makes an empty tree, which allocates nothing.
  constexpr BPlusTree() : BPlusTree(Compare()) {}

  /// Makes an empty tree with this order.
  constexpr explicit BPlusTree(const Compare& less) : tree_(less) {}

  /// Takes the entries of `other`, and leaves it empty.
  BPlusTree(BPlusTree&& other) noexcept(std::is_nothrow_copy_constructible_v<Compare>)
      : tree_(other.tree_.order()) {
    swap_nodes(other);
  }

  /// Replaces the entries and the order by those of `other`, and leaves it empty.
  BPlusTree& operator=(BPlusTree&& other) noexcept(std::is_nothrow_copy_constructible_v<Compare> &&
                                                   std::is_nothrow_copy_assignable_v<Compare>) {
    if (this == &other) return *this;
    BPlusTree old(tree_.order());
    tree_.set_order(other.tree_.order());
    swap_nodes(old);
    swap_nodes(other);
    return *this;
  }

  /// Destroys all entries.
  ~BPlusTree() {
    tree_.for_each_node([this](const Node* node) { editor_.drop(node); });
  }

  /// Returns whether there is no entry, in constant time.
  bool empty() const noexcept { return tree_.empty(); }

  /// Returns the number of entries, in constant time unless the tree comes from a split.
  std::size_t size() const { return tree_.size(); }

  /// Fills an empty tree with entries whose keys are strictly ascending, in linear time.
  void load(std::span<const std::pair<Key, Value>> sorted) { tree_.load(sorted, editor_); }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  [[gnu::always_inline]] InsertResult<Value> insert(const Key& key, const Value& value) {
    return tree_.insert(key, value, editor_);
  }

  /// Does as the other insert(), but moves `value` in if the key is absent.
  InsertResult<Value> insert(const Key& key, Value&& value)
    requires WorthMoving<Value>
  {
    return tree_.insert(key, std::move(value), editor_);
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return tree_.insert_or_assign(key, value, editor_);
  }

  /// Does as the other insert_or_assign(), but moves `value` in.
  std::optional<Value> insert_or_assign(const Key& key, Value&& value)
    requires WorthMoving<Value>
  {
    return tree_.insert_or_assign(key, std::move(value), editor_);
  }

  /// Does as the other insert(), with a value that several trees may share.
  template <std::same_as<detail::SharedBox<Value>> Box>
  InsertResult<Value> insert(const Key& key, const Box& value) {
    return tree_.insert(key, value, editor_);
  }

  /// Does as the other insert_or_assign(), with a value that several trees may share.
  template <std::same_as<detail::SharedBox<Value>> Box>
  std::optional<Value> insert_or_assign(const Key& key, const Box& value) {
    return tree_.insert_or_assign(key, value, editor_);
  }

  /// Removes `key`, and returns the value that it had, if any. It never allocates a node.
  [[gnu::always_inline]] std::optional<Value> erase(const Key& key) {
    return tree_.erase(key, editor_);
  }

  /// Returns the value for `key`, if any.
  [[gnu::always_inline]] std::optional<Value> find(const Key& key) const { return tree_.find(key); }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer.
  template <class Visitor, class K = Key>
  [[gnu::always_inline]] auto lookup(const K& key, Visitor visit) const {
    return tree_.lookup(key, visit);
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    return tree_.collect(sweep);
  }

  /// Returns a key at which split() leaves entries on both sides, or null if there are fewer than
  /// two. Each side gets half of the root's children. The pointer is good until the next update.
  const Key* middle_key() const noexcept { return tree_.middle_key(); }

  /// Moves the entries whose keys are at least `key` to a new tree, and returns it. The two share a
  /// node pool, but different threads may use them.
  BPlusTree split(const Key& key) {
    BPlusTree upper = empty_relative();
    tree_.split(key, upper.tree_, editor_);
    return upper;
  }

  /// Takes over the entries of `upper`, and leaves it empty. It never throws if this tree is empty.
  /// It takes O(log n) time if either is empty, or both descend by split() from one tree that had
  /// entries. Otherwise their nodes are in different pools, and the entries of `upper` are inserted
  /// one by one.
  /// @throws std::invalid_argument unless all its keys are greater than all of ours.
  void join(BPlusTree&& upper) {
    if (empty()) return swap_nodes(upper);
    if (editor_.pool == upper.editor_.pool) return tree_.join(upper.tree_, editor_);
    BPlusTree copy = empty_relative();
    for (const auto& [key, value] : upper.entries()) copy.insert(key, value);
    BPlusTree discarded = empty_relative();
    tree_.join(copy.tree_, editor_);
    discarded.swap_nodes(upper);
  }

  /// Checks the invariants, and returns the first that is broken. It takes O(n) time.
  Validation validate() const { return tree_.validate(); }

  /// Returns the tree's size, depth and bytes. It visits every node.
  Shape shape() const { return tree_.shape(); }

  /// Draws the whole tree in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const { tree_.write_graphviz(out); }

 private:
  struct NoBookkeeping {};
  using Tree = detail::bplus::Version<Key, Value, Compare, Options, NoBookkeeping>;
  using Node = typename Tree::Node;

  /// The editor that writes each node where it is.
  struct InPlace {
    template <class Kind>
    Kind* make_as(std::size_t level) {
      if (pool == nullptr) pool = std::make_shared<detail::NodePool>(Options::kHugePages);
      return pool->template make<Kind>(level);
    }

    static constexpr bool is_writable(const Node* /*node*/) noexcept { return true; }

    template <class Kind>
    static Kind* edit(const Kind* node) noexcept {
      return const_cast<Kind*>(node);
    }

    void drop(const Node* node) noexcept { pool->dispose(node); }

    std::shared_ptr<detail::NodePool> pool;  ///< Made with the first node.
  };

  /// An empty tree with the same order and pool.
  BPlusTree empty_relative() const {
    BPlusTree relative(tree_.order());
    relative.editor_ = editor_;
    return relative;
  }

  void swap_nodes(BPlusTree& other) noexcept {
    tree_.swap_nodes(other.tree_);
    editor_.pool.swap(other.editor_.pool);
  }

  Tree tree_;
  InPlace editor_;
};

/// The same tree as a PathCopyable handle, for PathCopying and constructions like it. It has the
/// reads of a BPlusTree, and its three updates with the Draft as a last argument.
template <class Key, class Value, class Compare = std::less<Key>, class Options = BPlusTreeOptions>
  requires Storable<Key, Value, Compare>
using PathCopyableBPlusTree = detail::bplus::Version<Key, Value, Compare, Options, PathNode>;

}  // namespace grove

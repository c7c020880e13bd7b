/// @file
/// The path-copying construction applied to a treap.

#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <utility>
#include <vector>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/events.h"
#include "../core/inspection.h"
#include "../core/loan.h"
#include "../core/navigation.h"
#include "../core/options.h"
#include "../core/queries.h"
#include "../core/sequential.h"
#include "../core/side.h"
#include "../core/sweep.h"
#include "draft.h"
#include "path_copying.h"
#include "sequential/in_order_iterator.h"
#include "sequential/treap_version.h"

namespace grove {

/// A lock-free Dictionary with snapshots and atomic updates of several keys. Not for update-heavy
/// work, nor for large keys or values: each update copies those of a whole path. Priorities come
/// from a fixed sequence, so it is also not for keys chosen by an adversary.
///
/// All operations are lock-free. Reads, ranges included, never start again. The times below are
/// expected ones.
///
///     grove::PathCopyingTreap<std::string, int> accounts;
///     accounts.update([](auto& next) {  // Both changes take effect at one instant.
///       next.insert_or_assign("a", next.find("a").value_or(0) - 5);
///       next.insert_or_assign("b", next.find("b").value_or(0) + 5);
///     });
///     const auto snapshot = accounts.snapshot();
///     for (const auto& [name, balance] : snapshot) std::cout << name << balance;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>, class Options = CommonOptions>
  requires Storable<Key, Value, Compare>
class PathCopyingTreap
    : public Navigation<PathCopyingTreap<Key, Value, Compare, Options>, Key, Value, Compare>,
      public detail::LendsValues<PathCopyingTreap<Key, Value, Compare, Options>, Key, Value> {
  using Tree = detail::TreapVersion<Key, Value, Compare, PathNode>;
  using Node = typename Tree::Node;

  /// The read operations on one version.
  class View : public Queries<View, Key, Value> {
   public:
    /// Returns the number of entries, in constant time.
    std::size_t size() const noexcept { return tree_->size(); }

    /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
    template <class Visitor>
    auto lookup(const Key& key, Visitor visit) const {
      return tree_->lookup(key, visit);
    }

    /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
    std::vector<std::pair<Key, Value>> collect(const Sweep<Key>& sweep) const {
      return tree_->collect(sweep);
    }

   protected:
    explicit View(const Tree* tree) noexcept : tree_(tree) {}

   private:
    const Tree* tree_;
  };

 public:
  /// One version that never changes, with the seven read operations, size() and iteration. It may
  /// be copied, used by any thread, and kept longer than the treap.
  class Snapshot : public View {
   public:
    /// Goes through the entries in ascending order.
    using iterator = detail::InOrderIterator<Node>;

    /// Shares the version of another snapshot, and copies no node.
    // Declared so that a move copies, and leaves no snapshot that points at nothing.
    Snapshot(const Snapshot&) = default;
    /// Gives up this version, and shares that of another snapshot.
    Snapshot& operator=(const Snapshot&) = default;

    /// Returns an iterator to the entry with the least key.
    iterator begin() const { return iterator(version_->root()); }
    /// Returns the iterator past the last entry.
    iterator end() const { return iterator(); }

   private:
    friend PathCopyingTreap;
    explicit Snapshot(std::shared_ptr<const Tree> version)
        : View(version.get()), version_(std::move(version)) {}

    std::shared_ptr<const Tree> version_;
  };

  /// What update() passes to its function: a Dictionary that no other thread sees yet.
  class Transaction : public View {
   public:
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;

    /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
    InsertResult<Value> insert(const Key& key, const Value& value) {
      return next_.insert(key, value, draft_);
    }

    /// Stores `value` for `key`, and returns the value that it replaced, if any.
    std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
      return next_.insert_or_assign(key, value, draft_);
    }

    /// Removes `key`, and returns the value that it had, if any.
    std::optional<Value> erase(const Key& key) { return next_.erase(key, draft_); }

   private:
    friend PathCopyingTreap;
    Transaction(Tree& next, Draft<Node>& draft) noexcept
        : View(&next), next_(next), draft_(draft) {}

    Tree& next_;
    Draft<Node>& draft_;
  };

  using PathCopyingTreap::LendsValues::insert;
  using PathCopyingTreap::LendsValues::insert_or_assign;
  using PathCopyingTreap::Navigation::erase;

  /// Makes an empty tree.
  PathCopyingTreap() : PathCopyingTreap(Compare()) {}
  /// Makes an empty tree with this order.
  explicit PathCopyingTreap(const Compare& less) : versions_(Tree(less)) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit PathCopyingTreap(R&& sorted, const Compare& less = Compare()) : PathCopyingTreap(less) {
    const detail::SortedEntries<Key, Value> checked(sorted, less);
    versions_.update([&](Tree& next, Draft<Node>& draft) { next.load(checked, draft); });
  }

  /// Applies all that `operation(Transaction&)` does at one instant, and returns its result.
  ///
  /// The operation runs again after each lost race, so it should have no other effect. If it
  /// throws, nothing changes. A node is copied once, however many of its changes pass through it.
  template <std::invocable<Transaction&> Operation>
  auto update(Operation&& operation) {
    return versions_.update([&](Tree& next, Draft<Node>& draft) {
      Transaction transaction(next, draft);
      return std::invoke(operation, transaction);
    });
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return update([&](Transaction& next) { return next.insert(key, value); });
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return update([&](Transaction& next) { return next.insert_or_assign(key, value); });
  }

  /// Removes `key`, and returns the value that it had, if any.
  std::optional<Value> erase(const Key& key) {
    return update([&](Transaction& next) { return next.erase(key); });
  }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. `change` runs again after each lost race.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    detail::Displaced<Value> old;
    return update([&](Transaction& next) { return detail::compute_in(next, key, change, old); });
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  std::optional<std::pair<Key, Value>> pop(Side end) {
    return update([&](Transaction& next) { return detail::pop_from<Key>(next, end); });
  }

  /// Returns the number of entries, in constant time. Here it is linearizable too.
  std::size_t size() const { return versions_.read(&Tree::size); }

  /// Destroys the removed entries and nodes that no running operation and no snapshot can reach,
  /// whichever thread removed them. It waits for no thread.
  void reclaim() { versions_.reclaim(); }

  /// Returns the current version. It copies no node. While it is kept, so are the nodes of its
  /// version, and no others.
  Snapshot snapshot() const { return Snapshot(versions_.snapshot()); }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer.
  template <class Visitor, class K = Key>
  auto lookup(const K& key, Visitor visit) const {
    return versions_.read([&](const Tree& tree) { return tree.lookup(key, visit); });
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    return versions_.read([&](const Tree& tree) { return tree.collect(sweep); });
  }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const { return versions_.read(&Tree::validate); }
  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const { return versions_.read(&Tree::shape); }

  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const {
    versions_.read([&](const Tree& tree) { tree.write_graphviz(out); });
  }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return versions_.events();
  }

 private:
  friend detail::LendsValues<PathCopyingTreap, Key, Value>;

  template <class Decide>
  auto decide_at(const Key& key, const Decide& decide) {
    return versions_.update(
        [&](Tree& next, Draft<Node>& draft) { return next.decide_at(key, decide, draft); });
  }

  PathCopying<Tree, Options> versions_;
};

}  // namespace grove

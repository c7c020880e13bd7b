/// @file
/// The plain sequential treap, against which path copying is measured.

#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <ostream>
#include <utility>
#include <vector>

#include "../../core/dictionary.h"
#include "../../core/inspection.h"
#include "../../core/node_pool.h"
#include "../../core/queries.h"
#include "../../core/sweep.h"
#include "treap_version.h"

namespace grove {

/// A randomized binary search tree for one thread at a time, as a baseline. Not for threads that
/// share it, nor for speed, for which there is BPlusTree. It runs the algorithm of
/// PathCopyingTreap, but writes its nodes in place, so the two differ by just the cost of the
/// construction.
///
/// Each operation takes expected O(log n) time, besides that for the entries that it returns. It
/// throws only what an allocation, a copy or a comparison does, and has then had no effect.
///
///     grove::Treap<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
template <class Key, class Value, class Compare = std::less<Key>>
  requires Storable<Key, Value, Compare>
class Treap : public Queries<Treap<Key, Value, Compare>, Key, Value> {
 public:
  /// Makes an empty tree.
  Treap() : Treap(Compare()) {}
  /// Makes an empty tree with this order.
  explicit Treap(const Compare& less) : tree_(less) {}
  Treap(const Treap&) = delete;
  Treap& operator=(const Treap&) = delete;
  /// Destroys all entries.
  ~Treap() {
    tree_.for_each_node([this](const Node* node) { editor_.drop(node); });
  }

  /// Returns the number of entries, in constant time.
  std::size_t size() const noexcept { return tree_.size(); }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return tree_.insert(key, value, editor_);
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return tree_.insert_or_assign(key, value, editor_);
  }

  /// Removes `key`, and returns the value that it had, if any.
  std::optional<Value> erase(const Key& key) { return tree_.erase(key, editor_); }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  template <class Visitor>
  auto lookup(const Key& key, Visitor visit) const {
    return tree_.lookup(key, visit);
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  std::vector<std::pair<Key, Value>> collect(const Sweep<Key>& sweep) const {
    return tree_.collect(sweep);
  }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const { return tree_.validate(); }
  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const { return tree_.shape(); }
  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const { tree_.write_graphviz(out); }

 private:
  struct NoBookkeeping {};
  using Tree = detail::TreapVersion<Key, Value, Compare, NoBookkeeping>;
  using Node = typename Tree::Node;

  struct InPlace {
    template <class... Arguments>
    Node* make(Arguments&&... arguments) {
      return pool.make<Node>(std::forward<Arguments>(arguments)...);
    }
    static Node* edit(const Node* node) noexcept { return const_cast<Node*>(node); }
    void drop(const Node* node) noexcept { pool.dispose(node); }

    detail::NodePool pool{true};
  };

  Tree tree_;
  InPlace editor_;
};

}  // namespace grove

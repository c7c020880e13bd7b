/// @file
/// The plain sequential treap, against which path copying is measured.

#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <ostream>
#include <utility>
#include <vector>

#include "../core/dictionary.h"
#include "../core/inspection.h"
#include "../core/node_pool.h"
#include "../core/queries.h"
#include "../core/sweep.h"
#include "treap_version.h"

namespace grove {

/// A Dictionary for one thread at a time. It runs the algorithm of PathCopyingTreap, but writes its
/// nodes in place, so the two differ by just the cost of the construction.
template <class Key, class Value, class Compare = std::less<Key>>
  requires Storable<Key, Value, Compare>
class Treap : public Queries<Treap<Key, Value, Compare>, Key, Value> {
 public:
  Treap() : Treap(Compare()) {}
  explicit Treap(const Compare& less) : tree_(less) {}
  Treap(const Treap&) = delete;
  Treap& operator=(const Treap&) = delete;
  ~Treap() {
    tree_.for_each_node([this](const Node* node) { editor_.drop(node); });
  }

  std::size_t size() const noexcept { return tree_.size(); }

  InsertResult<Value> insert(const Key& key, const Value& value) {
    return tree_.insert(key, value, editor_);
  }

  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return tree_.insert_or_assign(key, value, editor_);
  }

  std::optional<Value> erase(const Key& key) { return tree_.erase(key, editor_); }

  /// See Queries.
  template <class Visitor>
  auto lookup(const Key& key, Visitor visit) const {
    return tree_.lookup(key, visit);
  }

  /// See Queries.
  std::vector<std::pair<Key, Value>> collect(const Sweep<Key>& sweep) const {
    return tree_.collect(sweep);
  }

  Validation validate() const { return tree_.validate(); }
  Shape shape() const { return tree_.shape(); }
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

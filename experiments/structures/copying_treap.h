/// @file
/// A sequential treap that copies paths, as one written in a functional style does. It lies halfway
/// between Treap and PathCopyingTreap, and so tells the cost of copying from that of the rest of
/// the construction: the CAS, and keeping garbage until no reader can reach it.

#pragma once

#include <functional>
#include <optional>

#include "core/node_pool.h"
#include "experiments/workload/batch.h"
#include "uc/draft.h"
#include "uc/sequential/treap_version.h"

namespace grove::detail::experiments {

/// It has the nodes of PathCopyingTreap, and is its own editor: see TreapVersion.
class CopyingTreap {
  using Tree = TreapVersion<Key, Value, std::less<>, PathNode>;
  using Node = Tree::Node;

 public:
  ~CopyingTreap() {
    tree_.for_each_node([this](const Node* node) { drop(node); });
  }

  std::optional<Value> find(Key key) const {
    return tree_.lookup(key, [](const Value* found) {
      return found != nullptr ? std::optional(*found) : std::nullopt;
    });
  }
  auto insert(Key key, Value value) { return tree_.insert(key, value, *this); }
  auto insert_or_assign(Key key, Value value) { return tree_.insert_or_assign(key, value, *this); }
  auto erase(Key key) { return tree_.erase(key, *this); }
  Validation validate() const { return tree_.validate(); }

  Node* make(const auto&... arguments) { return pool_.make<Node>(arguments...); }
  void drop(const Node* node) noexcept { pool_.dispose(node); }

  Node* edit(const Node* node) {
    Node* copy = make(*node);
    drop(node);
    return copy;
  }

 private:
  NodePool pool_{true};
  Tree tree_{std::less<>()};
};

}  // namespace grove::detail::experiments

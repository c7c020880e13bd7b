/// @file
/// The Elim-ABtree. trees/abtree/abtree.h explains the algorithm.

#pragma once

#include <functional>

#include "../../core/bulk_load.h"
#include "../../core/dictionary.h"
#include "abtree.h"
#include "options.h"

namespace grove {

/// An OccAbTree in which concurrent inserts and erases of one key cancel out. It gains nothing
/// unless many cores update the same few keys.
///
/// All operations are blocking and deadlock-free. `find` and `contains` take no lock unless they
/// are starving.
template <class Key, class Value, class Compare = std::less<Key>, class Options = AbTreeOptions>
  requires Storable<Key, Value, Compare>
class ElimAbTree : public detail::abtree::AbTree<Key, Value, Compare, Options,
                                                 detail::abtree::Elimination::kOn> {
 public:
  /// Makes an empty tree.
  ElimAbTree() = default;
  /// Makes an empty tree with this order.
  explicit ElimAbTree(const Compare& less) : ElimAbTree::AbTree(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit ElimAbTree(R&& sorted, const Compare& less = Compare()) : ElimAbTree(less) {
    this->load(sorted);
  }
};

}  // namespace grove

/// @file
/// The OCC-ABtree. trees/abtree/abtree.h explains the algorithm.

#pragma once

#include <functional>

#include "../../core/bulk_load.h"
#include "../../core/dictionary.h"
#include "abtree.h"
#include "options.h"

namespace grove {

/// A concurrent B-tree with optimistic reads and a lock in each node, for speed. Not for programs
/// that need lock-freedom: a thread that stops inside an update blocks the others that need its
/// leaf.
///
/// All operations are blocking and deadlock-free. `find` and `contains` take no lock unless they
/// are starving.
///
///     grove::OccAbTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///     for (const auto& [key, name] : names.range(0, 10)) std::cout << key << name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>, class Options = AbTreeOptions>
  requires Storable<Key, Value, Compare>
class OccAbTree : public detail::abtree::AbTree<Key, Value, Compare, Options,
                                                detail::abtree::Elimination::kOff> {
 public:
  /// Makes an empty tree.
  OccAbTree() = default;
  /// Makes an empty tree with this order.
  explicit OccAbTree(const Compare& less) : OccAbTree::AbTree(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit OccAbTree(R&& sorted, const Compare& less = Compare()) : OccAbTree(less) {
    this->load(sorted);
  }
};

}  // namespace grove

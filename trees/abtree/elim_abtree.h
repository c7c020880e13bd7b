/// @file
/// The Elim-ABtree. trees/abtree/abtree.h explains the algorithm.

#pragma once

#include <functional>

#include "../../core/bulk_load.h"
#include "../../core/dictionary.h"
#include "abtree.h"
#include "options.h"

namespace grove {

/// An OccAbTree in which concurrent inserts and erases of one key cancel out. It is the tree to
/// take when in doubt, though it gains nothing over OccAbTree unless many cores update the same few
/// keys. Not for programs that need lock-freedom: a thread that stops inside an update blocks the
/// others that need its leaf.
///
/// All operations are blocking and deadlock-free. `find` and `contains` take no lock unless they
/// are starving.
///
///     grove::ElimAbTree<std::string, int> counts;
///     const auto add_one = [](const int* now) { return now ? *now + 1 : 1; };
///     std::thread other([&] { counts.compute("hits", add_one); });
///     counts.compute("hits", add_one);
///     other.join();
///     assert(counts.find("hits") == 2);
///
/// @copydetails Navigation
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

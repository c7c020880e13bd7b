/// @file
/// The contention adapting tree with a B+tree in each base node.

#pragma once

#include <functional>

#include "../../uc/sequential/bplus_tree.h"
#include "ca_tree.h"
#include "options.h"

namespace grove {

/// The options of a CaTree over BPlusTree.
struct CaBPlusTreeOptions : CaTreeOptions {
  /// A B+tree moves entries within a node, so no reader may be in it during an update. Of the
  /// variants that ensure this, here is the one in which a lookup writes no shared cache line.
  static constexpr CaVariant kVariant = CaVariant::kReadersWriter;

  /// All base nodes descend from the first by splits and joins, so they share its node pool.
  /// It is the `kHugePages` of the B+tree's own options that decides how that pool works.
  template <class Key, class Value, class Compare>
  using Sequential = BPlusTree<Key, Value, Compare>;
};

/// A CaTree whose base nodes hold a BPlusTree. Not for lookups that must never wait: they do while
/// their base node is being updated. CaTree has the operations and their guarantees.
template <class Key, class Value, class Compare = std::less<Key>>
using CaBPlusTree = CaTree<Key, Value, Compare, CaBPlusTreeOptions>;

}  // namespace grove

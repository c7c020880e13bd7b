/// @file
/// A CaBPlusTree that adapts at the slightest cause, over the smallest nodes, for tests.

#pragma once

#include <functional>

#include "check/helpers/bplus_variants.h"
#include "check/helpers/catree_variants.h"
#include "trees/catree/ca_bplus_tree.h"

namespace grove::detail::catree {

struct OverTinyBPlusTrees : CaBPlusTreeOptions {
  template <class Key, class Value, class Compare>
  using Sequential = bplus::TinyTree<Key, Value, Compare>;
};

template <class Key, class Value>
using NervousBPlusTree = CaTree<Key, Value, std::less<Key>, Nervous<OverTinyBPlusTrees>>;

}  // namespace grove::detail::catree

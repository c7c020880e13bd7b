/// @file
/// A lock-free AVL tree with relaxed balance, after Larsen (1994). Slide 37 of the talk (see
/// trees/llx/down_tree.h) uses it to show that a second balanced tree is little work. All that is
/// new is trees/llx/avl_balance.h.
///
/// An AVL update changes heights all the way up. Here it may instead lie: the nodes that it
/// installs claim the height of those that they replace, and a *tag* records the size of the lie.
///
///     insert 7:   [5] 0   -->     (7) 0, tag -1        erase 5:   (7) 1     -->   [7] 1, tag +1
///                              [5] 0   [7] 0                   [5] 0  [7] 0
///
/// **Invariants.** The claims of two siblings differ by at most one. A tag is at least -1, and a
/// leaf's at least 0. A *violation* is a tag other than 0, and a tree with none is an AVL tree.
///
/// A step moves one unit of a tag to the parent, rotating if the truth unbalances it. There it may
/// vanish, just where a sequential AVL update would stop climbing.

#pragma once

#include <functional>

#include "../../core/bulk_load.h"
#include "../../core/dictionary.h"
#include "avl_balance.h"
#include "relaxed_bst.h"

namespace grove {

/// A lock-free balanced binary Dictionary: a little shallower than ChromaticTree, for more
/// rebalancing. Not for speed on large sets, because each level is a cache miss.
///
/// All operations are lock-free. `find` and `contains` write to no node. Updates cannot starve a
/// query.
///
///     grove::RelaxedAvlTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>, class Options = RelaxedBstOptions>
  requires Storable<Key, Value, Compare>
class RelaxedAvlTree
    : public detail::llx::RelaxedBst<Key, Value, Compare, Options, detail::llx::AvlLabel,
                                     detail::llx::AvlBalance> {
 public:
  /// Makes an empty tree.
  RelaxedAvlTree() = default;
  /// Makes an empty tree with this order.
  explicit RelaxedAvlTree(const Compare& less) : RelaxedAvlTree::RelaxedBst(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit RelaxedAvlTree(R&& sorted, const Compare& less = Compare()) : RelaxedAvlTree(less) {
    this->load(sorted);
  }
};

}  // namespace grove

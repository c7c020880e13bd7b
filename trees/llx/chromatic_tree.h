/// @file
/// The lock-free chromatic tree of Brown, Ellen and Ruppert (PPoPP 2014).
///
/// A red-black tree must rebalance in the same atomic step as it updates. A chromatic tree may
/// postpone that, because it has weights in place of colours: 0 is red, 1 is black, and more is
/// *overweight*.
///
///              (20)1
///             /     `.                The weights on each path add up to 3.
///         (10)0      [20]2            [20] is overweight: an erase gave it its parent's weight.
///         /    `.
///      (5)0     [10]2                 (5) is a red child of a red parent: an insert made it.
///      /   `.
///    [2]2  [5]2
///
/// **Invariants.** No leaf is red, and all paths from the root to a leaf have the same weight. A
/// *violation* is an overweight node or a red child of a red parent, and a tree with none is
/// red-black. With c running updates and d allowed violations the height is O(c + d + log n).
///
/// trees/llx/relaxed_bst.h has the updates and the cleanup, trees/llx/chromatic_balance.h the
/// choice of step, and trees/llx/chromatic_steps.h the steps. None of them touches an atomic: the
/// races are those of trees/llx/down_tree.h.

#pragma once

#include <functional>

#include "../../core/bulk_load.h"
#include "../../core/dictionary.h"
#include "chromatic_balance.h"
#include "relaxed_bst.h"

namespace grove {

/// A lock-free balanced binary Dictionary. Not for speed on large sets: each level is a cache miss,
/// and LockFreeAbTree has a quarter as many.
///
/// All operations are lock-free. `find` and `contains` write to no node. Updates cannot starve a
/// query.
///
///     grove::ChromaticTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>, class Options = RelaxedBstOptions>
  requires Storable<Key, Value, Compare>
class ChromaticTree
    : public detail::llx::RelaxedBst<Key, Value, Compare, Options, detail::llx::Weight,
                                     detail::llx::ChromaticBalance> {
 public:
  /// Makes an empty tree.
  ChromaticTree() = default;
  /// Makes an empty tree with this order.
  explicit ChromaticTree(const Compare& less) : ChromaticTree::RelaxedBst(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit ChromaticTree(R&& sorted, const Compare& less = Compare()) : ChromaticTree(less) {
    this->load(sorted);
  }
};

}  // namespace grove

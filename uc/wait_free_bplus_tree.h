/// @file
/// The wait-free construction applied to a B+tree.

#pragma once

#include <functional>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "boxing_adapter.h"
#include "dictionary_adapter.h"
#include "path_copying_bplus_tree.h"
#include "sequential/bplus_tree.h"
#include "wait_free.h"

namespace grove {

/// The options of WaitFreeBPlusTree: those of the tree and of the construction.
struct WaitFreeBPlusTreeOptions : PathCopyingBPlusTreeOptions {
  /// As in WaitFreeOptions.
  static constexpr unsigned kAttemptsAlone = WaitFreeOptions::kAttemptsAlone;
};

/// A wait-free Dictionary. Not for update-heavy work: updates take effect one at a time, and each
/// copies a wide node on every level. Not for a comparator that refers to something that the caller
/// may change or destroy after an update, since a helper may still be using it.
///
/// All operations are wait-free, with the bound that WaitFree states, but for two cases that are
/// only lock-free. One is any update if moving a `Value` can throw, and a pop also if moving a
/// `Key` can. The other is a `compute` whose function captures anything, because a helper could run
/// that function after `compute` has returned. An operation that throws has had no effect. An
/// erased or overwritten value is destroyed with the last old version that holds it.
///
///     grove::WaitFreeBPlusTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>,
          class Options = WaitFreeBPlusTreeOptions>
  requires Storable<Key, Value, Compare>
class WaitFreeBPlusTree
    : public detail::BoxingAdapter<
          Key, Value, WaitFree<PathCopyableBPlusTree<Key, Value, Compare, Options>, Options>,
          Compare> {
 public:
  /// Makes an empty tree.
  WaitFreeBPlusTree() : WaitFreeBPlusTree(Compare()) {}
  /// Makes an empty tree with this order.
  explicit WaitFreeBPlusTree(const Compare& less)
      : WaitFreeBPlusTree::BoxingAdapter(
            PathCopyableBPlusTree<Key, Value, Compare, Options>(less)) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit WaitFreeBPlusTree(R&& sorted, const Compare& less = Compare())
      : WaitFreeBPlusTree(less) {
    this->load(sorted, less);
  }
};

}  // namespace grove

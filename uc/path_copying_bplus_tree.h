/// @file
/// The path-copying construction applied to a B+tree.

#pragma once

#include <cstddef>
#include <functional>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "boxing_adapter.h"
#include "dictionary_adapter.h"
#include "path_copying.h"
#include "sequential/bplus_tree.h"

namespace grove {

/// The options of PathCopyingBPlusTree: those of the tree and of the construction.
struct PathCopyingBPlusTreeOptions : BPlusTreeOptions {
  /// A node also holds a PathNode, so one entry fewer fits into eight cache lines.
  static constexpr std::size_t kMaxSize = 28;
};

/// A lock-free Dictionary whose reads never wait or start again. Not for update-heavy work: updates
/// take effect one at a time, and each copies a wide node on every level.
///
/// A read is linearized when it loads the root, and an update when it replaces the root. All are
/// lock-free, and one that throws has had no effect. An erased or overwritten value is destroyed
/// with the last old version that holds it.
///
///     grove::PathCopyingBPlusTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>,
          class Options = PathCopyingBPlusTreeOptions>
  requires Storable<Key, Value, Compare>
class PathCopyingBPlusTree
    : public detail::BoxingAdapter<
          Key, Value, PathCopying<PathCopyableBPlusTree<Key, Value, Compare, Options>, Options>,
          Compare> {
 public:
  /// Makes an empty tree.
  PathCopyingBPlusTree() : PathCopyingBPlusTree(Compare()) {}
  /// Makes an empty tree with this order.
  explicit PathCopyingBPlusTree(const Compare& less)
      : PathCopyingBPlusTree::BoxingAdapter(
            PathCopyableBPlusTree<Key, Value, Compare, Options>(less)) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit PathCopyingBPlusTree(R&& sorted, const Compare& less = Compare())
      : PathCopyingBPlusTree(less) {
    this->load(sorted, less);
  }
};

}  // namespace grove

/// @file
/// The lock-based construction applied to a B+tree.

#pragma once

#include <functional>
#include <utility>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/distributed_rw_lock.h"
#include "../core/options.h"
#include "../core/ttas_lock.h"
#include "dictionary_adapter.h"
#include "locked.h"
#include "read_in_parts.h"
#include "sequential/bplus_tree.h"

namespace grove {

/// The options of LockedBPlusTree: those of the tree, and the lock around it.
struct LockedBPlusTreeOptions : BPlusTreeOptions {
  /// TtasLock, McsLock, RwLock, std::mutex, or any class with their interface.
  using Lock = TtasLock;

  struct ReadersWriter;
};

/// For work that is nearly all reads: they run together, and write no shared cache line.
struct LockedBPlusTreeOptions::ReadersWriter : LockedBPlusTreeOptions {
  using Lock = DistributedRwLock;
};

/// A BPlusTree behind one lock. Not for work that must scale: with the default lock one operation
/// runs at a time, so a second thread adds nothing.
///
/// Each operation is linearized while it holds the lock, and is blocking and deadlock-free. A
/// transaction of update() that throws keeps its earlier changes.
///
///     grove::LockedBPlusTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>,
          class Options = LockedBPlusTreeOptions>
  requires Storable<Key, Value, Compare>
class LockedBPlusTree
    : public DictionaryAdapter<
          Key, Value,
          detail::ReadInParts<
              Locked<detail::Logged<BPlusTree<Key, Value, Compare, Options>, Compare>,
                     typename Options::Lock>,
              Key, Value, Compare, detail::long_scan<Options>()>,
          Compare> {
 public:
  /// Makes an empty tree.
  constexpr LockedBPlusTree() : LockedBPlusTree(Compare()) {}
  /// Makes an empty tree with this order.
  constexpr explicit LockedBPlusTree(const Compare& less)
      : LockedBPlusTree::DictionaryAdapter(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit LockedBPlusTree(R&& sorted, const Compare& less = Compare()) : LockedBPlusTree(less) {
    this->load(sorted, less);
  }
};

}  // namespace grove

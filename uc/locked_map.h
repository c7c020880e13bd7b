/// @file
/// The lock-based construction applied to an AVL tree.

#pragma once

#include <cstddef>
#include <functional>
#include <utility>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/node_pool.h"
#include "../core/options.h"
#include "../core/ttas_lock.h"
#include "dictionary_adapter.h"
#include "locked.h"
#include "read_in_parts.h"
#include "sequential/avl_tree.h"

namespace grove {

/// The options of LockedMap. To change one, derive from this, as CommonOptions shows.
struct LockedMapOptions {
  /// TtasLock, McsLock, RwLock, std::mutex, or any class with their interface.
  using Lock = TtasLock;
  /// As in CommonOptions.
  static constexpr bool kHugePages = true;
  /// As in CommonOptions.
  static constexpr std::size_t kLongScan = CommonOptions::kLongScan;
};

namespace detail {

/// A base class, so that the pool is made before the tree in a later base, and outlives it.
struct PoolOwner {
  NodePool node_pool;
};

}  // namespace detail

/// A Dictionary behind one lock: the baseline that every other structure has to beat. Not for more
/// than occasional contention, since a second thread makes it slower than one.
///
/// Each operation is blocking and deadlock-free.
///
///     grove::LockedMap<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>, class Options = LockedMapOptions>
  requires Storable<Key, Value, Compare>
class LockedMap
    : private detail::PoolOwner,
      public DictionaryAdapter<
          Key, Value,
          detail::ReadInParts<
              Locked<detail::Logged<AvlTree<Key, Value, Compare>, Compare>, typename Options::Lock>,
              Key, Value, Compare, detail::long_scan<Options>()>,
          Compare> {
 public:
  /// Makes an empty tree.
  constexpr LockedMap() : LockedMap(Compare()) {}
  /// Makes an empty tree with this order.
  constexpr explicit LockedMap(const Compare& less)
      : PoolOwner{detail::NodePool(detail::kWantsHugePages<Options>)},
        LockedMap::DictionaryAdapter(less, detail::Unshared{{&node_pool}}) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit LockedMap(R&& sorted, const Compare& less = Compare()) : LockedMap(less) {
    this->load(sorted, less);
  }
};

}  // namespace grove

/// @file
/// The p-OCC-ABtree and p-Elim-ABtree of Srivastava and Brown (Section 5): the algorithm of
/// trees/abtree/abtree.h, with its nodes in a mapped file.
///
/// A store becomes durable at some time of the hardware's choosing, and at the latest when its
/// cache line has been flushed and a fence has followed. So each change has one 8-byte store that
/// commits it, and all that this store makes reachable is durable first:
///
///     insert      key, value | flush | occupancy bit | flush        version odd throughout
///     erase                            occupancy bit | flush        version odd throughout
///     overwrite                        value         | flush        version odd throughout
///     rebalance   new nodes  | flush | dirty link    | flush | clean link
///
/// **Invariants.** The durable bytes always hold a relaxed (a,b)-tree. No operation sees a change
/// that is not durable: it waits for an even version and for a clean link. A node is reused only
/// after its unlinking is durable.
///
/// The trees are therefore *strictly linearizable*. Whatever any operation has returned survives a
/// crash, and one that the crash interrupts has happened entirely or not at all.
///
/// **Recovery** checks the whole tree, resets what was locked, takes every node that it did not
/// reach as free, and finishes the rebalancing that the crash cut short.

#pragma once

#include <cstddef>
#include <functional>
#include <type_traits>

#include "../core/dictionary.h"
#include "../core/ttas_lock.h"
#include "../trees/abtree/options.h"
#include "durable_tree.h"
#include "pool_options.h"

namespace grove {

/// What a durable tree asks of its keys and values. A pointer would not outlive the process.
template <class T>
concept DurableWord = std::is_trivially_copyable_v<T> && sizeof(T) == 8 && !std::is_pointer_v<T>;

/// The options of the durable trees, which mean what they do in AbTreeOptions. A pool opens only
/// with the kMaxSize and the Lock that made it, so those are fixed here for good.
struct DurableOptions : AbTreeOptions {
  /// The fewest entries of a leaf, and children of an inner node.
  static constexpr std::size_t kMinSize = 8;
  /// The most of them.
  static constexpr std::size_t kMaxSize = 30;
  /// The lock of each node, which lies in the pool.
  using Lock = TtasLock;
  /// Off, so that how many keys a pool holds depends little on the order in which they came.
  static constexpr bool kUnevenSplits = false;
  /// How many nodes inserts leave free for rebalancing.
  static constexpr std::size_t kReservedNodes = 16;

  struct Paper;
};

/// The parameters that Srivastava and Brown published.
struct DurableOptions::Paper : AbTreeOptions::Paper {
  /// How many nodes inserts leave free for rebalancing.
  static constexpr std::size_t kReservedNodes = DurableOptions::kReservedNodes;
};

/// An OccAbTree in a file, called its pool, that survives crashes. Not for several processes at
/// once, nor for many updates on a disk: each waits for the device, which takes hundreds of times
/// as long as the update.
///
/// All operations are blocking and deadlock-free, and an update is durable when it returns. An
/// update of a read-only tree throws a PoolError, as does any operation in a forked child.
///
///     grove::DurableOccAbTree<std::uint64_t, std::uint64_t> tree("numbers.pool");
///     tree.insert(1, 10);  // Survives a crash once it returns.
///     tree.backup("numbers.backup");
///
/// @copydetails Navigation
template <DurableWord Key, DurableWord Value, class Compare = std::less<Key>,
          class Options = DurableOptions>
  requires Storable<Key, Value, Compare>
class DurableOccAbTree : public detail::pool::DurableTree<Key, Value, Compare, Options,
                                                          detail::abtree::Elimination::kOff> {
 public:
  using DurableOccAbTree::DurableTree::DurableTree;
};

/// An ElimAbTree in a file, called its pool, that survives crashes. Not for several writing
/// processes, nor for many updates on a disk, where each waits for the device. An eliminated update
/// flushes nothing. It opens the same pools as DurableOccAbTree.
///
/// All operations are blocking and deadlock-free, and an update is durable when it returns. An
/// update of a read-only tree throws a PoolError, as does any operation in a forked child.
///
///     grove::DurableElimAbTree<std::uint64_t, std::uint64_t> tree("numbers.pool");
///     tree.insert(1, 10);  // Survives a crash once it returns.
///     tree.backup("numbers.backup");
///
/// @copydetails Navigation
template <DurableWord Key, DurableWord Value, class Compare = std::less<Key>,
          class Options = DurableOptions>
  requires Storable<Key, Value, Compare>
class DurableElimAbTree : public detail::pool::DurableTree<Key, Value, Compare, Options,
                                                           detail::abtree::Elimination::kOn> {
 public:
  using DurableElimAbTree::DurableTree::DurableTree;
};

}  // namespace grove

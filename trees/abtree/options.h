/// @file
/// The compile-time parameters of OccAbTree and ElimAbTree.

#pragma once

#include <cstddef>

#include "../../core/mcs_lock.h"
#include "../../core/node_search.h"
#include "../../core/options.h"
#include "../../core/textbook_locks.h"
#include "../../core/ttas_lock.h"

namespace grove {

/// The options of OccAbTree and ElimAbTree, with the fastest settings. To change one, derive from
/// this: see CommonOptions.
struct AbTreeOptions : CommonOptions {
  /// The paper's a: the fewest entries of a leaf, and children of an inner node. At least 2.
  static constexpr std::size_t kMinSize = 8;
  /// The paper's b: the most of them, from 2a - 1 to 32. With 8-byte keys and values, 29 and their
  /// fingerprints fill eight cache lines exactly.
  static constexpr std::size_t kMaxSize = 29;
  /// The lock of each node: any class with lock(), try_lock() and unlock() that do not throw.
  using Lock = TtasLock;
  /// How a node is searched: with SIMD instructions or binary search, or one key after another.
  static constexpr NodeSearch kSearch = NodeSearch::kFastest;
  /// With kFastest: whether inner nodes are searched by a short summary of each key: 16 bits of an
  /// integer (core/key_hints.h), or four bytes of a string (core/string_hints.h).
  static constexpr bool kHints = true;
  /// With kFastest: whether leaves find an integer or a string by one byte of its hash
  /// (core/fingerprints.h).
  static constexpr bool kFingerprints = true;
  /// Whether a search prefetches a node's cache lines as soon as it knows the node's address.
  static constexpr bool kPrefetch = true;
  /// Whether a node that overflows at one end is split near that end, and a first or last child is
  /// merged whenever it fits. That suits ascending keys and queues: see Reshaper. The thread's next
  /// searches then try the edge of the tree first.
  static constexpr bool kUnevenSplits = true;
  /// Whether a lookup that an insert or erase of its own key disturbs takes its answer from that
  /// update, and so need not read the leaf again (the end of the paper's Section 4).
  static constexpr bool kEliminateFinds = false;

  struct Paper;
};

/// The parameters that Srivastava and Brown published.
struct AbTreeOptions::Paper : AbTreeOptions {
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 11;
  using Lock = TextbookMcsLock;
  static constexpr NodeSearch kSearch = NodeSearch::kLinear;
  static constexpr bool kPrefetch = false;
  static constexpr bool kUnevenSplits = false;
  static constexpr bool kHugePages = false;
};

}  // namespace grove

/// @file
/// The compile-time parameters of BPlusTree and of the maps that are built on it.

#pragma once

#include <cstddef>

#include "../../core/node_search.h"
#include "../../core/options.h"

namespace grove {

/// The options of BPlusTree, which has the settings of the ABtrees so that the two are compared on
/// equal terms. To change one, derive from this: see CommonOptions, of which the tree itself reads
/// only `kHugePages`.
struct BPlusTreeOptions : CommonOptions {
  /// The fewest entries of a leaf, and children of an inner node, but for the root. At least 2.
  static constexpr std::size_t kMinSize = 8;
  /// The most of them, from 2 * kMinSize + 1 to 32. With 8-byte keys and values, 29 and their
  /// fingerprints fill eight cache lines.
  static constexpr std::size_t kMaxSize = 29;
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
};

}  // namespace grove

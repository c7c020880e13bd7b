/// @file
/// The compile-time parameters of CaTree.

#pragma once

#include <cstddef>

#include "../../core/options.h"
#include "../../uc/sequential/avl_tree.h"
#include "rtm.h"

namespace grove {

/// How a CaTree reads and locks its base nodes (Section V of the paper).
enum class CaVariant {
  kPlain,          ///< Every operation takes the base node's lock.
  kOptimistic,     ///< Reads first try without it, under a sequence lock.
  kLockFree,       ///< Also, a contended base node with one key is updated by CAS.
  kReadersWriter,  ///< Lookups share the lock.
  kElided,         ///< Lookups run in a hardware transaction. Needs Intel RTM.
};

/// The options of CaTree, with the fastest settings and the paper's constants. To change one,
/// derive from this: see CommonOptions.
struct CaTreeOptions : CommonOptions {
  /// How base nodes are read and locked.
  static constexpr CaVariant kVariant = CaVariant::kOptimistic;

  /// What a base node holds: see CaSequential.
  template <class Key, class Value, class Compare>
  using Sequential = AvlTree<Key, Value, Compare>;

  /// What a thread adds to a base node's measure of contention if it had to wait for the lock.
  static constexpr int kFailContribution = 250;
  /// What it subtracts if it did not.
  static constexpr int kSuccessContribution = 1;
  /// A base node is split when its measure rises above this.
  static constexpr int kMaxContention = 1000;
  /// It is joined with a neighbour when its measure falls below this.
  static constexpr int kMinContention = -1000;

  /// How much disorder is tolerated. With n base nodes, the routing nodes are rebalanced when a
  /// path is longer than 2 log2(n) + kSlack. Empty base nodes are removed when there are more than
  /// twice as many as the others, plus kSlack.
  static constexpr std::size_t kSlack = 8;

  /// After this many lock-free updates, a thread takes the base node of the last one back to
  /// locking, so that it can be joined if the contention has ended.
  static constexpr unsigned kProbeInterval = 4096;
  /// The transactions of kElided: a class with the static functions of Rtm.
  using Transactions = Rtm;

  /// The paper's tree in that variant.
  template <CaVariant Variant>
  struct Paper;
};

template <CaVariant Variant>
struct CaTreeOptions::Paper : CaTreeOptions {
  static constexpr CaVariant kVariant = Variant;
  static constexpr bool kHugePages = false;
};

}  // namespace grove

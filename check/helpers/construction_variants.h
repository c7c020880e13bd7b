/// @file
/// Maps that take their rare paths at once, so that a few operations reach them, for tests.

#pragma once

#include <cstddef>
#include <functional>

#include "uc/combining_bplus_tree.h"
#include "uc/left_right_bplus_tree.h"
#include "uc/stm_tree.h"
#include "uc/wait_free_bplus_tree.h"

namespace grove::detail {

/// The options of all four.
struct HastyOptions : BPlusTreeOptions {
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 5;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
  static constexpr std::size_t kLongScan = 2;
  static constexpr unsigned kPasses = 1;
  static constexpr unsigned kAttemptsAlone = 1;
  static constexpr unsigned kOptimisticAttempts = 2;
};

template <class Key, class Value, class Compare = std::less<Key>>
using HastyCombiningTree = CombiningBPlusTree<Key, Value, Compare, HastyOptions>;

template <class Key, class Value, class Compare = std::less<Key>>
using HastyLeftRightTree = LeftRightBPlusTree<Key, Value, Compare, HastyOptions>;

template <class Key, class Value, class Compare = std::less<Key>>
using HastyWaitFreeTree = WaitFreeBPlusTree<Key, Value, Compare, HastyOptions>;

template <class Key, class Value, class Compare = std::less<Key>>
using HastyStmTree = StmTree<Key, Value, Compare, HastyOptions>;

}  // namespace grove::detail

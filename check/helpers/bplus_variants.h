/// @file
/// B+trees with the smallest nodes, in which a dozen keys reach every kind of reshaping, for tests.

#pragma once

#include <cstddef>
#include <functional>

#include "uc/bplus_tree.h"
#include "uc/locked_bplus_tree.h"
#include "uc/path_copying_bplus_tree.h"

namespace grove::detail::bplus {

struct TinyOptions : LockedBPlusTreeOptions::ReadersWriter {
  static constexpr std::size_t kMinSize = 2;
  static constexpr std::size_t kMaxSize = 5;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr std::size_t kLongScan = 2;
  static constexpr bool kCountEvents = true;
};

template <class Key, class Value, class Compare = std::less<Key>>
using TinyTree = BPlusTree<Key, Value, Compare, TinyOptions>;

template <class Key, class Value>
using TinyReadersWriterTree = LockedBPlusTree<Key, Value, std::less<Key>, TinyOptions>;

template <class Key, class Value>
using TinyPathCopyingTree = PathCopyingBPlusTree<Key, Value, std::less<Key>, TinyOptions>;

}  // namespace grove::detail::bplus

/// @file
/// Left-Right applied to a B+tree.

#pragma once

#include <functional>
#include <utility>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/options.h"
#include "boxing_adapter.h"
#include "dictionary_adapter.h"
#include "left_right.h"
#include "read_in_parts.h"
#include "sequential/bplus_tree.h"

namespace grove {
namespace detail {

/// A BPlusTree that can be copied, as LeftRight needs after an exception in the second copy.
template <class Key, class Value, class Compare, class Options>
class BPlusReplica : public BPlusTree<Key, Value, Compare, Options> {
 public:
  explicit BPlusReplica(const Compare& less) : BPlusReplica::BPlusTree(less), less_(less) {}

  BPlusReplica(const BPlusReplica& other) : BPlusReplica(other.less_) {
    this->load(other.entries());
  }

 private:
  [[no_unique_address]] Compare less_;
};

}  // namespace detail

/// Two BPlusTrees with the same entries, of which readers use one while a writer changes the other.
/// Not for update-heavy work, or more threads than cores: each update is made
/// twice, and in between waits for the reads that are under way. It stores each entry twice.
///
/// Reads are wait-free, and updates are blocking and starvation-free. An update that throws has had
/// no effect. One that fails only in the second tree returns normally, and the next update rebuilds
/// that tree in linear time.
///
///     grove::LeftRightBPlusTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>, class Options = BPlusTreeOptions>
  requires Storable<Key, Value, Compare>
class LeftRightBPlusTree
    : public detail::BoxingAdapter<
          Key, Value,
          detail::ReadInParts<LeftRight<detail::Logged<
                                  detail::BPlusReplica<Key, Value, Compare, Options>, Compare>>,
                              Key, Value, Compare, detail::long_scan<Options>()>,
          Compare> {
 public:
  /// Makes an empty tree.
  LeftRightBPlusTree() : LeftRightBPlusTree(Compare()) {}
  /// Makes an empty tree with this order.
  explicit LeftRightBPlusTree(const Compare& less) : LeftRightBPlusTree::BoxingAdapter(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit LeftRightBPlusTree(R&& sorted, const Compare& less = Compare())
      : LeftRightBPlusTree(less) {
    this->load(sorted, less);
  }
};

}  // namespace grove

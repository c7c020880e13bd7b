/// @file
/// Flat combining applied to a B+tree.

#pragma once

#include <functional>
#include <utility>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/options.h"
#include "combining.h"
#include "dictionary_adapter.h"
#include "read_in_parts.h"
#include "sequential/bplus_tree.h"

namespace grove {

/// The options of CombiningBPlusTree: those of the tree and of the construction.
struct CombiningBPlusTreeOptions : BPlusTreeOptions {
  /// As in CombiningOptions.
  static constexpr unsigned kPasses = CombiningOptions::kPasses;
};

/// A BPlusTree on which one thread runs the operations of all that wait. Not for work that must
/// scale, because reads too run one at a time, nor for comparisons or copies that depend on which
/// thread makes them.
///
/// Each operation is linearized when a combiner runs it, and is blocking and starvation-free. A
/// transaction of update() that throws keeps its earlier changes.
///
///     grove::CombiningBPlusTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>,
          class Options = CombiningBPlusTreeOptions>
  requires Storable<Key, Value, Compare>
class CombiningBPlusTree
    : public DictionaryAdapter<
          Key, Value,
          detail::ReadInParts<
              Combining<detail::Logged<BPlusTree<Key, Value, Compare, Options>, Compare>, Options>,
              Key, Value, Compare, detail::long_scan<Options>()>,
          Compare> {
 public:
  /// Makes an empty tree.
  CombiningBPlusTree() : CombiningBPlusTree(Compare()) {}
  /// Makes an empty tree with this order.
  explicit CombiningBPlusTree(const Compare& less) : CombiningBPlusTree::DictionaryAdapter(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit CombiningBPlusTree(R&& sorted, const Compare& less = Compare())
      : CombiningBPlusTree(less) {
    this->load(sorted, less);
  }
};

}  // namespace grove

/// @file
/// Software transactional memory applied to an AVL tree.

#pragma once

#include <cstddef>
#include <functional>
#include <utility>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "dictionary_adapter.h"
#include "sequential/transactional_avl_tree.h"
#include "transactional.h"

namespace grove {

/// A balanced binary tree in which each operation is a transaction, so updates of distant keys run
/// in parallel. Not for speed: it checks a stamp at every link that it follows, every update writes
/// the one clock, and conflicts between updates of nearby keys are expensive.
///
/// All operations are blocking, since they wait for a commit that has locked a word on their way,
/// and no stream of updates can starve one. One that throws has had no effect. validate(), shape()
/// and write_graphviz() must not run beside an update.
///
///     grove::StmTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///
/// @copydetails Navigation
template <class Key, class Value, class Compare = std::less<Key>,
          class Options = TransactionalOptions>
  requires Storable<Key, Value, Compare>
class StmTree
    : public DictionaryAdapter<
          Key, Value, Transactional<detail::TransactionalAvlTree<Key, Value, Compare>, Options>,
          Compare> {
 public:
  /// Makes an empty tree.
  StmTree() : StmTree(Compare()) {}
  /// Makes an empty tree with this order.
  explicit StmTree(const Compare& less) : StmTree::DictionaryAdapter(std::in_place, less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit StmTree(R&& sorted, const Compare& less = Compare()) : StmTree(less) {
    this->load(sorted, less);
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const noexcept { return this->construction().entry_count(); }
};

}  // namespace grove

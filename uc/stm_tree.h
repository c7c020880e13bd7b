/// @file
/// Software transactional memory applied to an AVL tree.

#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/journal.h"
#include "../core/loan.h"
#include "../core/options.h"
#include "../core/sequential.h"
#include "dictionary_adapter.h"
#include "sequential/transactional_avl_tree.h"
#include "transactional.h"

namespace grove {
namespace detail {

/// A base class, so that the journal is made before the tree in a later base.
template <class Key, class Value, class Options>
struct JournalOwner {
  mutable Journal<Key, Value, Options> journal;
};

/// The construction of an StmTree. One transaction over many keys would fail until it had reserved
/// the clock, and would then stop all updates. So a long query walks the tree in many short ones,
/// and corrects what they saw from a journal.
template <class Key, class Value, class Compare, class Options>
class JournaledStm
    : JournalOwner<Key, Value, Options>,
      public Transactional<TransactionalAvlTree<Key, Value, Compare, Journal<Key, Value, Options>>,
                           Options> {
  using Entries = std::vector<std::pair<Key, Value>>;

 public:
  explicit JournaledStm(const Compare& less)
      : JournaledStm::Transactional(std::in_place, less, this->journal), less_(less) {}

  template <class AnySweep>
  Entries collect(const AnySweep& sweep) const {
    Entries start = next_part(sweep, {}, std::min(sweep.limit, kPartSize));
    if (start.size() < kPartSize || start.size() == sweep.limit) return start;
    return this->snapshot(this->journal, sweep, less_,
                          [this](const AnySweep& longer) { return walk(longer); });
  }

 private:
  static constexpr std::size_t kPartSize = std::max<std::size_t>(long_scan<Options>(), 1);

  template <class AnySweep>
  Entries next_part(const AnySweep& sweep, const Entries& found, std::size_t limit) const {
    return this->read([&](const auto& tree, ReadTransaction& transaction) {
      return collect_after(tree, sweep, found, limit, transaction);
    });
  }

  /// If inserts keep running ahead of it, it reads the rest in one transaction.
  template <class AnySweep>
  Entries walk(const AnySweep& sweep) const {
    const std::size_t size = this->entry_count();
    Entries found;
    for (bool has_more = true; has_more;) {
      const std::size_t rest = sweep.limit - found.size();
      const std::size_t limit = found.size() > 2 * size ? rest : std::min(rest, kPartSize);
      Entries part = next_part(sweep, found, limit);
      has_more = part.size() == limit && limit < rest;
      append_part(found, part, sweep.likely_size([size] { return size; }));
    }
    return found;
  }

  [[no_unique_address]] const Compare less_;
};

}  // namespace detail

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
    : public DictionaryAdapter<Key, Value, detail::JournaledStm<Key, Value, Compare, Options>,
                               Compare>,
      public detail::LendsValues<StmTree<Key, Value, Compare, Options>, Key, Value> {
 public:
  using StmTree::LendsValues::insert;
  using StmTree::LendsValues::insert_or_assign;

  /// Makes an empty tree.
  StmTree() : StmTree(Compare()) {}
  /// Makes an empty tree with this order.
  explicit StmTree(const Compare& less) : StmTree::DictionaryAdapter(less) {}

  /// Makes a tree of entries whose keys are strictly ascending, in linear time.
  /// @throws std::invalid_argument if they are not.
  template <EntryRange<Key, Value> R>
  explicit StmTree(R&& sorted, const Compare& less = Compare()) : StmTree(less) {
    this->load(sorted, less);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return StmTree::DictionaryAdapter::insert(key, value);
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return StmTree::DictionaryAdapter::insert_or_assign(key, value);
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const noexcept { return this->construction().entry_count(); }

 private:
  friend detail::LendsValues<StmTree, Key, Value>;

  template <class Decide>
  auto decide_at(const Key& key, const Decide& decide) {
    return this->construction().update([&](auto& tree, Transaction& transaction) {
      return tree.decide_at(key, decide, transaction);
    });
  }
};

}  // namespace grove

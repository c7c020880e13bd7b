/// @file
/// What the operations, the rebuilding and the inspection of an interpolation tree all work on.

#pragma once

#include <atomic>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <type_traits>

#include "../../core/dcss.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/exceptions.h"
#include "../../core/generations.h"
#include "../../core/journal.h"
#include "../../core/node_pool.h"
#include "../../core/packed.h"
#include "../../core/per_thread.h"
#include "../../core/repairs.h"
#include "../../core/thread_index.h"
#include "ideal.h"
#include "nodes.h"
#include "rebuild_costs.h"

namespace grove::detail::ist {

template <class K>
void refuse_nan(const K& key) {
  if constexpr (std::is_floating_point_v<K>) {
    if (std::isnan(key))
      throw_error<std::invalid_argument>("grove::InterpolationTree: a key is NaN");
  }
}

template <class KeyType, class ValueType, class Compare, class TreeOptions>
struct State {
  using Key = KeyType;
  using Value = ValueType;
  using Options = TreeOptions;
  using Node = Inner<Key, Value>;
  using Entry = Item<Key, Value>;
  using Record = Rebuild<Key, Value>;
  using Built = Subtree<Key, Value>;

  /// A slot, and what it held.
  struct Position {
    Node* node;
    std::size_t index;
    Word word;

    Node* below() const noexcept { return inner_of<Key, Value>(word); }
  };

  State(const Compare& order, std::span<const Entry> sorted) : less(order) {
    holder()->slot(0) = ideal().over(sorted, true).release();
    if (!sorted.empty()) epochs.pin().count_entries(std::ssize(sorted));
  }

  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { epochs.drain(); }

  Ideal<Key, Value, Options> ideal() noexcept { return Ideal<Key, Value, Options>(pool); }

  /// The node above the root. It has one slot, and is never counted or rebuilt.
  Node* holder() const noexcept { return as<Node>(holder_.word()); }

  Position read(Node* node, std::size_t index) const noexcept {
    return {node, index, dcss.read(node->slot(index))};
  }

  /// The slot that covers `wanted`. Calls `pass` with each slot above it.
  template <class K, class Pass>
  [[gnu::always_inline]] Position search(const K& wanted, Pass pass) const {
    const Local<K> key = wanted;
    refuse_nan(key);
    Position at = read(holder(), 0);
    while (Node* node = at.below()) {
      pass(at);
      at = read(node, node->template route<Options::kSearch>(key, less));
      if constexpr (Options::kPrefetch) node->prefetch_child(at.word);
    }
    return at;
  }

  bool has_key(const Entry& entry, const auto& key) const {
    return !less(key, entry.key) && !less(entry.key, key);
  }

  const Value* value_in(const std::optional<Entry>& entry, const auto& key) const {
    return entry && has_key(*entry, key) ? entry->value : nullptr;
  }

  Dcss::Result swap(const Position& at, Word fresh, Word generation = Generations::kAny,
                    const Dcss::Watched* watched = nullptr) {
    return dcss.swap(at.node->slot(at.index), at.word, fresh, at.node->status, generation, watched);
  }

  /// A number, never 0, that no call has returned before.
  Word unique_number() { return ++numbers_.local() * kMaxThreads + numbers_.index(); }

  /// A word for an empty slot that no slot has held before, so that a query can tell it has
  /// changed.
  Built fresh_empty() { return Built(pool, plain_word(Kind::kEmpty, unique_number())); }

  /// Frees a finished rebuild and what it replaced. The new nodes are in the tree, and so are the
  /// children of a pruned node, but for the rebuilds among them, which the pruning finished.
  void dispose(Record* finished) noexcept {
    const std::unique_ptr<Record> record(finished);
    if (!record->prunes) return destroy<Key, Value>(pool, word_of(record->target));
    const typename Node::Owned old(record->target, {&pool});
    for (std::size_t i = 0; i < old->degree(); ++i) {
      const Word child = old->slot(i).load(std::memory_order_relaxed);  // Nobody can reach it.
      if (kind_of(child) == Kind::kRebuild) dispose(as<Record>(child));
    }
  }

  [[no_unique_address]] const Compare less;
  Repairs repairs;
  NodePool pool{Options::kHugePages};
  mutable Dcss dcss;
  Journal<Key, Value, Options> journal;
  /// Garbage waits three epochs, because a helper of a pop's DCSS reads the slots that it watches.
  mutable EpochDomain epochs{{.collect_interval = Options::kCollectInterval, .grace = 3}};
  [[no_unique_address]] EventCounter<Options::kCountEvents> events;
  [[no_unique_address]] CostMeter<Options::kCountEvents> costs;

 private:
  const Built holder_{pool, word_of(Node::make_wide(pool, {}, 0).release())};
  PerThread<Word> numbers_;
};

}  // namespace grove::detail::ist

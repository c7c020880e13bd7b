/// @file
/// The last steps of every update of an ABtree: changing a locked leaf, and mending what that
/// breaks.

#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>

#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/packed.h"
#include "../../core/update_pass.h"
#include "rebalancer.h"
#include "slots.h"

namespace grove::detail::abtree {

/// Makes one change to an unmarked leaf whose lock the caller holds, and may release that lock. If
/// it throws, nothing has changed.
template <class Tree>
class LeafWriter {
  using Key = typename Tree::Key;
  using Value = typename Tree::Value;
  using Leaf = typename Tree::Leaf;
  using Path = typename Tree::Path;
  using Options = typename Tree::Options;
  using Lock = std::unique_lock<typename Options::Lock>;

 public:
  LeafWriter(Tree& tree, const Path& path, Lock& lock, UpdatePass& pass) noexcept
      : tree_(tree), path_(path), lock_(lock), pass_(pass) {}

  Leaf& get() const noexcept { return path_.leaf(); }

  /// Inserts a key that the leaf lacks.
  template <class Source>
  [[gnu::always_inline]] void add(const Key& key, Source&& value) {
    tree_.journal.record(pass_.admission, pass_.guard, key, nullptr);
    Unpublished<Key> new_key(key);
    Unpublished<Value> new_value(std::forward<Source>(value));
    if (get().size() < Options::kMaxSize) [[likely]] {
      get().insert({new_key.release(), new_value.release()}, tree_.storage);
    } else {
      split(tree_, path_, pass_.guard, new_key, new_value);
      lock_.unlock();
      repair(new_key.peek());
    }
    pass_.guard.count_entries(1);
  }

  /// Inserts or overwrites, by what the leaf's `find` said of the key.
  template <class Source>
  void store(const Key& key, Match match, Source&& value) {
    if (!match.found) return add(key, std::forward<Source>(value));
    record(match.slot);
    const Packed<Value> old = get().value(match.slot);
    pass_.guard.reserve(Packed<Value>::kBoxed);
    get().overwrite(match.slot, Packed<Value>::make(std::forward<Source>(value)), tree_.storage);
    old.retire(pass_.guard);
  }

  /// Erases the entry in that slot. `unlock_others()` is called before any rebalancing.
  template <class Unlock>
  [[gnu::always_inline]] void remove(std::size_t slot, const Unlock& unlock_others) {
    Leaf& leaf = get();
    const Packed<Key> key = leaf.key(slot);
    record(slot);
    pass_.guard.reserve(Packed<Key>::kBoxed + Packed<Value>::kBoxed);
    leaf.erase(slot, tree_.storage);
    key.retire(pass_.guard);
    leaf.value(slot).retire(pass_.guard);
    pass_.guard.count_entries(-1);
    const bool underfull = leaf.size() < Options::kMinSize && !path_.at_root();
    lock_.unlock();
    unlock_others();
    if (underfull) repair(key);
  }

  [[gnu::always_inline]] void remove(std::size_t slot) {
    remove(slot, [] {});
  }

 private:
  [[gnu::always_inline]] void record(std::size_t slot) {
    if (!pass_.admission.needs_journal) [[likely]]
      return;
    const Value& before = get().value(slot).get();
    tree_.journal.record(pass_.admission, pass_.guard, get().key(slot).get(),
                         std::addressof(before));
  }

  /// Splits the full leaf to add an entry. If the parent has been replaced, the paper unlocks the
  /// leaf and starts again. Keeping the lock does as well: the search must end at the same leaf,
  /// and only finds its new parent.
  [[gnu::noinline]] static void split(Tree& tree, Path path, EpochDomain::Guard& guard,
                                      Unpublished<Key>& key, Unpublished<Value>& value) {
    while (!Rebalancer(tree, guard).split_leaf(path, {key.peek(), value.peek()})) {
      tree.events.count(Event::kRetry);
      path = tree.search(key.peek().get());
    }
    key.release();
    value.release();
  }

  /// Mends the violations on the way to a key. The key stays readable while this thread is pinned,
  /// even if it has been erased. A thread that works at an edge of the tree splits or merges every
  /// few updates, so this also has its next search try the edge first.
  [[gnu::always_inline]] void repair(Packed<Key> packed) noexcept {
    const Key& key = packed.get();
    if constexpr (requires { requires Options::kUnevenSplits; }) pass_.works_at_an_edge() = true;
    Rebalancer(tree_, pass_.guard).repair(std::addressof(key));
  }

  Tree& tree_;
  const Path& path_;
  Lock& lock_;
  UpdatePass& pass_;
};

}  // namespace grove::detail::abtree

/// @file
/// The ABtree over a pool: opening, recovery, backups, and who may do what with an open pool.

#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <ostream>
#include <span>
#include <utility>
#include <vector>

#include "../core/bulk_load.h"
#include "../core/dictionary.h"
#include "../core/events.h"
#include "../core/inspection.h"
#include "../core/mcs_lock.h"
#include "../core/navigation.h"
#include "../core/side.h"
#include "../core/sweep.h"
#include "../core/textbook_locks.h"
#include "../core/ttas_lock.h"
#include "../trees/abtree/abtree.h"
#include "file_medium.h"
#include "format.h"
#include "new_file.h"
#include "packer.h"
#include "pool.h"
#include "pool_options.h"
#include "pool_storage.h"
#include "survey.h"

namespace grove::detail::pool {

/// In a forked child, every operation on a tree that the parent opened throws a PoolError. So does
/// every update of a tree that is open read-only. The ABtree is a member and not a base class so
/// that no operation can get round those checks.
template <class Key, class Value, class Compare, class Options, abtree::Elimination Eliminate>
class DurableTree
    : public Navigation<DurableTree<Key, Value, Compare, Options, Eliminate>, Key, Value, Compare> {
  using AbTree = abtree::AbTree<Key, Value, Compare, Options, Eliminate, PoolStorage<Options>>;

  static_assert(std::same_as<typename Options::Lock, TtasLock> ||
                    std::same_as<typename Options::Lock, McsLock> ||
                    std::same_as<typename Options::Lock, TextbookTtasLock> ||
                    std::same_as<typename Options::Lock, TextbookMcsLock>,
                "a node's lock lies in the pool, so it must be one that recovery can reset");

 public:
  using DurableTree::Navigation::erase;
  using DurableTree::Navigation::find;

  /// Opens the pool, or creates it if the file is absent, empty or all zeros, and recovers from any
  /// crash.
  /// @throws PoolError if the file is in use, foreign, truncated, damaged or of a newer format. It
  /// is then left as it was.
  explicit DurableTree(const std::filesystem::path& path, const PoolOptions& options = {},
                       const Compare& less = Compare())
      : DurableTree(open_file(path, options), less) {}

  /// Creates a pool of entries whose keys are strictly ascending, in linear time, and opens it. A
  /// crash leaves either no pool or the whole one.
  /// @throws std::invalid_argument if they are not ascending.
  /// @throws PoolError if there is a file at `path` already, or it cannot be written.
  template <EntryRange<Key, Value> R>
  DurableTree(const std::filesystem::path& path, R&& sorted, const PoolOptions& options = {},
              const Compare& less = Compare())
      : DurableTree(create(path, SortedEntries<Key, Value>(sorted, less), options), options, less) {
  }

  /// Opens the pool on a medium of the caller's, such as the crash explorer's simulated memory.
  explicit DurableTree(std::unique_ptr<Medium> medium, const Compare& less = Compare())
      : open_(std::move(medium), less) {}

  DurableTree(const DurableTree&) = delete;
  DurableTree& operator=(const DurableTree&) = delete;

  /// Closes the pool. A forked child leaves its copy of the tree's memory alone, since the parent's
  /// other threads may have been in the middle of changing it.
  ~DurableTree() {
    if (!open_.pool.is_inherited()) std::destroy_at(&open_);
  }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer.
  template <class Visitor, class K = Key>
  [[gnu::always_inline]] auto lookup(const K& key, Visitor visit) const {
    return for_reading().tree.lookup(key, std::move(visit));
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  template <class Lo = Key, class Hi = Lo>
  std::vector<std::pair<Key, Value>> collect(const Sweep<Lo, Hi>& sweep) const {
    return for_reading().tree.collect(sweep);
  }

  /// Returns the key's value, if it is present.
  [[gnu::always_inline]] std::optional<Value> find(const Key& key) const {
    return for_reading().tree.find(key);
  }

  /// Returns what find() would for each key, and is faster in a tree that outgrows the cache.
  std::vector<std::optional<Value>> find_many(std::span<const Key> keys) const {
    return for_reading().tree.find_many(keys);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  /// @throws PoolFull if the key's leaf must be split and there is no room.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return with_room([&](Tree& tree) { return tree.insert(key, value); });
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  /// @throws PoolFull as insert() does, and never for a key that is present.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return with_room([&](Tree& tree) { return tree.insert_or_assign(key, value); });
  }

  /// Removes `key`, and returns the value that it had, if any. It works in a full pool too.
  std::optional<Value> erase(const Key& key) { return then_free_room(for_updating().erase(key)); }

  /// Atomically replaces the key's value by what `change` makes of it, and returns that. `change`
  /// gets a pointer to the value, or null, and returns `std::nullopt` to leave the key absent. It
  /// must not use any dictionary. `change` runs while the key's leaf is locked, and a second time
  /// if room had to be made.
  /// @throws PoolFull as insert() does, and never for a key that is present.
  template <Computation<Value> F>
  std::optional<Value> compute(const Key& key, F change) {
    return then_free_room(
        with_room([&](Tree& tree) { return tree.compute(key, std::ref(change)); }));
  }

  /// Removes the entry at one end, as pop_first() or pop_last(), and returns it, if there is any.
  /// It works in a full pool too.
  std::optional<std::pair<Key, Value>> pop(Side end) {
    return then_free_room(for_updating().pop(end));
  }

  /// Returns the number of entries, which is exact while no update runs. It reads one cache line
  /// for each thread, and waits for none.
  std::size_t size() const { return for_reading().tree.size(); }

  /// Gives the nodes that no running operation can reach back to the pool. It waits for no thread.
  void reclaim() {
    open_.pool.admit_read();
    open_.tree.reclaim();
  }

  /// Writes a compact pool to `path` that holds the entries of one instant during the call, and
  /// makes it durable. Other threads may go on using the tree. A crash leaves at `path` either what
  /// was there before or the whole backup.
  ///
  /// The entries are first copied to memory, as by entries(), so no update waits for the disk.
  /// @throws PoolError if `path` is this pool, is in use, or cannot be written.
  void backup(const std::filesystem::path& path) const {
    NewFile file(path, for_reading().pool.medium().file());
    pack(file, this->entries());
  }

  /// Returns the size of the pool, which does not shrink while it is open.
  std::uint64_t pool_bytes() const { return for_reading().pool.usage().pool_bytes; }
  /// Returns how much of the pool is not free.
  std::uint64_t used_bytes() const { return for_reading().pool.usage().used_bytes; }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const { return for_reading().tree.validate(); }
  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const { return for_reading().tree.shape(); }
  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const { for_reading().tree.write_graphviz(out); }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    EventCounts counts = for_reading().tree.events();
    counts[Event::kFlush] = open_.flushes.read(0)[Event::kFlush];
    return counts;
  }

 private:
  struct Tree : AbTree {
    using Tree::AbTree::AbTree;
    using Tree::AbTree::count_stored;
    using Tree::AbTree::repair_everywhere;
    using Tree::AbTree::tidy_up;
  };

  struct OpenPool {
    OpenPool(std::unique_ptr<Medium> medium, const Compare& less)
        : pool(std::move(medium), layout(), Options::kReservedNodes, surveying(less)),
          tree(less, pool, flushes) {
      if (pool.had_entries() > 0) tree.count_stored(pool.had_entries());
      // By the usual steps, which are durable, so a crash during recovery is just another crash.
      if (pool.had_violations()) tree.repair_everywhere();
    }

    mutable Pool pool;
    [[no_unique_address]] EventCounter<Options::kCountEvents> flushes;
    Tree tree;
    TtasLock making_room;
  };

  static constexpr Layout layout() noexcept {
    Layout result = PoolStorage<Options>::kLayout;
    result.keys = meaning_of<Key, Compare>();
    result.values = meaning_of<Value>();
    return result;
  }

  static void pack(NewFile& file, std::span<const std::pair<Key, Value>> sorted) {
    Packer packer(file, layout());
    packer.add_sorted(sorted);
    packer.finish();
    file.commit();
  }

  static std::filesystem::path create(const std::filesystem::path& path,
                                      std::span<const std::pair<Key, Value>> sorted,
                                      const PoolOptions& options) {
    if (options.read_only) throw PoolError(path.string() + ": a read-only pool cannot be created");
    NewFile file(path, nullptr);
    file.refuse_to_replace();
    pack(file, sorted);
    return path;
  }

  /// After an update that may have erased. Garbage would otherwise wait for hundreds of operations,
  /// and the next merges would find no room. Catching up with those takes a walk over the whole
  /// tree.
  template <class Result>
  Result then_free_room(const Result& result) {
    if (open_.pool.is_tight()) open_.tree.reclaim();
    return result;
  }

  static Pool::Surveying surveying(const Compare& less) {
    return [&less](std::span<const std::byte> file, const Header& header) {
      const auto by_bits = [&](std::uint64_t a, std::uint64_t b) {
        return less(std::bit_cast<Key>(a), std::bit_cast<Key>(b));
      };
      return Surveyor(file, header, Options::kMinSize, &by_bits, [](auto, auto) {}).run();
    };
  }

  [[gnu::always_inline]] const OpenPool& for_reading() const {
    open_.pool.admit_read();
    return open_;
  }

  Tree& for_updating() {
    open_.pool.admit_update();
    return open_.tree;
  }

  /// Before giving up, frees what is only waiting for an epoch, or for a merge that found no room.
  /// Threads take turns at that, or one would give up while another was still making room.
  template <class Insert>
  auto with_room(const Insert& insert) {
    Tree& tree = for_updating();
    try {
      return insert(tree);
    } catch (const PoolFull&) {
      const std::lock_guard turn(open_.making_room);
      tree.tidy_up();
      return insert(tree);
    }
  }

  union {
    /// @private
    OpenPool open_;  // In a union, so that the destructor decides whether it is destroyed.
  };
};

}  // namespace grove::detail::pool

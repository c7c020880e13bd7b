/// @file
/// The ABtree over a pool: opening, recovery, and what happens when the pool is full.

#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "core/dictionary.h"
#include "core/events.h"
#include "core/mcs_lock.h"
#include "core/ttas_lock.h"
#include "persistent/file_medium.h"
#include "persistent/format.h"
#include "persistent/pool.h"
#include "persistent/pool_options.h"
#include "persistent/pool_storage.h"
#include "persistent/survey.h"
#include "trees/abtree/abtree.h"

namespace grove::detail::pool {

/// A base class, so that the pool is open before the tree is constructed, and until it is
/// destroyed.
template <class Key, class Value, class Compare, class Options>
class OpenPool {
 protected:
  OpenPool(std::unique_ptr<Medium> medium, const Compare& less)
      : pool_(std::move(medium), layout(),
              [&](std::span<const std::byte> file, const Header& header) {
                const auto by_bits = [&](std::uint64_t a, std::uint64_t b) {
                  return less(std::bit_cast<Key>(a), std::bit_cast<Key>(b));
                };
                return Surveyor(file, header, Options::kMinSize, &by_bits, [](auto, auto) {}).run();
              }) {}

  mutable Pool pool_;
  [[no_unique_address]] EventCounter<Options::kCountEvents> flushes_;

 private:
  static constexpr Layout layout() noexcept {
    Layout result = PoolStorage<Options>::kLayout;
    result.keys = meaning_of<Key, Compare>();
    result.values = meaning_of<Value>();
    return result;
  }
};

template <class Key, class Value, class Compare, class Options, abtree::Elimination Eliminate>
class DurableTree
    : OpenPool<Key, Value, Compare, Options>,
      public abtree::AbTree<Key, Value, Compare, Options, Eliminate, PoolStorage<Options>> {
  using Tree = typename DurableTree::AbTree;

  static_assert(std::same_as<typename Options::Lock, TtasLock> ||
                    std::same_as<typename Options::Lock, McsLock>,
                "a node's lock lies in the pool, so it must be one that recovery can reset");

 public:
  /// Opens the pool, or creates it if the file is absent or empty, and recovers from any crash.
  /// @throws PoolError if the file is in use, foreign, truncated, damaged or of a newer format. It
  /// is then left as it was.
  explicit DurableTree(const std::filesystem::path& path, const PoolOptions& options = {},
                       const Compare& less = Compare())
      : DurableTree(open_file(path, options), less) {}

  /// For the crash explorer.
  explicit DurableTree(std::unique_ptr<Medium> medium, const Compare& less = Compare())
      : DurableTree::OpenPool(std::move(medium), less), Tree(less, this->pool_, this->flushes_) {
    // By the usual steps, which are durable, so a crash during recovery is just another crash.
    if (this->pool_.had_violations()) this->repair_everywhere();
  }

  /// @throws PoolFull if the key's leaf must be split and there is no room.
  InsertResult<Value> insert(const Key& key, const Value& value) {
    return with_room([&] { return Tree::insert(key, value); });
  }

  /// @throws PoolFull as insert() does, and never for a key that is present.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return with_room([&] { return Tree::insert_or_assign(key, value); });
  }

  /// In a full pool it frees its garbage at once: only this thread can, and it may now go idle.
  std::optional<Value> erase(const Key& key) {
    const std::optional<Value> removed = Tree::erase(key);
    if (this->pool_.is_tight()) this->reclaim();
    return removed;
  }

  /// The size of the pool, which never shrinks, and how much of it is not free.
  std::uint64_t pool_bytes() const { return this->pool_.usage().pool_bytes; }
  std::uint64_t used_bytes() const { return this->pool_.usage().used_bytes; }

  EventCounts events() const
    requires Options::kCountEvents
  {
    EventCounts counts = Tree::events();
    counts[Event::kFlush] = this->flushes_.read(0)[Event::kFlush];
    return counts;
  }

 private:
  /// Before giving up, frees what is only waiting for an epoch, or for a merge that found no room.
  template <class Insert>
  auto with_room(const Insert& insert) {
    try {
      return insert();
    } catch (const PoolFull&) {
      this->tidy_up();
    }
    return insert();
  }
};

}  // namespace grove::detail::pool

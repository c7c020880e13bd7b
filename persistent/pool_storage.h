/// @file
/// The ABtree's storage in a pool (Section 5 of Srivastava and Brown). See HeapStorage.

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <new>
#include <utility>

#include "../core/backoff.h"
#include "../core/events.h"
#include "format.h"
#include "pool.h"

namespace grove::detail::pool {

template <class Options>
class PoolStorage {
 public:
  static constexpr bool kDurable = true;

  /// The child's offset, since the pool lands at another address each time.
  template <class Node>
  using Link = std::atomic<std::uint64_t>;

  PoolStorage(Pool& pool, const EventCounter<Options::kCountEvents>& events) noexcept
      : pool_(&pool), base_(pool.base()), events_(&events) {}

  /// The entry is the node after the header.
  template <class Inner, class Leaf>
  Inner* entry() const noexcept {
    static_assert(sizeof(Inner) <= sizeof(Leaf) && sizeof(Leaf) == kLayout.node_bytes(),
                  "the nodes have outgrown the pool's format");
    return std::launder(reinterpret_cast<Inner*>(base_ + kLayout.entry()));
  }

  template <class Node, class... Arguments>
  Node* make(Arguments&&... arguments) const {
    return new (pool_->allocate()) Node(std::forward<Arguments>(arguments)...);
  }

  /// An insert may not take the last nodes: a merge needs new ones before it can free more.
  void admit_split() const { pool_->ensure_reserve(); }

  void dispose(void* node) const noexcept { pool_->free(node); }

  // [link]
  /// Waits for a dirty link: whatever was read beyond it could be undone by a crash.
  template <class Node>
  Node* follow(const Link<Node>& link) const noexcept {
    std::uint64_t offset = 0;
    wait_until([&] {
      offset = link.load(std::memory_order_acquire);  // From publish().
      return (offset & kDirty) == 0;
    });
    return reinterpret_cast<Node*>(base_ + offset);
  }

  void initialise(std::atomic<std::uint64_t>& link, const void* child) const noexcept {
    link.store(offset_of(child), std::memory_order_relaxed);
  }

  /// Link-and-persist (David, Dragojević, Guerraoui and Zablotchi 2018). The clearing of the dirty
  /// bit is not made durable, so recovery clears it too.
  void publish(std::atomic<std::uint64_t>& link, const void* child) const noexcept {
    link.store(offset_of(child) | kDirty);
    flush(link);
    fence();
    link.store(offset_of(child), std::memory_order_release);  // To follow().
  }
  // [link]

  template <class Object>
  void flush(const Object& object, CallSite where = CallSite::current()) const noexcept {
    pool_->medium().flush(&object, sizeof(object), where);
  }

  void fence(CallSite where = CallSite::current()) const noexcept {
    pool_->medium().fence(where);
    events_->count(Event::kFlush);
  }

  /// Without the meanings of keys and values.
  static constexpr Layout kLayout{.keys = {},
                                  .values = {},
                                  .max_size = Options::kMaxSize,
                                  .lock_bytes = sizeof(typename Options::Lock)};

 private:
  std::uint64_t offset_of(const void* node) const noexcept {
    return static_cast<std::uint64_t>(static_cast<const std::byte*>(node) - base_);
  }

  Pool* pool_;
  std::byte* base_;
  const EventCounter<Options::kCountEvents>* events_;
};

}  // namespace grove::detail::pool

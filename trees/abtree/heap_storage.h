/// @file
/// The interface between the ABtree's algorithm and the memory that it lives in.

#pragma once

#include <atomic>
#include <utility>

#include "../../core/node_pool.h"

namespace grove::detail::abtree {

/// Ordinary memory.
///
/// Section 5 of the paper makes the trees durable by changing only where nodes come from, how a
/// link is written and read, and when cache lines are written back. The algorithm does each of
/// those through its storage, so a durable tree is the same algorithm over another class with these
/// members.
template <class Options>
class HeapStorage {
 public:
  /// Whether the nodes outlive the tree. It then gets its entry from `entry<Inner, Leaf>()`.
  static constexpr bool kDurable = false;

  /// A child pointer. It need not be an address.
  template <class Node>
  using Link = std::atomic<Node*>;

  template <class Node, class... Arguments>
  Node* make(Arguments&&... arguments) {
    return pool_.make<Node>(std::forward<Arguments>(arguments)...);
  }

  /// Called before a leaf is split. A storage of fixed size may throw here when it is nearly full,
  /// to keep what is left for rebalancing.
  static void admit_split() noexcept {}

  /// Frees a node that no thread can reach.
  template <class Node>
  void dispose(Node* node) noexcept {
    pool_.dispose(node);
  }

  template <class Node>
  static Node* follow(const Link<Node>& link) noexcept {
    return link.load(std::memory_order_acquire);  // From publish().
  }

  /// Sets a link of a node that no other thread can reach yet.
  template <class Node>
  static void initialise(Link<Node>& link, Node* child) noexcept {
    link.store(child, std::memory_order_relaxed);
  }

  /// Changes a link of the tree. All new nodes below it have been flushed and fenced.
  template <class Node>
  static void publish(Link<Node>& link, Node* child) noexcept {
    link.store(child);  // To follow(). Sequentially consistent, as Leaf::end_change() is.
  }

  /// Starts writing an object back to durable memory.
  template <class Object>
  static void flush(const Object& /*object*/) noexcept {}

  /// All that this thread has flushed survives a crash before any later store does.
  static void fence() noexcept {}

 private:
  NodePool pool_{Options::kHugePages};
};

}  // namespace grove::detail::abtree

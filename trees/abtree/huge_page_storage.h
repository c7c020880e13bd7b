/// @file
/// The ABtree's default storage: ordinary memory, with a large tree's nodes on huge pages.

#pragma once

#include <new>
#include <utility>

#include "core/cache_line.h"
#include "core/node_pool.h"
#include "trees/abtree/heap_storage.h"

namespace grove::detail::abtree {

/// Inner nodes have a pool of their own. Every search reads them, so they should share few pages.
class HugePageStorage : public HeapStorage {
 public:
  template <class Node, class... Arguments>
  Node* make(Arguments&&... arguments) {
    if constexpr (!kPooled<Node>)
      return HeapStorage::make<Node>(std::forward<Arguments>(arguments)...);
    void* memory = pool_of<Node>().allocate(sizeof(Node));
    try {
      return new (memory) Node(std::forward<Arguments>(arguments)...);
    } catch (...) {
      pool_of<Node>().deallocate(memory);
      throw;
    }
  }

  template <class Node>
  void dispose(Node* node) noexcept {
    if constexpr (!kPooled<Node>) return HeapStorage::dispose(node);
    node->~Node();
    pool_of<Node>().deallocate(node);
  }

 private:
  /// Not so an inner node whose keys are over-aligned or enormous.
  template <class Node>
  static constexpr bool kPooled = alignof(Node) == kCacheLine && sizeof(Node) <= 64 * kCacheLine;

  template <class Node>
  NodePool& pool_of() noexcept {
    return Node::kIsLeaf ? leaves_ : inner_nodes_;
  }

  NodePool leaves_;
  NodePool inner_nodes_;
};

}  // namespace grove::detail::abtree

/// @file
/// Whether a sequential tree's nodes may be read while its one writer changes them.

#pragma once

#include <atomic>
#include <utility>

#include "../../core/epoch.h"
#include "../../core/node_pool.h"

namespace grove::detail {

/// Where a tree gets its nodes: from the pool of the structure that holds it, or from `new` if
/// there is no pool. Trees that are joined must have the same source.
struct NodeSource {
  template <class Node, class... Arguments>
  Node* make(Arguments&&... arguments) const {
    if (pool == nullptr) return new Node(std::forward<Arguments>(arguments)...);
    return pool->make<Node>(std::forward<Arguments>(arguments)...);
  }

  template <class Node>
  void dispose(Node* node) const noexcept {
    if (pool == nullptr) return delete node;
    pool->dispose(node);
  }

  bool is_large() const noexcept { return pool != nullptr && pool->is_large(); }

  NodePool* pool = nullptr;
};

/// Nobody reads during an update: links are pointers, and a removed node is freed at once.
struct Unshared {
  static constexpr bool kHasRacingReaders = false;

  template <class Node>
  using Link = Node*;

  struct Disposal {
    template <class Node>
    void operator()(Node* node) const noexcept {
      nodes.dispose(node);
    }

    NodeSource nodes;
  };

  Disposal prepare_disposal() const noexcept { return {nodes}; }

  NodeSource nodes;
};

/// Optimistic readers, pinned in `epochs`, may be in the tree. They check a SeqLock to learn
/// whether what they saw makes sense; this makes sure that seeing it is harmless.
struct SharedWithReaders {
  static constexpr bool kHasRacingReaders = true;

  /// A pointer that is stored with release and loaded with acquire, as a SeqLock asks.
  template <class Node>
  class Link {
   public:
    // NOLINTNEXTLINE(google-explicit-constructor): it stands in for a pointer.
    Link(Node* node = nullptr) noexcept : node_(node) {}
    Link(const Link& other) noexcept : Link(static_cast<Node*>(other)) {}

    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): that stores the same pointer.
    Link& operator=(const Link& other) noexcept { return *this = static_cast<Node*>(other); }
    Link& operator=(Node* node) noexcept {
      node_.store(node, std::memory_order_release);
      return *this;
    }

    // NOLINTNEXTLINE(google-explicit-constructor)
    operator Node*() const noexcept { return node_.load(std::memory_order_acquire); }
    Node* operator->() const noexcept { return *this; }

   private:
    std::atomic<Node*> node_;
  };

  struct Disposal {
    Disposal(EpochDomain& domain, NodeSource source) : guard(domain.pin()), nodes(source) {
      guard.reserve(1);
    }

    template <class Node>
    void operator()(Node* node) noexcept {
      if (nodes.pool == nullptr) return guard.retire(node);
      guard.retire(node, *nodes.pool);
    }

    EpochDomain::Guard guard;
    NodeSource nodes;
  };

  /// Returns a function object that retires one node. This call may throw, so that the later call
  /// of that object, after the node has been unlinked, cannot.
  Disposal prepare_disposal() const { return Disposal(*epochs, nodes); }

  EpochDomain* epochs;
  NodeSource nodes{};
};

}  // namespace grove::detail

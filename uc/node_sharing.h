/// @file
/// Whether a sequential tree's nodes may be read while its one writer changes them.

#pragma once

#include <atomic>

#include "core/epoch.h"

namespace grove::detail {

/// Nobody reads during an update: links are pointers, and a removed node is deleted at once.
struct Unshared {
  static constexpr bool kHasRacingReaders = false;

  template <class Node>
  using Link = Node*;

  struct Disposal {
    template <class Node>
    void operator()(Node* node) const noexcept {
      delete node;
    }
  };

  static Disposal prepare_disposal() noexcept { return {}; }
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
    explicit Disposal(EpochDomain& domain) : guard(domain.pin()) { guard.reserve(1); }

    template <class Node>
    void operator()(Node* node) noexcept {
      guard.retire(node);
    }

    EpochDomain::Guard guard;
  };

  /// May throw, so that disposing of one node with the result cannot.
  Disposal prepare_disposal() const { return Disposal(*epochs); }

  EpochDomain* epochs;
};

}  // namespace grove::detail

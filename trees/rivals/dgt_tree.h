/// @file
/// The external tree of David, Guerraoui and Trigonakis, "Asynchronized Concurrency: The Secret to
/// Scaling Concurrent Search Data Structures" (ASPLOS 2015), where it is called BST-TK.
///
/// Each edge has a lock that is also a version number: it is odd while held, and grows with each
/// change. A search notes the version of each edge before it follows it. An update then takes a
/// lock only if it still has that version, which validates and locks in one CAS.
///
///     insert: one lock        erase: three
///
///         parent               grandparent
///           |*                     |*
///          leaf                  parent            Its two locks are never released,
///                               /*    `.*          so no update can reach it again.
///                            leaf    sibling
///
/// **Invariant.** An edge changes only under its lock, and those of a removed router never do.
///
/// An update is linearized when it stores its one edge. No thread waits while it holds a lock, so
/// there is no deadlock. The paper packs a router's two ticket locks into one word and takes both
/// by one CAS. Here each has a word of its own, so that it can be released by a plain store.

#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>

#include "../../core/backoff.h"
#include "../../core/dictionary.h"
#include "../../core/side.h"
#include "external_tree.h"
#include "words.h"

namespace grove {
namespace detail::rivals {
using EdgeVersions = std::array<std::atomic<std::uint32_t>, 2>;
}  // namespace detail::rivals

/// The external binary tree of David, Guerraoui and Trigonakis, as a rival for experiments. Not for
/// use in a program: it is unbalanced, so sorted keys make it a list. Updates are blocking.
///
/// It has only the operations on one key, for 8-byte integer keys and 8-byte values. Any thread may
/// call them, and they are linearizable. Each takes time in proportion to the depth of its key, and
/// may throw `std::bad_alloc`.
///
///     grove::DgtTree<std::int64_t, std::int64_t> tree;
///     tree.insert(1, 10);
///     assert(tree.find(1) == 10);
template <class Key, class Value>
  requires detail::rivals::Words<Key, Value>
class DgtTree : public detail::rivals::ExternalTree<Key, Value, detail::rivals::EdgeVersions> {
  using Base = typename DgtTree::ExternalTree;
  using Base::target;
  using typename Base::Edge;
  using typename Base::Leaf;
  using typename Base::Node;
  using typename Base::Router;

 public:
  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(Key key, Value value) {
    const std::optional<Value> old = store(key, value, false);
    return {!old, old.value_or(value)};
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(Key key, Value value) { return store(key, value, true); }

  /// Removes `key`, and returns the value that it had, if any.
  std::optional<Value> erase(Key key) {
    auto guard = this->epochs_.pin();
    for (detail::Backoff backoff;; backoff.wait()) {
      const auto [to_parent, to_leaf, leaf] = search(key);
      const std::optional<Value> old = this->value_in(leaf, key);
      if (!old) return std::nullopt;
      guard.reserve(2);
      const VersionedEdge to_sibling = VersionedEdge::of(to_leaf.router, opposite(to_leaf.side));
      if (!to_parent.try_lock()) continue;
      if (to_leaf.try_lock()) {
        if (to_sibling.try_lock()) {
          const Edge sibling = to_sibling.edge().load(std::memory_order_relaxed);  // It is locked.
          to_parent.change_and_unlock(sibling);
          guard.retire(static_cast<Leaf*>(leaf));
          guard.retire(to_leaf.router);
          return old;
        }
        to_leaf.unlock_unchanged();
      }
      to_parent.unlock_unchanged();
    }
  }

 private:
  /// An edge, and the version that it had before it was followed.
  struct VersionedEdge {
    static VersionedEdge of(Router* router, Side side) noexcept {
      // From the two ways to unlock.
      return {router, side, router->state[side].load(std::memory_order_acquire)};
    }

    std::atomic<Edge>& edge() const noexcept { return router->child[side]; }

    /// Relaxed, since of() has acquired this version, and an edge changes only with its version.
    bool try_lock() const noexcept {
      std::uint32_t expected = version;
      return version % 2 == 0 && router->state[side].compare_exchange_strong(
                                     expected, version + 1, std::memory_order_relaxed);
    }

    void change_and_unlock(Edge changed) const noexcept {
      edge().store(changed);  // Sequentially consistent: lookups take no notice of the lock.
      router->state[side].store(version + 2, std::memory_order_release);  // To of().
    }

    /// Puts the old version back, so that those who saw it need not start again.
    void unlock_unchanged() const noexcept {
      // To of(), which may read this store and must still see the edge of that version.
      router->state[side].store(version, std::memory_order_release);
    }

    Router* router;
    Side side;
    std::uint32_t version;
  };

  struct Path {
    VersionedEdge to_parent;
    VersionedEdge to_leaf;
    Node* leaf;
  };

  [[gnu::always_inline]] Path search(Key key) {
    Path path{{}, {}, &this->top_};
    do {
      path.to_parent = path.to_leaf;
      path.to_leaf = VersionedEdge::of(static_cast<Router*>(path.leaf), path.leaf->side_of(key));
      path.leaf = target(path.to_leaf.edge().load());
    } while (!path.leaf->is_leaf());
    return path;
  }

  /// Returns the key's value before.
  std::optional<Value> store(Key key, Value value, bool overwrites) {
    auto guard = this->epochs_.pin();
    for (detail::Backoff backoff;; backoff.wait()) {
      const auto [to_parent, to_leaf, leaf] = search(key);
      const std::optional<Value> old = this->value_in(leaf, key);
      if (old && !overwrites) return old;
      guard.reserve(old ? 1 : 0);
      typename Base::Graft graft(*this, leaf, key, value);
      if (!to_leaf.try_lock()) continue;
      to_leaf.change_and_unlock(graft.edge());
      graft.published();
      if (old) guard.retire(static_cast<Leaf*>(leaf));
      return old;
    }
  }
};

}  // namespace grove

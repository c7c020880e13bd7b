/// @file
/// The adaptive radix tree with optimistic lock coupling, of Leis, Scheibner, Kemper and Neumann,
/// "The ART of Practical Synchronization" (DaMoN 2016).
///
///         root, on byte 0
///          |00                        A node branches on one byte of the key. Bytes that all its
///         node, on byte 6             keys share are skipped, and a key that is alone below a
///        /01          `.07            byte hangs there as a leaf.
///   node, on byte 7   [0x0742]
///    /0a      `.ff
/// [0x010a]   [0x01ff]
///
/// **Invariants.**
/// 1. Every node but the root has at least two children, and leaves never change.
/// 2. A node changes only while its version is odd. Once replaced it is *obsolete*: odd for good.
///
/// **A search** reads a node's version, then its child, then the version again, and starts from the
/// root if that has changed. **An update** locks only the node that it changes, and its parent if
/// the node must change size, each by a CAS from the version that the search saw. If that fails it
/// lets go and starts again, so there is no deadlock. It is linearized while it holds the locks.
///
/// The paper also checks a parent's version after reading its child's, in case the child's prefix
/// has been shortened. Here prefixes never change, and a child that was unlinked is obsolete.

#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "../../core/backoff.h"
#include "../../core/dictionary.h"
#include "../../core/epoch.h"
#include "../../core/inspection.h"
#include "art_nodes.h"
#include "words.h"

namespace grove {

/// An adaptive radix tree with optimistic lock coupling, as a rival for experiments. Not for a
/// program that needs ordered queries or other keys. All operations are blocking.
///
/// It has only the operations on one key, for 8-byte integer keys and 8-byte values. Any thread may
/// call them, and they are linearizable. Each takes time in proportion to the depth of its key, and
/// may throw `std::bad_alloc`.
///
///     grove::OlcArt<std::int64_t, std::int64_t> tree;
///     tree.insert(1, 10);
///     assert(tree.find(1) == 10);
template <class Key, class Value>
  requires detail::rivals::Words<Key, Value>
class OlcArt {
  using Node = detail::art::Node;
  using Child = detail::art::Child;

 public:
  /// Makes an empty tree.
  OlcArt() = default;
  OlcArt(const OlcArt&) = delete;
  OlcArt& operator=(const OlcArt&) = delete;

  /// Frees all nodes. No operation may be running.
  ~OlcArt() {
    epochs_.drain();
    root_.for_each([](unsigned /*byte*/, Child child) { destroy(child); });
  }

  /// Returns the key's value, if it is present.
  std::optional<Value> find(Key key) const {
    const auto guard = epochs_.pin();
    return value_in(search<false>(key).child, key);
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(Key key, Value value) {
    const std::optional<Value> old = store(key, value, false);
    return {!old, old.value_or(value)};
  }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(Key key, Value value) { return store(key, value, true); }

  /// Removes `key`, and returns the value that it had, if any.
  std::optional<Value> erase(Key key) {
    auto guard = epochs_.pin();
    for (;;) {
      const Path path = search<true>(key);
      const std::optional<Value> old = value_in(path.child, key);
      if (!old) return std::nullopt;
      guard.reserve(2);
      if (!try_remove(path, key, guard)) continue;
      guard.retire(leaf_at(path.child));
      return old;
    }
  }

  /// Checks, while no operation runs, the invariants, and that each child is where its key leads.
  Validation validate() const {
    const char* broken = check(&root_);
    return {broken != nullptr ? broken : ""};
  }

 private:
  struct Leaf {
    const std::uint64_t key;
    const Value value;
  };

  struct DeleteNode {
    void operator()(Node* node) const noexcept {
      as_typed(node, [](auto* typed) { delete typed; });
    }
  };
  using NewNode = std::unique_ptr<Node, DeleteNode>;

  /// A node, and the even version that a search saw it with.
  struct VersionedNode {
    /// Sequentially consistent, so that no later operation can see the old version.
    bool try_lock() const noexcept {
      std::uint64_t expected = version;
      return node->version.compare_exchange_strong(expected, version + 1);
    }

    void unlock() const noexcept {
      node->version.store(version + 2, std::memory_order_release);  // To search().
    }

    Node* node;
    std::uint64_t version;
  };

  /// The end of a search: what `last` has for the key's byte.
  struct Path {
    VersionedNode parent;  ///< Null above the root.
    VersionedNode last;
    Child child;
  };

  static bool is_node(Child child) noexcept { return child != 0 && child % 2 == 0; }
  // NOLINTBEGIN(performance-no-int-to-ptr)
  static Node* node_at(Child child) noexcept { return reinterpret_cast<Node*>(child); }
  static Leaf* leaf_at(Child child) noexcept { return reinterpret_cast<Leaf*>(child - 1); }
  // NOLINTEND(performance-no-int-to-ptr)
  static Child as_child(const Node* node) noexcept { return reinterpret_cast<Child>(node); }
  static Child as_child(const Leaf* leaf) noexcept { return reinterpret_cast<Child>(leaf) + 1; }

  static std::uint64_t any_key_below(Child child) noexcept {
    return is_node(child) ? node_at(child)->prefix : leaf_at(child)->key;
  }

  static std::optional<Value> value_in(Child child, std::uint64_t key) noexcept {
    if (child % 2 == 0 || leaf_at(child)->key != key) return std::nullopt;
    return leaf_at(child)->value;
  }

  /// Goes down as far as the key leads. A lookup need not check skipped bytes, since the leaf has
  /// the whole key.
  template <bool ChecksPrefixes>
  [[gnu::always_inline]] Path search(std::uint64_t key) const {
    for (detail::Backoff backoff;; backoff.wait()) {
      Path path{{}, {}, as_child(&root_)};
      for (;;) {
        Node* const node = node_at(path.child);
        const std::uint64_t version = node->version.load(std::memory_order_acquire);  // unlock().
        const Child child =
            as_typed(node, [&](const auto* typed) { return typed->find(node->byte_of(key)); });
        if (version % 2 != 0 || node->version.load(std::memory_order_relaxed) != version) break;
        path = {path.last, {node, version}, child};
        if (!is_node(child) || (ChecksPrefixes && !node_at(child)->covers(key))) return path;
      }
    }
  }

  /// Returns the key's value before.
  std::optional<Value> store(std::uint64_t key, Value value, bool overwrites) {
    auto guard = epochs_.pin();
    for (;;) {
      const Path path = search<true>(key);
      const std::optional<Value> old = value_in(path.child, key);
      if (old && !overwrites) return old;
      guard.reserve(1);
      std::unique_ptr<Leaf> leaf(new Leaf{key, value});
      const Child added = as_child(leaf.get());
      const bool done = old               ? try_change(path.last, key, added)
                        : path.child != 0 ? try_branch(path, key, added)
                                          : try_add(path, key, added, guard);
      if (!done) continue;
      leaf.release();  // NOLINT(bugprone-unused-return-value): the tree owns it now.
      if (old) guard.retire(leaf_at(path.child));
      return old;
    }
  }

  // Each of the following returns false, having changed nothing, if a version has changed.

  static bool try_change(const VersionedNode& seen, std::uint64_t key, Child child) noexcept {
    if (!seen.try_lock()) return false;
    as_typed(seen.node, [&](auto* node) { node->change(node->byte_of(key), child); });
    seen.unlock();
    return true;
  }

  /// Puts a new node at the first byte in which the key differs from those of the path's child.
  static bool try_branch(const Path& path, std::uint64_t key, Child added) {
    const std::uint64_t other = any_key_below(path.child);
    const auto shift = static_cast<std::uint8_t>((std::bit_width(key ^ other) - 1) / 8 * 8);
    auto fork = std::make_unique<detail::art::Node4>(key, shift);
    fork->add(fork->byte_of(other), path.child);
    fork->add(fork->byte_of(key), added);
    return try_change(path.last, key, as_child(fork.get())) && fork.release() != nullptr;
  }

  bool try_add(const Path& path, std::uint64_t key, Child added, EpochDomain::Guard& guard) {
    Node* const node = path.last.node;
    const auto add = [&](auto* typed) { typed->add(node->byte_of(key), added); };
    if (node->count.get() < node->capacity || node->capacity == 256) {
      return try_in_place(path.last, add);
    }
    return try_resize(path, key, node->capacity + 1, add, guard);
  }

  bool try_remove(const Path& path, std::uint64_t key, EpochDomain::Guard& guard) {
    Node* const node = path.last.node;
    const std::size_t left = node->count.get() - 1U;
    const auto remove = [&](auto* typed) { typed->remove(node->byte_of(key)); };
    if (node == &root_ || !is_sparse(*node, left)) return try_in_place(path.last, remove);
    return try_resize(path, key, left + 1, remove, guard);
  }

  template <class Change>
  static bool try_in_place(const VersionedNode& seen, const Change& change) noexcept {
    if (!seen.try_lock()) return false;
    as_typed(seen.node, change);
    seen.unlock();
    return true;
  }

  /// Replaces the path's last node by a changed copy with room for `children`. If that has only one
  /// child, the child takes its place.
  template <class Change>
  static bool try_resize(const Path& path, std::uint64_t key, std::size_t children,
                         const Change& change, EpochDomain::Guard& guard) {
    Node* const old = path.last.node;
    NewNode copy(detail::art::make_node(children, key, old->shift));
    if (!path.parent.try_lock()) return false;
    if (!path.last.try_lock()) {
      path.parent.unlock();
      return false;
    }
    Child heir = as_child(copy.get());
    as_typed(copy.get(), [&](auto* to) {
      for_each_child(old, [&](unsigned byte, Child child) { to->add(byte, child); });
      change(to);
      if (to->count.get() == 1) to->for_each([&](unsigned /*byte*/, Child only) { heir = only; });
    });
    if (heir == as_child(copy.get())) copy.release();  // NOLINT(bugprone-unused-return-value)
    as_typed(path.parent.node, [&](auto* parent) { parent->change(parent->byte_of(key), heir); });
    path.parent.unlock();  // The old node stays locked, which makes it obsolete.
    as_typed(old, [&](auto* typed) { guard.retire(typed); });
    return true;
  }

  template <class Visitor>
  static void for_each_child(Node* node, const Visitor& visit) {
    as_typed(node, [&](const auto* typed) { typed->for_each(visit); });
  }

  static void destroy(Child child) noexcept {
    if (!is_node(child)) return delete leaf_at(child);
    for_each_child(node_at(child), [](unsigned /*byte*/, Child below) { destroy(below); });
    DeleteNode()(node_at(child));
  }

  const char* check(Node* node) const {
    const char* broken = node->version.load() % 2 != 0 ? "a node is locked or obsolete" : nullptr;
    std::size_t children = 0;
    for_each_child(node, [&](unsigned byte, Child child) {
      ++children;
      const std::uint64_t key = any_key_below(child);
      if (!node->covers(key) || node->byte_of(key) != byte) broken = "a child is misplaced";
      if (broken == nullptr && is_node(child)) broken = check(node_at(child));
    });
    if (children != node->count.get()) return "a node miscounts its children";
    return node != &root_ && is_sparse(*node, children) ? "a node has too few children" : broken;
  }

  mutable EpochDomain epochs_;
  mutable detail::art::Node256 root_{0, 56};
};

}  // namespace grove

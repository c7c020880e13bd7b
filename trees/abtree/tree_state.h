/// @file
/// The state of an ABtree, and the walk from its entry to a node (Figure 2 of the paper).

#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <mutex>
#include <span>
#include <type_traits>
#include <utility>

#include "../../core/bulk_load.h"
#include "../../core/cache_line.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/exceptions.h"
#include "../../core/fingerprints.h"
#include "../../core/generations.h"
#include "../../core/journal.h"
#include "../../core/node_search.h"
#include "../../core/packed.h"
#include "../../core/repairs.h"
#include "../../core/seq_lock.h"
#include "nodes.h"
#include "slots.h"
#include "sorted_keys.h"

namespace grove::detail::abtree {

/// What updates, rebalancing, range queries and inspection all work on.
template <class KeyType, class ValueType, class Compare, class TreeOptions, class Storage>
class TreeState {
 public:
  using Key = KeyType;
  using Value = ValueType;
  using Options = TreeOptions;
  using Node = abtree::Node<typename Options::Lock>;
  // The format of a durable tree has room for neither hints nor fingerprints.
  using Hints = std::conditional_t<Storage::kDurable, NoHints, HintsFor<Key, Compare, Options>>;
  using Slots = std::conditional_t<!Storage::kDurable && Options::kFingerprints &&
                                       Options::kSearch == NodeSearch::kFastest &&
                                       Fingerprintable<Key, Compare>,
                                   FingerprintedSlots<Key, Value, Options::kMaxSize>,
                                   PlainSlots<Key, Value, Options::kMaxSize, Options::kSearch>>;
  using Inner = abtree::Inner<Key, Hints, Options, Storage>;
  using Leaf = abtree::Leaf<Key, Value, Options, Slots>;

  /// The end of a walk. Any of its nodes may have been replaced since.
  struct Path {
    Inner* grandparent = nullptr;  ///< Null if `node` is the root.
    Inner* parent = nullptr;
    Node* node = nullptr;
    std::size_t parent_index = 0;  ///< Of `parent` among the children of `grandparent`.
    std::size_t index = 0;         ///< Of `node` among the children of `parent`.

    Leaf& leaf() const noexcept { return static_cast<Leaf&>(*node); }
    Inner& inner() const noexcept { return static_cast<Inner&>(*node); }
    bool at_root() const noexcept { return grandparent == nullptr; }
  };

  template <class... ForStorage>
  explicit TreeState(const Compare& order, ForStorage&... arguments)
      : less(order), storage(arguments...) {
    if constexpr (Storage::kDurable) {
      entry_ = storage.template entry<Inner, Leaf>();
    } else {
      Leaf* root = storage.template make<Leaf>();
      const typename Inner::Row row(root);
      entry_ = or_undo([&] { return storage.template make<Inner>(Kind::kInner, row, storage); },
                       [&] { storage.dispose(root); });
    }
  }

  TreeState(const TreeState&) = delete;
  TreeState& operator=(const TreeState&) = delete;
  ~TreeState() {
    epochs.drain();
    if constexpr (!Storage::kDurable) destroy_subtree(entry_);
  }

  /// Fills a new tree, which no other thread has seen.
  void load(std::span<const std::pair<Key, Value>> sorted) {
    if (sorted.empty()) return;
    auto guard = epochs.pin();
    auto made = partial_tree<Node>([this](Node* node) { destroy(node); });
    const auto leaf = [&](std::size_t begin, std::size_t end) {
      Leaf* node = made.add([&] { return storage.template make<Leaf>(); });
      for (const auto& [key, value] : sorted.subspan(begin, end - begin)) {
        Unpublished<Key> new_key(key);
        Unpublished<Value> new_value(value);
        node->append({new_key.release(), new_value.release()});
      }
      return node;
    };
    const auto inner = [&](std::span<const BuiltSubtree<Node>> children) {
      const auto row = Inner::Row::over(children, sorted);
      return made.add([&] { return storage.template make<Inner>(Kind::kInner, row, storage); });
    };
    Node* top = load_levels<Node, Options>(sorted.size(), leaf, inner);
    made.release();
    destroy(root());
    storage.initialise(entry_->links[0], top);
    guard.count_entries(std::ssize(sorted));
  }

  /// The sentinel above the root. It has one child and is never replaced.
  Inner* entry() const noexcept { return entry_; }

  /// Returns the root. It is always in the cache, so unlike a child it is not prefetched.
  Node* root() const noexcept { return storage.template follow<Node>(entry_->links[0]); }

  [[gnu::always_inline]] Node* child(const Inner& parent, std::size_t index) const noexcept {
    Node* node = storage.template follow<Node>(parent.links[index]);
    if constexpr (Options::kPrefetch) prefetch<kPrefetchBytes>(node);
    return node;
  }

  /// Walks towards `key`, without locks, until it meets a leaf or `stop(path)` is true. A null key
  /// is less than all others.
  template <class K, class Stop>
  [[gnu::always_inline]] Path walk(const K* key, Stop stop) const {
    Path path{.parent = entry_, .node = root()};
    while (path.node->kind != Kind::kLeaf && !stop(path)) {
      Inner& inner = path.inner();
      const std::size_t index = key ? inner.route(*key, less) : 0;
      path = {path.parent, &inner, child(inner, index), path.index, index};
    }
    return path;
  }

  /// The path to a leaf whose key range contains `key`, and that was in the tree during the call.
  template <class K>
  [[gnu::always_inline]] Path search(const K& key) const {
    return walk(std::addressof(key), [](const Path&) { return false; });
  }

  /// The same for an update. A thread that appends keys, or erases the oldest, keeps to one edge of
  /// the tree, where one comparison in each node is enough. `at_an_edge` says whether to try that,
  /// and is cleared when it fails.
  [[gnu::always_inline]] Path search(const Key& key, bool& at_an_edge) const {
    if (!at_an_edge) [[likely]]
      return search(key);
    Path path{.parent = entry_, .node = root()};
    while (path.node->kind != Kind::kLeaf) {
      Inner& inner = path.inner();
      std::size_t index = inner.keys.size();
      if (index > 0 && less(key, inner.keys[index - 1])) {
        index = 0;
        if (!less(key, inner.keys[0])) {
          at_an_edge = false;
          index = inner.route(key, less);
        }
      }
      path = {path.parent, &inner, storage.template follow<Node>(inner.links[index]), path.index,
              index};
    }
    return path;
  }

  static std::size_t size(const Node& node) noexcept {
    return node.kind == Kind::kLeaf ? static_cast<const Leaf&>(node).size()
                                    : static_cast<const Inner&>(node).size();
  }

  /// For the Inspector: what shows that the node is not at rest, or null.
  static const char* check(Node& node) {
    if (node.marked()) return "a node in the tree is marked";
    if (!std::unique_lock(node.lock, std::try_to_lock)) return "a lock is held";
    if (node.kind == Kind::kLeaf &&
        !Version::is_stable(static_cast<Leaf&>(node).version().read())) {
      return "a leaf's version is odd";
    }
    return nullptr;
  }

  bool may_hold_violations() const noexcept { return repairs.abandoned(); }

  /// For the Inspector: the bytes of an entry that lie outside its leaf.
  static constexpr std::size_t kBoxBytes =
      (Packed<Key>::kBoxed ? sizeof(Key) : 0) + (Packed<Value>::kBoxed ? sizeof(Value) : 0);

  /// Calls `visit` with the node as a Leaf* or an Inner*.
  template <class Visitor>
  static void dispatch(Node* node, Visitor visit) {
    if (node->kind == Kind::kLeaf) {
      visit(static_cast<Leaf*>(node));
    } else {
      visit(static_cast<Inner*>(node));
    }
  }

  [[no_unique_address]] const Compare less;
  [[no_unique_address]] Storage storage;
  [[no_unique_address]] EventCounter<Options::kCountEvents> events;
  Repairs repairs;
  mutable Generations generations;
  mutable Journal<Key, Value, Options> journal;
  mutable EpochDomain epochs{{.collect_interval = Options::kCollectInterval}};

 private:
  /// Whether a node is a leaf is not known until it has been loaded, so a search prefetches the
  /// size of the smaller kind.
  static constexpr std::size_t kPrefetchBytes = std::min(sizeof(Leaf), sizeof(Inner));

  void destroy_subtree(Node* node) noexcept {
    if (node->kind != Kind::kLeaf) {
      const auto& inner = *static_cast<Inner*>(node);
      for (std::size_t i = 0; i < inner.size(); ++i) destroy_subtree(child(inner, i));
    }
    destroy(node);
  }

  /// Frees one node, and a leaf's entries with it.
  void destroy(Node* node) noexcept {
    if (node->kind == Kind::kLeaf) {
      typename Leaf::Items items;
      static_cast<Leaf*>(node)->append_to(items);
      for (const auto& item : items) {
        item.key.destroy();
        item.value.destroy();
      }
    }
    dispatch(node, [this](auto* typed) { storage.dispose(typed); });
  }

  Inner* entry_ = nullptr;
};

}  // namespace grove::detail::abtree

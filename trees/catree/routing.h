/// @file
/// The nodes of the CA tree (Figure 1 of the paper), and the search through its routing layer.
///
/// In this folder, accesses under a lock, to a node that is still private, and in destructors are
/// relaxed. Any other that is relaxed says why.

#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../core/cache_line.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/generations.h"
#include "../../core/journal.h"
#include "../../core/node_pool.h"
#include "../../core/rw_lock.h"
#include "../../core/seq_lock.h"
#include "../../core/side.h"
#include "../../core/ttas_lock.h"
#include "../../uc/sequential/node_sharing.h"
#include "indicator.h"
#include "options.h"
#include "single_entry.h"

namespace grove::detail::catree {

inline constexpr auto kRelaxed = std::memory_order_relaxed;

struct Node {
  explicit Node(bool base) noexcept : is_base(base) {}

  bool is_valid() const noexcept { return valid.load(kRelaxed); }

  const bool is_base;
  /// False once the node has left the tree, or is leaving it. Changes under the node's lock, which
  /// orders it: a reader that sees it false too early only takes the lock or starts again.
  std::atomic<bool> valid = true;
};

/// What a node hangs from: a routing node, or the head, which uses only its left link.
struct Fork : Node {
  explicit Fork(Fork* above) noexcept : Node(false), parent(above) {}

  Node* child(Side side) const noexcept { return links[side].load(std::memory_order_acquire); }

  /// Publishes `fresh` to child().
  void replace(const Node* old, Node* fresh) noexcept {
    links[side_of(old)].store(fresh, std::memory_order_release);
  }

  Side side_of(const Node* node) const noexcept { return child(kLeft) == node ? kLeft : kRight; }

  TtasLock lock;  ///< Taken only by joins.
  std::array<std::atomic<Node*>, 2> links{};
  std::atomic<Fork*>
      parent;  ///< Changes under the lock of the old parent, as that leaves the tree.
};

/// The structure that a base node holds: with optimistic readers, the form that tolerates them.
template <class Sequential, bool Optimistic>
struct Contents {
  using Type = Sequential;
};

template <class Sequential>
struct Contents<Sequential, true> {
  static_assert(
      requires { typename Sequential::Shared; },
      "optimistic readers need a structure that can be read while it changes, such as "
      "AvlTree: choose CaVariant::kPlain, kReadersWriter or kElided for this one");
  using Type = typename Sequential::Shared;
};

template <class KeyType, class ValueType, class Compare, class TreeOptions>
class Routing {
 public:
  using Key = KeyType;
  using Value = ValueType;
  using Options = TreeOptions;

  static constexpr CaVariant kVariant = Options::kVariant;
  static constexpr bool kOptimistic =
      kVariant == CaVariant::kOptimistic || kVariant == CaVariant::kLockFree;

  /// Options that do not derive from CaTreeOptions need not mention it.
  static constexpr std::size_t kSlack = [] {
    if constexpr (requires { Options::kSlack; }) return std::size_t{Options::kSlack};
    return CaTreeOptions::kSlack;
  }();

  /// Keys, and the values that they had before a BulkUpdate, or nothing if they were absent.
  using UndoLog = std::vector<std::pair<Key, std::optional<Value>>>;

  using Sequential = typename Contents<typename Options::template Sequential<Key, Value, Compare>,
                                       kOptimistic>::Type;
  /// A thread that reads without taking the lock needs to read whether it is held, which a SeqLock
  /// allows.
  using Lock = std::conditional_t<kVariant == CaVariant::kPlain, TtasLock, SeqLock>;

  struct Route : Fork {
    Route(Fork* above, const Key& separator) : Fork(above), key(separator) {}
    const Key key;  ///< Smaller keys are on the left.
  };

  /// A base node. Its range of keys never changes: to change that, it is replaced.
  struct alignas(kLineAligned<Key, Sequential>) Base : Node {
    Base(const Routing& tree, Fork* above, const Key* lo, const Key* hi)
        : Node(true), contents(tree.make_contents()), parent(above), bounds_{copy(lo), copy(hi)} {}
    Base(const Base&) = delete;
    Base& operator=(const Base&) = delete;
    ~Base() {
      delete single.load(kRelaxed);
      delete undo_log.load(kRelaxed);
    }

    /// Whether a thread that has seen the lock free may read the node without taking it.
    [[gnu::always_inline]] bool is_readable() const noexcept {
      // From Adaptation::roll_back(), or an older ticket could vouch for contents still half done.
      return is_valid() && undo_log.load() == nullptr;
    }

    /// For the holder of the lock. To anyone else it is only a hint.
    bool is_lock_free() const noexcept { return single.load(kRelaxed) != nullptr; }

    /// The range is [bound(kLeft), bound(kRight)). Null is the edge of the tree.
    const Key* bound(Side side) const noexcept {
      return bounds_[side] ? std::addressof(*bounds_[side]) : nullptr;
    }

    std::atomic<std::uint8_t> reports = 0;  ///< How often it has been reported as empty.
    int statistics = 0;  ///< Guarded by the lock, on whose cache line it is free to update.
    std::atomic<int> waiters = 0;  ///< For the statistics only, so it orders nothing.
    Lock lock;
    Sequential contents;
    /// If not null, the node is in its lock-free state, and `contents` is empty.
    std::atomic<SingleEntry<Key, Value>*> single = nullptr;
    /// If not null, `contents` holds part of an update that threw, which this takes back.
    std::atomic<UndoLog*> undo_log = nullptr;
    Fork* parent;  ///< Guarded by `layout`: only a RouteBalancer changes it.
    /// The threads that may be reading the node, in the variant whose readers announce themselves.
    [[no_unique_address]] std::conditional_t<kVariant == CaVariant::kReadersWriter,
                                             Indicator::GuestBook, std::tuple<>> guests{};

   private:
    static std::optional<Key> copy(const Key* key) {
      return key ? std::optional<Key>(std::in_place, *key) : std::nullopt;
    }

    const std::array<std::optional<Key>, 2> bounds_;
  };

  explicit Routing(const Compare& order) : less(order) {
    head_.links[kLeft] = new Base(*this, &head_, nullptr, nullptr);
  }
  Routing(const Routing&) = delete;
  Routing& operator=(const Routing&) = delete;
  ~Routing() {
    epochs.drain();
    destroy(root());
  }

  Node* root() const noexcept { return head_.child(kLeft); }

  /// Searches for the base node of `key` (Figure 3, lines 4 to 8). If the node turns out to be
  /// valid, it is the one for `key`.
  Base& base_for(const auto& key) const {
    return descend(root(), [&](const Key& separator) { return !less(key, separator); });
  }

  /// The first base node met when moving from `position` towards a side, or from the far edge if it
  /// is null. Moving left, the position itself is not included.
  template <class K>
  Base& base_from(const K* position, Side toward) const {
    if (position == nullptr) return outermost(root(), opposite(toward));
    if (toward == kRight) return base_for(*position);
    return descend(root(), [&](const Key& separator) { return less(separator, *position); });
  }

  static Base& outermost(Node* subtree, Side side) noexcept {
    return descend(subtree, [side](const Key&) { return side == kRight; });
  }

  [[no_unique_address]] const Compare less;
  mutable NodePool pool{Options::kHugePages};  ///< For the nodes of the base nodes' AVL trees.
  mutable Generations generations;
  mutable Journal<Key, Value, Options> journal;
  mutable EpochDomain epochs{{.collect_interval = Options::kCollectInterval}};
  mutable Indicator visitors;  ///< The readers of kReadersWriter, or the updaters of kLockFree.
  [[no_unique_address]] EventCounter<Options::kCountEvents> events;

  // Only adaptation uses these, so they stay off the cache lines that every search reads.

  /// Shared by splits and joins, and exclusive to a RouteBalancer.
  alignas(kCacheLine) mutable RwLock layout;
  mutable std::atomic<std::size_t> base_count = 1;  ///< Changes while `layout` is shared.
  mutable std::atomic<std::size_t> reports = 0;     ///< Of empty nodes, since they were counted.

 private:
  template <class GoesRight>
  static Base& descend(Node* node, const GoesRight& goes_right) {
    while (!node->is_base) {
      const auto* route = static_cast<const Route*>(node);
      node = route->child(static_cast<Side>(goes_right(route->key)));
    }
    return *static_cast<Base*>(node);
  }

  Sequential make_contents() const {
    using Avl = AvlTree<Key, Value, Compare>;
    if constexpr (std::is_same_v<Sequential, typename Avl::Shared>) {
      return Sequential(less, {&epochs, {&pool}});
    } else if constexpr (std::is_same_v<Sequential, Avl>) {
      return Sequential(less, {{&pool}});
    } else if constexpr (kOptimistic) {
      return Sequential(less, {&epochs});
    } else {
      return Sequential(less);
    }
  }

  static void destroy(Node* node) noexcept {
    if (node->is_base) return delete static_cast<Base*>(node);
    const std::unique_ptr<Route> route(static_cast<Route*>(node));
    destroy(route->child(kLeft));
    destroy(route->child(kRight));
  }

  alignas(kCacheLine) Fork head_{nullptr};
};

}  // namespace grove::detail::catree

/// @file
/// The unbalanced external tree that NatarajanTree and DgtTree both update. *External* means that
/// the entries are in the leaves. The inner nodes, or *routers*, only guide searches.
///
///         top_                A sentinel router, at which every search goes left.
///        /
///      (30)                   A router: keys up to 30 are on its left.
///     /    `.
///   (10)   infinity_          A sentinel leaf above all keys, known by its address.
///   /  `.
/// [10] [30]                   Leaves, which hold the entries and never change.
///
/// So every real leaf has a parent and a grandparent, and no key is reserved.

#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "../../core/epoch.h"
#include "../../core/inspection.h"
#include "../../core/side.h"

namespace grove::detail::rivals {

/// `RouterState` is what an algorithm keeps in each router, in the place of a leaf's value.
template <class Key, class Value, class RouterState>
class ExternalTree {
 public:
  ExternalTree(const ExternalTree&) = delete;
  ExternalTree& operator=(const ExternalTree&) = delete;

  /// Returns the key's value, if it is present. It never waits, writes no node, and never starts
  /// again.
  std::optional<Value> find(Key key) const {
    const auto guard = epochs_.pin();
    const Node* node = target(top_.child[kLeft].load());
    while (const Node* next = target(node->child[node->side_of(key)].load())) node = next;
    return value_in(node, key);
  }

  /// Checks, while no operation runs, that the keys are in order, and that no edge is marked.
  Validation validate() const {
    const char* broken = nullptr;
    for_each_node([&](const Node* node, const Place& place) {
      const bool is_leaf = node->is_leaf();
      if ((place.edge & kMarks) != 0) broken = "an edge is marked";
      if (is_leaf && node != &infinity_ && !place.admits(node->key)) broken = "a key is misplaced";
      if (node == &infinity_ && place.at_most) broken = "the last leaf is not the sentinel";
    });
    return {broken != nullptr ? broken : ""};
  }

  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const {
    Shape shape;
    for_each_node([&](const Node* node, const Place& place) {
      if (node != &infinity_) shape.add_node(place.depth, node->is_leaf(), sizeof(Leaf));
    });
    return shape;
  }

 protected:
  /// The address of a node, whose two low bits an algorithm may use as marks.
  using Edge = std::uintptr_t;
  static constexpr Edge kMarks = 3;

  struct Node {
    Side side_of(Key wanted) const noexcept { return static_cast<Side>(key < wanted); }
    bool is_leaf() const noexcept { return child[kLeft].load(std::memory_order_relaxed) == 0; }

    const Key key;
    std::array<std::atomic<Edge>, 2> child{};
  };

  struct Leaf : Node {
    Leaf(Key its_key, Value its_value) noexcept : Node{its_key}, value(its_value) {}
    const Value value;
  };

  struct Router : Node {
    Router(Key its_key, const Node* left, const Node* right) noexcept
        : Node{its_key, {edge_to(left), edge_to(right)}} {}
    [[no_unique_address]] RouterState state{};
  };

  /// The nodes that take the place of a leaf when `key` is stored: a new leaf, and unless the old
  /// one has the same key, a router above the two. They are freed unless they are published.
  class Graft {
   public:
    Graft(const ExternalTree& tree, const Node* old, Key key, Value value)
        : leaf_(std::make_unique<Leaf>(key, value)) {
      if (old == &tree.infinity_ || key < old->key) {
        router_ = std::make_unique<Router>(key, leaf_.get(), old);
      } else if (old->key < key) {
        router_ = std::make_unique<Router>(old->key, old, leaf_.get());
      }
    }

    Edge edge() const noexcept { return router_ ? edge_to(router_.get()) : edge_to(leaf_.get()); }

    void published() noexcept {
      // NOLINTBEGIN(bugprone-unused-return-value): the tree owns them now.
      leaf_.release();
      router_.release();
      // NOLINTEND(bugprone-unused-return-value)
    }

   private:
    std::unique_ptr<Leaf> leaf_;
    std::unique_ptr<Router> router_;
  };

  ExternalTree() = default;

  /// The tree may be as deep as it is large, so this rotates left children up and needs no stack.
  ~ExternalTree() {
    epochs_.drain();
    const auto free_leaf = [this](Node* leaf) {
      if (leaf != &infinity_) delete static_cast<Leaf*>(leaf);
    };
    Node* node = target(top_.child[kLeft]);
    while (!node->is_leaf()) {
      Node* const left = target(node->child[kLeft]);
      if (left->is_leaf()) {
        free_leaf(left);
        delete static_cast<Router*>(std::exchange(node, target(node->child[kRight])));
      } else {
        node->child[kLeft] = left->child[kRight].exchange(edge_to(node));
        node = left;
      }
    }
    free_leaf(node);
  }

  static Edge edge_to(const Node* node) noexcept { return reinterpret_cast<Edge>(node); }
  static Node* target(Edge edge) noexcept {
    return reinterpret_cast<Node*>(edge & ~kMarks);  // NOLINT(performance-no-int-to-ptr)
  }

  std::optional<Value> value_in(const Node* leaf, Key key) const noexcept {
    if (leaf->key != key || leaf == &infinity_) return std::nullopt;
    return static_cast<const Leaf*>(leaf)->value;
  }

  mutable EpochDomain epochs_;
  Node infinity_{};
  Router top_{kGreatest, &infinity_, &infinity_};

 private:
  static constexpr Key kGreatest = std::numeric_limits<Key>::max();

  /// Where a node hangs, and which keys are routed to it.
  struct Place {
    bool admits(Key key) const { return (!above || *above < key) && (!at_most || key <= *at_most); }

    Edge edge;
    std::size_t depth;
    std::optional<Key> above;
    std::optional<Key> at_most;
  };

  template <class Visitor>
  void for_each_node(Visitor visit) const {
    std::vector<Place> to_visit{{top_.child[kLeft], 1, {}, {}}};
    while (!to_visit.empty()) {
      const Place place = to_visit.back();
      to_visit.pop_back();
      const Node* node = target(place.edge);
      visit(node, place);
      if (node->is_leaf()) continue;
      to_visit.push_back({node->child[kLeft], place.depth + 1, place.above, node->key});
      to_visit.push_back({node->child[kRight], place.depth + 1, node->key, place.at_most});
    }
  }
};

}  // namespace grove::detail::rivals

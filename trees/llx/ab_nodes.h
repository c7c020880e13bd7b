/// @file
/// The nodes of the lock-free ABtree, and its side of the code that it shares with the OCC-ABtree.

#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

#include "../../core/cache_line.h"
#include "../../core/inline_vector.h"
#include "../../core/loan.h"
#include "../../core/packed.h"
#include "../../core/string_hints.h"
#include "../abtree/branches.h"
#include "../abtree/items.h"
#include "../abtree/reshaper.h"
#include "../abtree/sorted_keys.h"
#include "down_tree.h"
#include "tree_node.h"

namespace grove::detail::llx {

template <class KeyType, class Value, class Compare, class TreeOptions>
struct AbNodes {
  using Key = KeyType;
  using Options = TreeOptions;
  using Kind = abtree::Kind;
  using Hints = abtree::HintsFor<Key, Compare, Options>;

  /// The key range of a node never changes.
  static constexpr bool kRangesGrow = false;

  struct Node : TreeNode {
    explicit Node(Kind node_kind) noexcept : kind(node_kind) {}
    const Kind kind;
  };

  /// Sorted entries that never change.
  struct alignas(kLineAligned<Key, Value>) Leaf : Node {
    using Item = abtree::Item<Key, Value>;
    using Items = abtree::Items<Key, Value, 2 * Options::kMaxSize>;

    explicit Leaf(std::span<const Item> items, Loan<Value>* loan = nullptr) : Node(Kind::kLeaf) {
      append(items, loan);
      hints = keys.template make_hints<decltype(hints)>();
    }

    /// A copy with `added` in the place of the entries from `begin` up to `end`.
    Leaf(const Leaf& old, std::size_t begin, std::size_t end, std::span<const Item> added,
         Loan<Value>* loan)
        : Node(Kind::kLeaf) {
      keys.assign_prefix(old.keys, begin);
      values.assign_prefix(old.values, begin);
      append(added, loan);
      keys.append({old.keys.begin() + end, old.keys.end()});
      values.append({old.values.begin() + end, old.values.end()});
      hints = keys.template make_hints<decltype(hints)>();
    }

    std::size_t size() const noexcept { return keys.size(); }
    const Key& key_at(std::size_t slot) const noexcept { return keys[slot]; }
    const Value& value_at(std::size_t slot) const noexcept { return values[slot]; }

    static Item borrow(const Key& key, const Value& value) noexcept {
      return {Packed<Key>::borrow(key), Packed<Value>::borrow(value)};
    }

    void append_to(Items& items) const noexcept {
      for (std::size_t i = 0; i < size(); ++i) items.push_back(borrow(keys[i], values[i]));
    }

    /// A leaf has hints only for strings. Integers are searched as fast without them.
    [[no_unique_address]] std::conditional_t<std::is_same_v<Hints, StringHints>, Hints,
                                             abtree::NoHints> hints;
    abtree::SortedKeys<Key, Options::kMaxSize> keys;
    InlineVector<Value, Options::kMaxSize> values;

   private:
    void append(std::span<const Item> items, Loan<Value>* loan) {
      const auto push = [this](auto&& value) {
        return std::addressof(values.emplace_back(std::forward<decltype(value)>(value)));
      };
      for (const Item& item : items) {
        keys.push_back(item.key.get());
        Loan<Value>::copy_or_move(loan, item.value.get(), push, std::identity());
      }
    }
  };

  struct alignas(kLineAligned<Key>) Inner : Branch<Node, Options::kMaxSize> {
    using Row = abtree::Branches<Key, const Node, 2 * Options::kMaxSize>;

    Inner(const Row& row, Kind node_kind) : Inner::Branch(row.children(), node_kind) {
      for (std::size_t i = 0; i + 1 < row.size(); ++i) keys.push_back(row.separator(i).get());
      hints = keys.template make_hints<Hints>();
    }

    std::size_t size() const noexcept { return this->degree(); }
    const Key& separator(std::size_t index) const noexcept { return keys[index]; }

    [[no_unique_address]] Hints hints;
    abtree::SortedKeys<Key, Options::kMaxSize - 1> keys;
  };

  using Tree = DownTree<Node, Leaf, Inner, Options>;

  static std::size_t size(const Node& node) noexcept {
    return node.is_leaf() ? static_cast<const Leaf&>(node).size() : node.degree();
  }

  /// Lets a Reshaper work under the tree update template. Each node that it reads is passed to
  /// TreeUpdate::take(), so that the SCX replaces it.
  class Builder {
    using Row = typename Inner::Row;
    using Items = typename Leaf::Items;

   public:
    using Node = const AbNodes::Node;

    explicit Builder(typename Tree::Update& update, Loan<Value>* loan = nullptr) noexcept
        : update_(update), loan_(loan) {}

    Row row(Node* node) {
      const auto children = update_.take(node);
      Row result(children[0]);
      for (std::size_t i = 1; i < children.size(); ++i) {
        result.append(Packed<Key>::borrow(static_cast<const Inner*>(node)->keys[i - 1]),
                      children[i]);
      }
      return result;
    }

    void append(Node* leaf, Items& items) {
      update_.take(leaf);
      static_cast<const Leaf*>(leaf)->append_to(items);
    }

    static std::span<typename Leaf::Item> sorted(Items& items) noexcept { return items; }
    Node* inner(const Row& row, Kind kind) { return update_.template make<Inner>(row, kind); }
    Node* leaf(std::span<const typename Leaf::Item> items) {
      return update_.template make<Leaf>(items, loan_);
    }

   private:
    typename Tree::Update& update_;
    Loan<Value>* loan_;
  };
};

/// The tree as an Inspector wants to see it.
template <class Nodes, class Compare>
struct AbView : Nodes {
  using Node = typename Nodes::Node;
  using Inner = typename Nodes::Inner;

  static constexpr std::size_t kBoxBytes = 0;

  const Node* root() const noexcept { return top; }
  static const Node* child(const Inner& parent, std::size_t index) { return parent.child(index); }
  bool may_hold_violations() const noexcept { return relaxed; }

  const char* check(const Node& node) const {
    if (!node.is_leaf()) {
      const bool finalized = Nodes::Tree::is_finalized(static_cast<const Inner&>(node));
      return finalized ? "a node in the tree is finalized" : nullptr;
    }
    const auto& keys = static_cast<const typename Nodes::Leaf&>(node).keys;
    return std::is_sorted(keys.begin(), keys.end(), less) ? nullptr : "keys are out of order";
  }

  const Node* top;
  const Compare& less;
  bool relaxed;
};

}  // namespace grove::detail::llx

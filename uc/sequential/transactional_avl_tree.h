/// @file
/// An AVL tree whose links and heights are transactional words.
///
/// It is the sequential algorithm, with each access to a link or a height made through a
/// transaction. It knows nothing of other threads, but two choices keep conflicts rare.
///
/// - A word is written only if its value changes. Most updates then write near a leaf and nowhere
///   else, though they read a whole path.
/// - An entry never changes, so it is read without the transaction and may have any type. An
///   overwrite replaces the node, and an erase moves the successor's node and not its entry.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <utility>
#include <vector>

#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/inspection.h"
#include "../../core/loan.h"
#include "../../core/packed.h"
#include "../../core/probe.h"
#include "../../core/side.h"
#include "../transaction.h"
#include "binary_tree.h"

namespace grove::detail {

/// The structure inside StmTree. Its operations are those of AvlTree, each with a transaction. Its
/// updates report to a `Journal`.
template <class Key, class Value, class Compare, class Journal>
class TransactionalAvlTree {
 public:
  using Entry = std::pair<Key, Value>;

  TransactionalAvlTree(const Compare& less, Journal& journal) : less_(less), journal_(journal) {}

  void load(std::span<const Entry> sorted, Transaction& transaction) {
    transaction.store(root_, build(sorted, transaction));
    transaction.count_entries(std::ssize(sorted));
  }

  InsertResult<Value> insert(const Key& key, const Value& value, Transaction& transaction) {
    Path path;
    if (const Node* present = descend(key, path, transaction)) {
      return {false, present->entry.second};
    }
    return return_after([&] { return InsertResult<Value>{true, value}; },
                        [&] { add(path, key, value, transaction); });
  }

  std::optional<Value> insert_or_assign(const Key& key, const Value& value,
                                        Transaction& transaction) {
    Path path;
    const Node* old = descend(key, path, transaction);
    if (old == nullptr) {
      add(path, key, value, transaction);
      return std::nullopt;
    }
    return return_after([&] { return value_of(old); },
                        [&] { overwrite(old, path, value, transaction); });
  }

  /// One attempt of the `decide_at` that LendsValues asks for.
  template <class Decide>
  auto decide_at(const Key& key, const Decide& decide, Transaction& transaction) {
    Path path;
    const Node* old = descend(key, path, transaction);
    return decide(old ? std::addressof(old->entry.second) : nullptr, [&](Loan<Value>& loan) {
      if (old == nullptr) return add(path, key, loan.value(), transaction, &loan);
      overwrite(old, path, loan.value(), transaction, &loan);
    });
  }

  std::optional<Value> erase(const Key& key, Transaction& transaction) {
    Path path;
    Node* node = descend(key, path, transaction);
    if (node == nullptr) return std::nullopt;
    return return_after([&] { return value_of(node); }, [&] { remove(node, path, transaction); });
  }

  /// See Queries. `AnyTransaction` is Transaction or ReadTransaction.
  template <class K, class Visitor, class AnyTransaction>
  auto lookup(const K& wanted, Visitor visit, AnyTransaction& transaction) const {
    const Local<Probe<K, Key, Compare>> key = wanted;
    const Node* node = transaction.load(root_);
    while (node != nullptr) {
      const bool left = less_(key, node->entry.first);
      const bool right = less_(node->entry.first, key);
      if (left == right) break;
      node = transaction.load(node->child[right]);
    }
    return visit(node == nullptr ? nullptr : std::addressof(node->entry.second));
  }

  /// See Queries.
  template <class AnyTransaction>
  std::vector<Entry> collect(const auto& sweep, AnyTransaction& transaction) const {
    std::vector<Entry> found;
    collect(root_, sweep, found, transaction);
    return found;
  }

  // These four are for a tree at rest, and so need no transaction.

  Validation validate(ReadTransaction& /*unused*/) const {
    return binary_tree::validate(root_at_rest(), less_, [](const Node& node) -> const char* {
      const auto height = [](const Node* top) {
        return top == nullptr ? 0 : top->height.at_rest();
      };
      const int left = height(node.child[kLeft]);
      const int right = height(node.child[kRight]);
      if (height(&node) != 1 + std::max(left, right)) return "the stored height is wrong";
      if (std::abs(left - right) > 1) return "the subtrees' heights differ by more than 1";
      return nullptr;
    });
  }

  Shape shape(ReadTransaction& /*unused*/) const { return binary_tree::shape(root_at_rest()); }

  void write_graphviz(std::ostream& out, ReadTransaction& /*unused*/) const {
    binary_tree::write_graphviz(root_at_rest(), out);
  }

  template <class Visitor>
  void for_each_node(const Visitor& visit) const {
    binary_tree::for_each_node(root_at_rest(), [&](const Node* node, std::size_t) { visit(node); });
  }

 private:
  struct Node;

  struct Link : Word<Node*> {
    using Word<Node*>::Word;

    /// Only for the functions of binary_tree, which inspect a tree at rest.
    // NOLINTNEXTLINE(google-explicit-constructor)
    operator const Node*() const noexcept { return this->at_rest(); }
  };

  /// With keys and values of 8 bytes, this is one cache line.
  struct Node {
    Node(const Key& key, const Value& value) : entry(key, value) {}
    Node(const Key& key, Value&& value) : entry(key, std::move(value)) {}
    Node(const Entry& loaded, Node* left, Node* right, int levels)
        : child{Link(left), Link(right)}, entry(loaded), height(levels) {}

    std::array<Link, 2> child;
    Entry entry;  ///< Never changed once the node is in the tree.
    Word<int> height{1};
  };

  /// The links followed from the root. No tree that fits in 64 bits of memory is higher.
  struct Path {
    void push(Link& link) noexcept { links[length++] = &link; }
    Link& back() const noexcept { return *links[length - 1]; }

    std::array<Link*, 96> links;
    std::size_t length = 0;
  };

  const Node* root_at_rest() const noexcept { return root_.at_rest(); }

  static Node* build(std::span<const Entry> sorted, Transaction& transaction) {
    if (sorted.empty()) return nullptr;
    const std::size_t half = sorted.size() / 2;
    Node* left = build(sorted.first(half), transaction);
    Node* right = build(sorted.subspan(half + 1), transaction);
    const int levels = static_cast<int>(std::bit_width(sorted.size()));
    return transaction.make<Node>(sorted[half], left, right, levels);
  }

  static std::optional<Value> value_of(const Node* node) {
    return std::optional<Value>(std::in_place, node->entry.second);
  }

  template <class AnyTransaction>
  void collect(const Link& link, const auto& sweep, std::vector<Entry>& found,
               AnyTransaction& transaction) const {
    const Node* node = transaction.load(link);
    if (node == nullptr) return;
    const auto visit = [&](Side side) {
      if (found.size() == sweep.limit || !sweep.reaches(side, node->entry.first, less_)) return;
      collect(node->child[side], sweep, found, transaction);
    };
    visit(opposite(sweep.toward));
    if (found.size() < sweep.limit && sweep.contains(node->entry.first, less_)) {
      found.push_back(node->entry);
    }
    visit(sweep.toward);
  }

  /// Records the links that lead to `key`, and returns its node or null.
  Node* descend(const Key& wanted, Path& path, Transaction& transaction) {
    const Local<Key> key = wanted;
    for (Link* link = &root_;;) {
      path.push(*link);
      Node* node = transaction.load(*link);
      if (node == nullptr) return nullptr;
      const bool left = less_(key, node->entry.first);
      const bool right = less_(node->entry.first, key);
      if (left == right) return node;
      link = &node->child[right];
    }
  }

  static Node* make_node(const Key& key, const Value& value, Transaction& transaction,
                         Loan<Value>* loan) {
    return Loan<Value>::copy_or_move(
        loan, value,
        [&](auto&& given) {
          return transaction.make<Node>(key, std::forward<decltype(given)>(given));
        },
        [](const Node* node) { return std::addressof(node->entry.second); });
  }

  void overwrite(const Node* old, const Path& path, const Value& value, Transaction& transaction,
                 Loan<Value>* loan = nullptr) {
    transaction.report(journal_, old->entry.first, std::addressof(old->entry.second));
    take_place_of(old, make_node(old->entry.first, value, transaction, loan), path.back(),
                  transaction);
  }

  void add(const Path& path, const Key& key, const Value& value, Transaction& transaction,
           Loan<Value>* loan = nullptr) {
    transaction.report(journal_, key, static_cast<const Value*>(nullptr));
    transaction.store(path.back(), make_node(key, value, transaction, loan));
    transaction.count_entries(1);
    retrace(path, transaction);
  }

  /// Unlinks `node`, to which the path leads.
  void remove(Node* node, Path& path, Transaction& transaction) {
    transaction.report(journal_, node->entry.first, std::addressof(node->entry.second));
    Node* left = transaction.load(node->child[kLeft]);
    Node* right = transaction.load(node->child[kRight]);
    if (left == nullptr || right == nullptr) {
      transaction.store(path.back(), left == nullptr ? right : left);
      transaction.drop(node);
    } else {
      const std::size_t below = path.length;
      path.push(node->child[kRight]);
      Node* successor = right;
      while (Node* next = transaction.load(successor->child[kLeft])) {
        path.push(successor->child[kLeft]);
        successor = next;
      }
      transaction.store(path.back(), transaction.load(successor->child[kRight]));
      take_place_of(node, successor, *path.links[below - 1], transaction);
      path.links[below] = &successor->child[kRight];
    }
    transaction.count_entries(-1);
    retrace(path, transaction);
  }

  /// Gives `heir` the children and the height of `old`, and the `link` that led to it.
  static void take_place_of(const Node* old, Node* heir, Link& link, Transaction& transaction) {
    for (const Side side : {kLeft, kRight}) {
      change(heir->child[side], transaction.load(old->child[side]), transaction);
    }
    change(heir->height, transaction.load(old->height), transaction);
    transaction.store(link, heir);
    transaction.drop(old);
  }

  /// Rebalances above the end of the path, until a subtree turns out to have kept its height.
  static void retrace(const Path& path, Transaction& transaction) {
    for (std::size_t i = path.length - 1; i-- > 0;) {
      Node* node = transaction.load(*path.links[i]);
      const int before = height(node, transaction);
      Node* top = rebalance(node, transaction);
      if (top != node) transaction.store(*path.links[i], top);
      if (height(top, transaction) == before) return;
    }
  }

  /// Mends a node whose subtrees' heights differ by at most two, and returns the new top.
  static Node* rebalance(Node* node, Transaction& transaction) {
    const std::array<int, 2> heights = child_heights(node, transaction);
    const Side high = heights[kRight] > heights[kLeft] ? kRight : kLeft;
    const Side low = opposite(high);
    if (heights[high] - heights[low] < 2) {
      change(node->height, 1 + heights[high], transaction);
      return node;
    }
    Node* child = transaction.load(node->child[high]);
    if (const auto below = child_heights(child, transaction); below[low] > below[high]) {
      transaction.store(node->child[high], lift(child, low, transaction));
    }
    return lift(node, high, transaction);
  }

  /// A rotation: lifts the child on `side` above `node`, and returns it.
  static Node* lift(Node* node, Side side, Transaction& transaction) {
    Node* top = transaction.load(node->child[side]);
    transaction.store(node->child[side], transaction.load(top->child[opposite(side)]));
    transaction.store(top->child[opposite(side)], node);
    for (Node* moved : {node, top}) {
      change(moved->height, 1 + std::ranges::max(child_heights(moved, transaction)), transaction);
    }
    return top;
  }

  static int height(const Node* node, Transaction& transaction) {
    return node == nullptr ? 0 : transaction.load(node->height);
  }

  static std::array<int, 2> child_heights(const Node* node, Transaction& transaction) {
    return {height(transaction.load(node->child[kLeft]), transaction),
            height(transaction.load(node->child[kRight]), transaction)};
  }

  template <class T>
  static void change(Word<T>& word, T value, Transaction& transaction) {
    if (transaction.load(word) != value) transaction.store(word, value);
  }

  [[no_unique_address]] Compare less_;
  Journal& journal_;
  Link root_;
};

}  // namespace grove::detail

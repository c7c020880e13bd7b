/// @file
/// A sequential AVL tree with split and join.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "../../core/bulk_load.h"
#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/exceptions.h"
#include "../../core/inspection.h"
#include "../../core/moves_in.h"
#include "../../core/packed.h"
#include "../../core/pick.h"
#include "../../core/probe.h"
#include "../../core/queries.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "binary_tree.h"
#include "entry_count.h"
#include "node_sharing.h"

namespace grove {

/// A balanced binary Dictionary for one thread at a time. Not for threads that share it, which need
/// LockedMap, nor for speed on large sets, where BPlusTree has fewer cache misses.
///
/// The heights of a node's two subtrees differ by at most one, so the tree's height is below
/// 1.45 log2(n + 2). An update compares, copies and allocates on its way down, and changes links
/// only on its way back, so an exception finds the tree untouched. Entries never move between
/// nodes.
///
/// `Sharing` is for LockedMap and CaTree, which have a pool of nodes and may have readers that race
/// with the writer.
///
/// Each operation takes O(log n) time, besides that for the entries that it returns. It throws only
/// what an allocation, a copy or a comparison does, and has then had no effect.
///
///     grove::AvlTree<int, std::string> names;
///     names.insert(1, "one");
///     if (const auto name = names.find(1)) std::cout << *name;
///     auto upper = names.split(1);  // Takes the keys from 1 on.
template <class Key, class Value, class Compare = std::less<Key>, class Sharing = detail::Unshared>
  requires Storable<Key, Value, Compare>
class AvlTree : public Queries<AvlTree<Key, Value, Compare, Sharing>, Key, Value>,
                public detail::MovesIn<AvlTree<Key, Value, Compare, Sharing>, Key, Value> {
 public:
  using AvlTree::MovesIn::insert;
  using AvlTree::MovesIn::insert_or_assign;

  using Entry = std::pair<Key, Value>;  ///< A key and its value.
  /// The same tree for readers that race with its writer, as in a CaTree.
  using Shared = AvlTree<Key, Value, Compare, detail::SharedWithReaders>;

  /// Makes an empty tree.
  AvlTree() = default;
  /// Makes an empty tree with this order.
  constexpr explicit AvlTree(const Compare& less, Sharing sharing = {})
      : less_(less), sharing_(sharing) {}

  /// Takes the entries of `other`, and leaves it empty.
  AvlTree(AvlTree&& other) noexcept(std::is_nothrow_copy_constructible_v<Compare>)
      : less_(std::as_const(other.less_)),
        sharing_(other.sharing_),
        root_(std::exchange(other.root_, nullptr)),
        count_(std::exchange(other.count_, {})) {}

  /// Replaces the entries and the order by those of `other`, and leaves it empty.
  AvlTree& operator=(AvlTree&& other) noexcept(std::is_nothrow_copy_assignable_v<Compare>) {
    less_ = other.less_;
    count_ = std::exchange(other.count_, {});
    destroy(std::exchange(root_, std::exchange(other.root_, nullptr)));
    return *this;
  }

  /// Destroys all entries.
  ~AvlTree() { destroy(root_); }

  /// Returns whether there is no entry, in constant time.
  bool empty() const noexcept { return root_ == nullptr; }

  /// Returns the number of entries, in constant time unless the tree comes from a split.
  std::size_t size() const {
    return count_.get([this] { return shape().size; });
  }

  /// Fills an empty tree with entries whose keys are strictly ascending, in linear time.
  void load(std::span<const Entry> sorted) {
    auto made = detail::partial_tree<Node>([this](Node* node) { sharing_.nodes.dispose(node); });
    root_ = build(sorted, made);
    made.release();
    count_.add(std::ssize(sorted));
  }

  /// Adds the entry if its key is absent, and returns whether it did and the value now stored.
  InsertResult<Value> insert(const Key& key, const Value& value) { return try_add(key, value); }

  /// Stores `value` for `key`, and returns the value that it replaced, if any.
  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    return assign(key, value);
  }

  /// Removes `key`, and returns the value that it had, if any.
  [[gnu::always_inline]] std::optional<Value> erase(const Key& key) {
    Path path;
    Node* node = descend(key, path);
    if (node == nullptr) return std::nullopt;
    return detail::return_after([&] { return copy_of_value(node); }, [&] { remove(path, node); });
  }

  /// Returns a key at which split() leaves entries on both sides, or null if there are fewer than
  /// two entries.
  const Key* middle_key() const noexcept {
    const Node* node = root_;
    if (node != nullptr && node->child[kLeft] == nullptr) node = node->child[kRight];
    return node == nullptr ? nullptr : std::addressof(node->entry.first);
  }

  /// Moves the entries whose keys are at least `key` to a new tree, and returns it, in O(log n)
  /// time.
  AvlTree split(const Key& key) {
    AvlTree upper(less_, sharing_);
    const Children halves = split(root_, key);
    root_ = halves[kLeft];
    upper.root_ = halves[kRight];
    count_.forget();
    upper.count_.forget();
    return upper;
  }

  /// Takes over the entries of `upper`. O(log n).
  /// @throws std::invalid_argument unless all its keys are greater than all of ours.
  void join(AvlTree&& upper) {
    if (!empty() && !upper.empty() &&
        !less_(extreme(root_, kRight)->entry.first, extreme(upper.root_, kLeft)->entry.first)) {
      detail::throw_error<std::invalid_argument>(
          "grove::AvlTree::join: the trees' keys overlap or are reversed");
    }
    root_ = concatenate(root_, std::exchange(upper.root_, nullptr));
    count_.take(upper.count_);
  }

  /// Calls `visit` with a pointer to the key's value, or with null, and returns what it returns.
  /// `visit` must not use the dictionary or keep the pointer.
  template <class Visitor, class Undisturbed = detail::binary_tree::NoWriter, class K = Key>
  auto lookup(const K& wanted, Visitor visit, const Undisturbed& undisturbed = {}) const {
    const detail::Probe<K, Key, Compare>& key = wanted;
    const Node* node =
        detail::binary_tree::find(root(), key, less_, sharing_.nodes.is_large(), undisturbed);
    return visit(node == nullptr ? nullptr : std::addressof(node->entry.second));
  }

  /// Returns the entries that a Sweep asks for, which is how all ordered queries are answered.
  template <class Undisturbed = detail::binary_tree::NoWriter, class Lo = Key, class Hi = Lo>
  std::vector<Entry> collect(const Sweep<Lo, Hi>& sweep,
                             const Undisturbed& undisturbed = {}) const {
    std::vector<Entry> found;
    if (!empty()) found.reserve(sweep.likely_size());
    detail::binary_tree::collect(root(), sweep, less_, found, undisturbed);
    return found;
  }

  /// Checks the invariants of the whole tree, and returns the first that is broken.
  Validation validate() const {
    if (size() != shape().size) return {"the stored size is wrong"};
    return detail::binary_tree::validate(root(), less_, [](const Node& node) -> const char* {
      if (node.height != height_from_children(&node)) return "the stored height is wrong";
      if (std::abs(lean(&node, kRight)) > 1) return "the subtrees' heights differ by more than 1";
      return nullptr;
    });
  }

  /// Visits every node, and returns the size, depth and bytes of the tree.
  Shape shape() const { return detail::binary_tree::shape(root()); }
  /// Writes the whole tree to `out` in Graphviz's DOT language.
  void write_graphviz(std::ostream& out) const { detail::binary_tree::write_graphviz(root(), out); }

 private:
  friend detail::MovesIn<AvlTree, Key, Value>;

  /// An overwrite replaces the whole node if readers may be copying its value, or if an assignment
  /// could throw halfway.
  static constexpr bool kAssignsInPlace = !Sharing::kHasRacingReaders &&
                                          std::is_nothrow_move_constructible_v<Value> &&
                                          std::is_nothrow_move_assignable_v<Value>;

  struct Node;
  using Link = typename Sharing::template Link<Node>;
  using Links = std::array<Link, 2>;
  using Children = std::array<Node*, 2>;

  struct Node {
    template <class Source>
    Node(const Key& key, Source&& value, const Links& links, int levels)
        : child(links), entry(key, std::forward<Source>(value)), height(levels) {}

    Links child;  ///< Beside the key, so that a search seldom needs two cache lines.
    std::pair<const Key, Value> entry;
    int height;
  };

  /// The links followed from the root. No tree that fits in 64 bits of memory is higher.
  struct Path {
    std::array<Link*, 96> links;
    std::size_t length = 0;

    Link* back() const noexcept { return links[length - 1]; }
  };

  const Node* root() const noexcept { return root_; }

  template <class Source>
  Node* make(const Key& key, Source&& value, const Links& links, int levels) const {
    return sharing_.nodes.template make<Node>(key, std::forward<Source>(value), links, levels);
  }

  Node* build(std::span<const Entry> sorted, auto& made) const {
    if (sorted.empty()) return nullptr;
    const std::size_t half = sorted.size() / 2;
    const Links links{build(sorted.first(half), made), build(sorted.subspan(half + 1), made)};
    const int levels = static_cast<int>(std::bit_width(sorted.size()));
    return made.add([&] { return make(sorted[half].first, sorted[half].second, links, levels); });
  }

  template <class Source>
  [[gnu::always_inline]] InsertResult<Value> try_add(const Key& key, Source&& value) {
    Path path;
    if (const Node* present = descend(key, path)) return {false, present->entry.second};
    return detail::return_after([&] { return InsertResult<Value>{true, value}; },
                                [&] { add(path, key, std::forward<Source>(value)); });
  }

  template <class Source>
  std::optional<Value> assign(const Key& key, Source&& value) {
    Path path;
    Node* node = descend(key, path);
    if (node == nullptr) {
      add(path, key, std::forward<Source>(value));
      return std::nullopt;
    }
    if constexpr (kAssignsInPlace) {
      return std::optional<Value>(
          std::in_place, std::exchange(node->entry.second, Value(std::forward<Source>(value))));
    } else {
      const auto replace = [&] {
        auto dispose = sharing_.prepare_disposal();
        *path.back() =
            make(node->entry.first, std::forward<Source>(value), node->child, node->height);
        dispose(node);
      };
      return detail::return_after([&] { return copy_of_value(node); }, replace);
    }
  }

  void destroy(Node* root) const noexcept {
    detail::binary_tree::for_each_node(
        root, [this](Node* node, std::size_t) { sharing_.nodes.dispose(node); });
  }

  /// Records the links that lead to `key`, and returns its node or null.
  [[gnu::always_inline]] Node* descend(const Key& wanted, Path& path) {
    const detail::Local<Key> key = wanted;
    const bool prefetch = sharing_.nodes.is_large();
    path.links[0] = &root_;
    std::size_t length = 1;
    Node* node = root_;
    while (node != nullptr) {
      const auto side = detail::side_of(key, node->entry.first, less_);
      if (detail::binary_tree::is_at(key, side, node->entry.first, less_)) break;
      path.links[length++] = &node->child[Side{side}];
      node = detail::pick<Node>(side, node->child[kLeft], node->child[kRight], prefetch);
    }
    path.length = length;
    return node;
  }

  template <class Source>
  void add(const Path& path, const Key& key, Source&& value) {
    *path.back() = make(key, std::forward<Source>(value), {}, 1);
    count_.add(1);
    retrace(path);
  }

  void remove(const Path& path, Node* node) {
    auto dispose = sharing_.prepare_disposal();
    *path.back() = concatenate(node->child[kLeft], node->child[kRight]);
    dispose(node);
    count_.add(-1);
    retrace(path);
  }

  static std::optional<Value> copy_of_value(const Node* node) {
    return std::optional<Value>(std::in_place, node->entry.second);
  }

  /// Rebalances above the end of the path, until a subtree turns out to have kept its height.
  static void retrace(const Path& path) noexcept {
    for (std::size_t i = path.length - 1; i-- > 0;) {
      Link& link = *path.links[i];
      const int before = link->height;
      link = rebalance(link);
      if (link->height == before) return;
    }
  }

  static int height(const Node* node) noexcept { return node == nullptr ? 0 : node->height; }

  static int height_from_children(const Node* node) noexcept {
    return 1 + std::max(height(node->child[kLeft]), height(node->child[kRight]));
  }

  /// By how much the subtree on `side` is the higher.
  static int lean(const Node* node, Side side) noexcept {
    return height(node->child[side]) - height(node->child[opposite(side)]);
  }

  static Node* extreme(Node* node, Side side) noexcept {
    while (node->child[side] != nullptr) node = node->child[side];
    return node;
  }

  /// A rotation: lifts the child on `side` above `node`, and returns it.
  static Node* lift(Node* node, Side side) noexcept {
    Node* top = node->child[side];
    node->child[side] = std::exchange(top->child[opposite(side)], node);
    node->height = height_from_children(node);
    top->height = height_from_children(top);
    return top;
  }

  /// Mends a node whose subtrees' heights differ by at most two, and returns the new top.
  [[gnu::always_inline]] static Node* rebalance(Node* node) noexcept {
    const int left = height(node->child[kLeft]);
    const int right = height(node->child[kRight]);
    node->height = 1 + std::max(left, right);
    return std::abs(left - right) < 2 ? node : rotate(node, right > left ? kRight : kLeft);
  }

  /// The single or double rotation that mends a node whose `high` side is higher by two.
  static Node* rotate(Node* node, Side high) noexcept {
    Link& child = node->child[high];
    if (lean(child, high) < 0) child = lift(child, opposite(high));
    return lift(node, high);
  }

  /// One tree of `parts` and a `middle` node whose key lies between them. It descends the higher
  /// part until the heights match, so it takes time in proportion to their difference.
  static Node* join(Children parts, Node* middle) noexcept {
    const Side high = height(parts[kRight]) > height(parts[kLeft]) ? kRight : kLeft;
    const Side low = opposite(high);
    if (height(parts[high]) <= height(parts[low]) + 1) {
      middle->child = {parts[kLeft], parts[kRight]};
      return rebalance(middle);
    }
    Node* top = parts[high];
    parts[high] = top->child[low];
    top->child[low] = join(parts, middle);
    return rebalance(top);
  }

  /// A join with no middle node: the least node on the right becomes it.
  static Node* concatenate(Node* left, Node* right) noexcept {
    if (left == nullptr) return right;
    if (right == nullptr) return left;
    Node* least = extreme(right, kLeft);
    return join({left, without_least(right)}, least);
  }

  static Node* without_least(Node* node) noexcept {
    if (node->child[kLeft] == nullptr) return node->child[kRight];
    node->child[kLeft] = without_least(node->child[kLeft]);
    return rebalance(node);
  }

  /// Returns two trees: the keys below `key`, and the others. Each join on the way up costs the
  /// difference of two heights, and those differences add up to O(log n).
  Children split(Node* node, const Key& key) const {
    if (node == nullptr) return {};
    const Side home = less_(node->entry.first, key) ? kLeft : kRight;
    Children halves = split(node->child[opposite(home)], key);
    Children parts{node->child[kLeft], node->child[kRight]};
    parts[opposite(home)] = halves[home];
    halves[home] = join(parts, node);
    return halves;
  }

  [[no_unique_address]] Compare less_{};
  [[no_unique_address]] Sharing sharing_{};
  Link root_ = nullptr;
  detail::EntryCount count_;
};

}  // namespace grove

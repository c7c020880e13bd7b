/// @file
/// The operations of the B+tree, written once for updates in place and by path copying.
/// uc/sequential/bplus_tree.h describes the tree.

#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "../../core/append_entries.h"
#include "../../core/bulk_load.h"
#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/exceptions.h"
#include "../../core/inspection.h"
#include "../../core/packed.h"
#include "../../core/probe.h"
#include "../../core/queries.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "bplus_inspector.h"
#include "bplus_nodes.h"
#include "bplus_reshaper.h"
#include "cell.h"
#include "entry_count.h"

namespace grove::detail::bplus {

/// A handle to a tree. It owns no nodes. Each update takes an *editor* with the interface of a
/// Draft, which decides whether to write a node or a copy of it. BPlusTree documents the functions.
template <class Key, class Value, class Compare, class Options, class NodeBase>
class Version : public Queries<Version<Key, Value, Compare, Options, NodeBase>, Key, Value> {
  using Nodes = bplus::Nodes<Key, Value, Compare, Options, NodeBase>;
  using Leaf = typename Nodes::Leaf;
  using Inner = typename Nodes::Inner;
  using Entries = std::vector<std::pair<Key, Value>>;

 public:
  using Node = typename Nodes::Node;

  constexpr explicit Version(const Compare& less = Compare()) : less_(less) {}

  bool operator==(const Version& other) const noexcept { return root_ == other.root_; }

  bool empty() const noexcept { return root_ == nullptr; }
  const Compare& order() const noexcept { return less_; }
  void set_order(const Compare& less) { less_ = less; }

  /// Exchanges the nodes of two handles, but not their orders.
  void swap_nodes(Version& other) noexcept {
    std::swap(root_, other.root_);
    std::swap(count_, other.count_);
  }

  std::size_t size() const {
    return count_.get([this] { return shape().size; });
  }

  template <class Editor>
  void load(std::span<const std::pair<Key, Value>> sorted, Editor& editor) {
    if (sorted.empty()) return;
    auto made = partial_tree<const Node>([&](const Node* node) { editor.drop(node); });
    const auto leaf = [&](std::size_t begin, std::size_t end) {
      Leaf* node = made.add([&] { return editor.template make_as<Leaf>(0); });
      for (const auto& [key, value] : sorted.subspan(begin, end - begin)) {
        node->append(Cell<Key>(key), Cell<Value>(value));
      }
      node->reindex();
      return node;
    };
    const auto inner = [&](std::span<const BuiltSubtree<const Node>> children) {
      const std::size_t level = children[0].node->level + 1;
      Inner* node = made.add([&] { return editor.template make_as<Inner>(level); });
      for (const auto& [child, first] : children)
        node->append(Cell<Key>(sorted[first].first), child);
      node->reindex();
      return node;
    };
    root_ = load_levels<const Node, Options>(sorted.size(), leaf, inner);
    made.release();
    count_.add(std::ssize(sorted));
  }

  /// `value` is a `Value`, which is moved in if it is an rvalue, or a SharedBox of one.
  template <class Source = const Value&, class Editor>
  [[gnu::always_inline]] InsertResult<Value> insert(const Key& key, Source&& value,
                                                    Editor& editor) {
    auto [leaf, match] = search<Key>(key);
    if (match.found) return {false, leaf->value(match.position)};
    return return_after([&] { return InsertResult<Value>{true, Value(contents(value))}; },
                        [&, home = leaf] { add(home, key, std::forward<Source>(value), editor); });
  }

  template <class Source = const Value&, class Editor>
  std::optional<Value> insert_or_assign(const Key& key, Source&& value, Editor& editor) {
    Place place = search<Key>(key);
    if (!place.match.found) {
      add(place.leaf, key, std::forward<Source>(value), editor);
      return std::nullopt;
    }
    return return_after([&] { return copy_of_value(place); },
                        [&] { overwrite(place, std::forward<Source>(value), editor); });
  }

  template <class Editor>
  [[gnu::always_inline]] std::optional<Value> erase(const Key& key, Editor& editor) {
    Place place = search<Key>(key);
    if (!place.match.found) return std::nullopt;
    return return_after([&] { return copy_of_value(place); }, [&] { remove(place, key, editor); });
  }

  /// Returns a copy of the key's value, if it is present. It does not branch on whether the key is
  /// present: see optional_if().
  [[gnu::always_inline]] std::optional<Value> find(const Key& key) const {
    if (empty()) return std::nullopt;
    auto [leaf, match] = search<Key>(key);
    if (kIsBoxed<Value> && !match.found) return std::nullopt;
    return optional_if<Value>(match.found, leaf->value(match.position));
  }

  template <class Visitor, class K = Key>
  [[gnu::always_inline]] auto lookup(const K& key, Visitor visit) const {
    auto [leaf, match] = search<Probe<K, Key, Compare>>(key);
    return visit(match.found ? std::addressof(leaf->value(match.position)) : nullptr);
  }

  template <class Lo = Key, class Hi = Lo>
  Entries collect(const Sweep<Lo, Hi>& sweep) const {
    Entries found;
    if (empty()) return found;
    found.reserve(sweep.likely_size());
    collect_below(*root_, sweep, found);
    return found;
  }

  const Key* middle_key() const noexcept {
    if (empty() || root_->size < 2) return nullptr;
    const std::size_t middle = root_->size / 2;
    if (root_->is_leaf()) return std::addressof(root_->leaf().key(middle));
    return std::addressof(Nodes::outermost(root_->inner().child(middle), kLeft).key(0));
  }

  template <class Editor>
  void split(StableArgument<Key> key, Version& empty_upper, Editor& editor) {
    if (empty()) return;
    empty_upper.root_ = reshape(editor).split(key, less_);
    count_.forget();
    empty_upper.count_.forget();
  }

  template <class Editor>
  void join(Version& upper, Editor& editor) {
    if (upper.empty()) return;
    if (empty()) return swap_nodes(upper);
    const Leaf& last = Nodes::outermost(root_, kRight);
    const Cell<Key> separator = Nodes::outermost(upper.root_, kLeft).keys[0];
    if (!less_(last.key(last.size - 1), unboxed<Key>(separator))) {
      throw_error<std::invalid_argument>(
          "grove::BPlusTree::join: the trees' keys overlap or are reversed");
    }
    if (root_->level >= upper.root_->level) {
      reshape(editor).attach(kRight, upper.root_, separator);
    } else {
      upper.reshape(editor).attach(kLeft, root_, separator);
      root_ = upper.root_;
    }
    upper.root_ = nullptr;
    count_.take(upper.count_);
  }

  template <class Visitor>
  void for_each_node(Visitor visit) const {
    bplus::for_each_node(root_, visit);
  }

  Validation validate() const {
    if (Validation result = inspect().validate(); !result) return result;
    return {size() == shape().size ? "" : "the stored size is wrong"};
  }

  Shape shape() const { return inspect().shape(); }
  void write_graphviz(std::ostream& out) const { inspect().write_graphviz(out); }

 private:
  struct Place {
    const Leaf* leaf;  ///< The one whose range contains the key. Null if the tree is empty.
    Match match;
  };

  // [search]
  template <class K>
  [[gnu::always_inline]] Place search(Local<K> key) const {
    if (empty()) return {nullptr, {0, false}};
    const Node* node = root_;
    for (std::size_t level = node->level; level > 0; --level) {
      node = Nodes::prefetched(node->inner().child(node->inner().route(key, less_)));
    }
    return {&node->leaf(), node->leaf().find(key, less_)};
  }
  // [search]

  static const Value& contents(const Value& value) noexcept {
    return value;  // NOLINT(bugprone-return-const-ref-from-parameter): it is copied at once.
  }
  static const Value& contents(const SharedBox<Value>& box) noexcept { return *box; }

  static std::optional<Value> copy_of_value(const Place& place) {
    return std::optional<Value>(std::in_place, place.leaf->value(place.match.position));
  }

  /// Returns the leaf that the search for `key` found, if it may be written. Otherwise it walks
  /// down a second time, copying the path, and returns the copy.
  template <class Editor>
  Leaf& writable(const Leaf* found, const Key& key, Editor& editor) {
    return editor.is_writable(found) ? *editor.edit(found) : reshape(editor).open(towards(key));
  }

  template <class Source, class Editor>
  void add(const Leaf* found, const Key& given, Source&& value, Editor& editor) {
    Cell<Key> new_key(given);
    Cell<Value> new_value(std::forward<Source>(value));
    const Key& key = unboxed<Key>(new_key);  // `given` may lie in a node, or have been moved.
    Leaf* leaf = nullptr;
    std::size_t position = 0;
    if (found == nullptr) {
      root_ = leaf = editor.template make_as<Leaf>(0);
    } else {
      const bool has_room = found->size < Nodes::kMaxSize;
      leaf = has_room ? &writable(found, key, editor) : &reshape(editor).make_room(towards(key));
      position = leaf->upper_bound(key, less_);
    }
    leaf->insert(position, std::move(new_key), std::move(new_value));
    count_.add(1);
  }

  template <class Source, class Editor>
  void overwrite(Place place, Source&& value, Editor& editor) {
    Cell<Value> new_value(std::forward<Source>(value));
    const std::size_t position = place.match.position;
    writable(place.leaf, place.leaf->key(position), editor).payloads[position] =
        std::move(new_value);
  }

  template <class Editor>
  void remove(Place place, StableArgument<Key> key, Editor& editor) {
    if (place.leaf->size > Nodes::kMinSize) [[likely]] {
      writable(place.leaf, key, editor).erase(place.match.position);
    } else {
      Leaf& leaf = reshape(editor).make_slack(towards(key));
      leaf.erase(leaf.find(key, less_).position);
      reshape(editor).drop_root_if_empty();
    }
    count_.add(-1);
  }

  /// The route to the leaf for `key`.
  auto towards(const Key& key) const noexcept {
    return [this, &key](const Inner& node) { return node.route(key, less_); };
  }

  /// Appends what the sweep asks for. Only the children at its two ends need its bounds, so the
  /// others are copied out without a comparison.
  void collect_below(const Node& node, const auto& sweep, Entries& found) const {
    if (node.is_leaf()) return collect_from(node.leaf(), sweep, found);
    const Inner& inner = node.inner();
    const ChildSpan span{sweep.lo ? inner.route(*sweep.lo, less_) : inner.edge(kLeft),
                         sweep.hi ? inner.route_below(*sweep.hi, less_) : inner.edge(kRight)};
    for (std::size_t step = 0; step < span.size() && found.size() < sweep.limit; ++step) {
      const std::size_t position = span.nth(step, sweep.toward);
      collect_below(*Nodes::prefetched(inner.child(position)), part_for(sweep, span, position),
                    found);
    }
  }

  void collect_from(const Leaf& leaf, const auto& sweep, Entries& found) const {
    std::size_t begin = 0;
    if (sweep.lo != nullptr) {
      begin =
          sweep.skip_lo ? leaf.upper_bound(*sweep.lo, less_) : leaf.lower_bound(*sweep.lo, less_);
    }
    const std::size_t end = sweep.hi ? leaf.lower_bound(*sweep.hi, less_) : leaf.size;
    const std::size_t count = std::min(std::max(begin, end) - begin, sweep.limit - found.size());
    const auto position = [&](std::size_t i) {
      return sweep.toward == kRight ? begin + i : end - 1 - i;
    };
    append_entries(
        found, count, sweep.limit,
        [&](std::size_t i) -> const Key& { return leaf.key(position(i)); },
        [&](std::size_t i) -> const Value& { return leaf.value(position(i)); });
  }

  template <class Editor>
  Reshaper<Nodes, Editor> reshape(Editor& editor) noexcept {
    return {root_, editor};
  }

  Inspector<Nodes, Compare> inspect() const noexcept { return {root_, less_}; }

  const Node* root_ = nullptr;
  EntryCount count_;
  [[no_unique_address]] Compare less_;
};

}  // namespace grove::detail::bplus

/// @file
/// The treap of Seidel and Aragon, written once for updates in place and by path copying.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <ostream>
#include <span>
#include <utility>
#include <vector>

#include "../../core/commit.h"
#include "../../core/dictionary.h"
#include "../../core/exceptions.h"
#include "../../core/inspection.h"
#include "../../core/loan.h"
#include "../../core/mix.h"
#include "../../core/probe.h"
#include "../../core/side.h"
#include "binary_tree.h"

namespace grove::detail {

/// A search tree by key and a heap by random priority, which gives it the shape of a tree built in
/// random order: a key's expected depth is about 1.39 log2 n.
///
/// This is a handle and owns no nodes. Each update takes an *editor* with the interface of a Draft,
/// which decides whether to write a node or a copy of it. Updates compare on their way down and
/// edit on their way back, so a comparison that throws finds the tree untouched.
template <class Key, class Value, class Compare, class NodeBase>
class TreapVersion {
 public:
  struct Node;
  using Children = std::array<const Node*, 2>;

  struct Node : NodeBase {
    template <class Source>
    Node(const Key& key, Source&& value, std::uint64_t drawn, Children children = {})
        : entry(key, std::forward<Source>(value)), child(children), priority(drawn) {}

    std::pair<const Key, Value> entry;
    Children child;
    std::uint64_t priority;
  };

  explicit TreapVersion(const Compare& less) : less_(less) {}

  bool operator==(const TreapVersion& other) const noexcept { return root_ == other.root_; }

  const Node* root() const noexcept { return root_; }
  std::size_t size() const noexcept { return size_; }

  /// Fills an empty treap. Each key is the greatest so far, so it belongs on the right edge, below
  /// the last node there that outranks it. The editor must free what it made if this throws.
  template <class Editor>
  void load(std::span<const std::pair<Key, Value>> sorted, Editor& editor) {
    std::vector<Node*> edge;
    for (const auto& [key, value] : sorted) {
      Node* fresh = editor.make(key, value, mix(++draws_));
      for (; !edge.empty() && edge.back()->priority < fresh->priority; edge.pop_back()) {
        fresh->child[kLeft] = edge.back();
      }
      (edge.empty() ? root_ : edge.back()->child[kRight]) = fresh;
      edge.push_back(fresh);
    }
    size_ = sorted.size();
  }

  template <class Editor>
  InsertResult<Value> insert(const Key& key, const Value& value, Editor& editor) {
    if (const Node* present = find(key)) return {false, present->entry.second};
    return return_after([&] { return InsertResult<Value>{true, value}; },
                        [&] { add(key, value, editor); });
  }

  template <class Editor>
  std::optional<Value> insert_or_assign(const Key& key, const Value& value, Editor& editor) {
    const Node* old = find(key);
    if (old == nullptr) {
      add(key, value, editor);
      return std::nullopt;
    }
    return return_after([&] { return std::optional<Value>(std::in_place, old->entry.second); },
                        [&] { overwrite(old, value, editor); });
  }

  /// One attempt of the `decide_at` that LendsValues asks for.
  template <class Decide, class Editor>
  auto decide_at(const Key& key, const Decide& decide, Editor& editor) {
    const Node* old = find(key);
    return decide(old ? std::addressof(old->entry.second) : nullptr, [&](Loan<Value>& loan) {
      loan.risk([&] {
        old ? overwrite(old, loan.value(), editor, &loan) : add(key, loan.value(), editor, &loan);
      });
    });
  }

  template <class Editor>
  std::optional<Value> erase(const Key& key, Editor& editor) {
    const Node* old = find(key);
    if (old == nullptr) return std::nullopt;
    const auto children = [&] { return merge(old->child, editor); };
    return return_after([&] { return std::optional<Value>(std::in_place, old->entry.second); },
                        [&] {
                          root_ = replace(root_, old, editor, children);
                          --size_;
                        });
  }

  template <class Visitor, class K>
  auto lookup(const K& wanted, Visitor visit) const {
    const Probe<K, Key, Compare>& key = wanted;
    const Node* node = find(key);
    return visit(node == nullptr ? nullptr : std::addressof(node->entry.second));
  }

  std::vector<std::pair<Key, Value>> collect(const auto& sweep) const {
    std::vector<std::pair<Key, Value>> found;
    binary_tree::collect(root_, sweep, less_, found);
    return found;
  }

  template <class Visitor>
  void for_each_node(Visitor visit) const {
    binary_tree::for_each_node(root_, [&](const Node* node, std::size_t) { visit(node); });
  }

  Validation validate() const {
    if (shape().size != size_) return {"the stored size is wrong"};
    return binary_tree::validate(root_, less_, [](const Node& node) -> const char* {
      for (const Node* child : node.child) {
        if (child != nullptr && child->priority > node.priority)
          return "a child outranks its parent";
      }
      return nullptr;
    });
  }

  Shape shape() const { return binary_tree::shape(root_); }
  void write_graphviz(std::ostream& out) const { binary_tree::write_graphviz(root_, out); }

 private:
  const Node* find(const auto& key) const { return binary_tree::find(root_, key, less_, false); }

  /// The side of `node` on which another key belongs.
  Side side_for(const Key& key, const Node* node) const {
    return less_(node->entry.first, key) ? kRight : kLeft;
  }

  // [with-child]
  /// `node` with one child changed. This is where a path gets copied.
  template <class Editor>
  static const Node* with_child(const Node* node, Side side, const Node* child, Editor& editor) {
    if (node->child[side] == child) return node;
    Node* edited = editor.edit(node);
    edited->child[side] = child;
    return edited;
  }
  // [with-child]

  template <class Editor>
  static Node* make_node(const Key& key, const Value& value, std::uint64_t priority,
                         Children children, Editor& editor, Loan<Value>* loan) {
    const auto make = [&](auto&& given) {
      return editor.make(key, std::forward<decltype(given)>(given), priority, children);
    };
    return Loan<Value>::copy_or_move(
        loan, value, make, [](const Node* node) { return std::addressof(node->entry.second); });
  }

  template <class Editor>
  void overwrite(const Node* old, const Value& value, Editor& editor, Loan<Value>* loan = nullptr) {
    root_ = replace(root_, old, editor, [&] {
      return make_node(old->entry.first, value, old->priority, old->child, editor, loan);
    });
  }

  template <class Editor>
  void add(const Key& key, const Value& value, Editor& editor, Loan<Value>* loan = nullptr) {
    Node* fresh = make_node(key, value, mix(++draws_), {}, editor, loan);
    root_ = or_undo([&] { return link(root_, fresh, editor); }, [&] { editor.drop(fresh); });
    ++size_;
  }

  /// Descends to where `fresh` belongs by priority, and splits the subtree there beneath it.
  template <class Editor>
  const Node* link(const Node* node, Node* fresh, Editor& editor) const {
    if (node == nullptr || node->priority < fresh->priority) {
      fresh->child = split(node, fresh->entry.first, editor);
      return fresh;
    }
    const Side side = side_for(fresh->entry.first, node);
    return with_child(node, side, link(node->child[side], fresh, editor), editor);
  }

  /// The keys on each side of an absent key.
  template <class Editor>
  Children split(const Node* node, const Key& key, Editor& editor) const {
    if (node == nullptr) return {};
    const Side side = side_for(key, node);
    Children halves = split(node->child[side], key, editor);
    halves[opposite(side)] = with_child(node, side, halves[opposite(side)], editor);
    return halves;
  }

  /// Undoes a split: zips the facing edges of the two halves together by priority.
  template <class Editor>
  static const Node* merge(Children halves, Editor& editor) {
    if (halves[kLeft] == nullptr) return halves[kRight];
    if (halves[kRight] == nullptr) return halves[kLeft];
    const Side winner = halves[kLeft]->priority < halves[kRight]->priority ? kRight : kLeft;
    const Node* top = halves[winner];
    halves[winner] = top->child[opposite(winner)];
    return with_child(top, opposite(winner), merge(halves, editor), editor);
  }

  /// Puts the subtree that `substitute()` returns in the place of `old`.
  template <class Editor, class Substitute>
  const Node* replace(const Node* node, const Node* old, Editor& editor,
                      const Substitute& substitute) const {
    if (node == old) {
      const Node* subtree = substitute();
      editor.drop(old);
      return subtree;
    }
    const Side side = side_for(old->entry.first, node);
    return with_child(node, side, replace(node->child[side], old, editor, substitute), editor);
  }

  const Node* root_ = nullptr;
  std::size_t size_ = 0;
  /// The counter from which priorities are drawn. It is part of the version, so threads need no
  /// random generator, and the same updates always build the same tree. It starts at an arbitrary
  /// number: if a user's keys came from the same sequence, they would equal their priorities and
  /// the treap would be a list.
  std::uint64_t draws_ = 0x5d1c83e0a7b4f269;
  [[no_unique_address]] Compare less_;
};

}  // namespace grove::detail

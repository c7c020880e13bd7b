/// @file
/// Iteration over a binary search tree whose nodes have no parent pointers.

#pragma once

#include <cstddef>
#include <iterator>
#include <memory>
#include <vector>

#include "../../core/side.h"

namespace grove::detail {

/// A forward iterator over entries in ascending order. Default-constructed, it is the end.
template <class Node>
class InOrderIterator {
 public:
  using iterator_category = std::forward_iterator_tag;
  using difference_type = std::ptrdiff_t;
  using value_type = decltype(Node::entry);
  using pointer = const value_type*;
  using reference = const value_type&;

  InOrderIterator() = default;
  explicit InOrderIterator(const Node* root) { descend_left(root); }

  reference operator*() const noexcept { return pending_.back()->entry; }
  pointer operator->() const noexcept { return std::addressof(**this); }

  InOrderIterator& operator++() {
    const Node* visited = pending_.back();
    pending_.pop_back();
    descend_left(visited->child[kRight]);
    return *this;
  }

  InOrderIterator operator++(int) {
    InOrderIterator before = *this;
    ++*this;
    return before;
  }

  bool operator==(const InOrderIterator& other) const noexcept { return node() == other.node(); }

 private:
  const Node* node() const noexcept { return pending_.empty() ? nullptr : pending_.back(); }

  void descend_left(const Node* node) {
    for (; node != nullptr; node = node->child[kLeft]) pending_.push_back(node);
  }

  std::vector<const Node*> pending_;  ///< The ancestors not yet visited, then the current node.
};

}  // namespace grove::detail

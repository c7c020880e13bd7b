/// @file
/// A sequential stack that grove::PathCopying can make concurrent.

#pragma once

#include <optional>
#include <utility>

#include "uc/draft.h"

namespace example {

template <class T>
class Stack {
 public:
  struct Node : grove::PathNode {
    Node(T element, const Node* rest) : item(std::move(element)), below(rest) {}
    T item;
    const Node* below;
  };

  void push(const T& item, grove::Draft<Node>& draft) { top_ = draft.make(item, top_); }

  std::optional<T> pop(grove::Draft<Node>& draft) {
    std::optional<T> item = top();
    if (item) draft.drop(std::exchange(top_, top_->below));
    return item;
  }

  std::optional<T> top() const {
    return top_ == nullptr ? std::nullopt : std::optional<T>(top_->item);
  }

  template <class Visitor>
  void for_each_node(Visitor visit) const {
    for (const Node* node = top_; node != nullptr;) visit(std::exchange(node, node->below));
  }

  bool operator==(const Stack&) const = default;

 private:
  const Node* top_ = nullptr;
};

}  // namespace example

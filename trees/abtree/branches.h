/// @file
/// The children of inner nodes, taken out to be cut and spliced.

#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <cstddef>
#include <span>

#include "../../core/bulk_load.h"
#include "../../core/packed.h"

namespace grove::detail::abtree {

/// A row of children with a separator between each two: the contents of an inner node in the
/// making.
///
///     child 0 | separator 0 | child 1 | separator 1 | child 2
///
/// Every rebalancing step cuts and splices such rows and then builds nodes from them. The
/// separators are borrowed from the nodes that the step replaces.
template <class Key, class Node, std::size_t Capacity>
class Branches {
 public:
  explicit Branches(Node* only) noexcept { children_[0] = only; }

  /// The arrays are large and mostly unused, so only the part in use is ever written.
  Branches(const Branches& other) noexcept : Branches(other.child(0)) {
    append_from(other, 1, other.size());
  }
  Branches& operator=(const Branches&) = delete;

  /// The row of some subtrees that were built from `sorted` entries.
  static Branches over(std::span<const BuiltSubtree<Node>> subtrees, const auto& sorted) noexcept {
    Branches row(subtrees[0].node);
    for (const auto& [node, first] : subtrees.subspan(1)) {
      row.append(Packed<Key>::borrow(sorted[first].first), node);
    }
    return row;
  }

  std::size_t size() const noexcept { return size_; }
  Node* child(std::size_t index) const noexcept { return children_[index]; }
  std::span<Node* const> children() const noexcept { return {children_.data(), size_}; }
  /// The separator to the right of that child.
  Packed<Key> separator(std::size_t index) const noexcept { return separators_[index]; }

  void append(Packed<Key> separator, Node* child) noexcept {
    assert(size_ < Capacity);
    separators_[size_ - 1] = separator;
    children_[size_++] = child;
  }

  void append(Packed<Key> separator, const Branches& more) noexcept {
    append(separator, more.child(0));
    append_from(more, 1, more.size());
  }

  /// The children from `begin` up to `end`, which must be at least one.
  Branches slice(std::size_t begin, std::size_t end) const noexcept {
    Branches result(child(begin));
    result.append_from(*this, begin + 1, end);
    return result;
  }

  /// This row with `middle` in the place of `count` children from `begin` on.
  Branches splice(std::size_t begin, std::size_t count, const Branches& middle) const noexcept {
    Branches result = begin == 0 ? middle : slice(0, begin);
    if (begin > 0) result.append(separator(begin - 1), middle);
    result.append_from(*this, begin + count, size());
    return result;
  }

 private:
  void append_from(const Branches& other, std::size_t begin, std::size_t end) noexcept {
    assert(size_ + end - begin <= Capacity);
    std::copy_n(&other.separators_[begin - 1], end - begin, &separators_[size_ - 1]);
    std::copy_n(other.children_.data() + begin, end - begin, children_.data() + size_);
    size_ += end - begin;
  }

  std::size_t size_ = 1;
  std::array<Packed<Key>, Capacity> separators_;
  std::array<Node*, Capacity> children_;
};

}  // namespace grove::detail::abtree

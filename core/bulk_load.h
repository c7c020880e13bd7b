/// @file
/// Building a tree from sorted entries in linear time.

#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <ranges>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "exceptions.h"

namespace grove {

/// A range from which a dictionary can be constructed, such as a `std::map` or a vector of pairs.
template <class R, class Key, class Value>
concept EntryRange = std::ranges::input_range<R> &&
                     std::convertible_to<std::ranges::range_reference_t<R>, std::pair<Key, Value>>;

namespace detail {

/// Entries side by side in memory, whose keys are known to be strictly ascending.
template <class Key, class Value>
class SortedEntries : public std::span<const std::pair<Key, Value>> {
  using Span = std::span<const std::pair<Key, Value>>;

 public:
  /// Refers to the range if it is already an array of pairs, and otherwise copies it. Throws
  /// std::invalid_argument if the keys are not strictly ascending.
  template <class R, class Compare>
  SortedEntries(R& range, const Compare& less) {
    if constexpr (std::convertible_to<R&, Span>) {
      Span::operator=(range);
    } else {
      for (auto&& entry : range) copy_.push_back(std::forward<decltype(entry)>(entry));
      Span::operator=(copy_);
    }
    for (std::size_t i = 1; i < this->size(); ++i) {
      if (less((*this)[i - 1].first, (*this)[i].first)) continue;
      throw_error<std::invalid_argument>("grove: the key at index " + std::to_string(i) +
                                         " is not above the one before");
    }
  }
  SortedEntries(const SortedEntries&) = delete;
  SortedEntries& operator=(const SortedEntries&) = delete;

 private:
  std::vector<std::pair<Key, Value>> copy_;
};

/// Owns each node of a tree that is being built, so that an exception leaks none.
template <class Node, class Dispose>
class PartialTree {
 public:
  explicit PartialTree(Dispose dispose) : dispose_(std::move(dispose)) {}
  PartialTree(const PartialTree&) = delete;
  PartialTree& operator=(const PartialTree&) = delete;
  ~PartialTree() {
    for (Node* node : nodes_) {
      if (node != nullptr) dispose_(node);
    }
  }

  /// Returns `make()`, a new node.
  template <class Make>
  auto add(const Make& make) {
    nodes_.push_back(nullptr);
    const auto made = make();
    nodes_.back() = made;
    return made;
  }

  /// Gives up the nodes, which are now a tree.
  void release() noexcept { nodes_.clear(); }

 private:
  Dispose dispose_;
  std::vector<Node*> nodes_;
};

template <class Node, class Dispose>
PartialTree<Node, Dispose> partial_tree(Dispose dispose) {
  return PartialTree<Node, Dispose>(std::move(dispose));
}

/// A finished subtree, and the index of its least entry, whose key is the separator on its left.
template <class Node>
struct BuiltSubtree {
  Node* node;
  std::size_t first;
};

/// Builds an (a,b)-tree over `count` entries from the leaves up, and returns its root. Nodes are
/// about three quarters full, so that the first inserts do not split them all.
/// @param leaf `leaf(begin, end)` makes a leaf of those entries.
/// @param inner `inner(children)` makes a node over a span of BuiltSubtree.
template <class Node, class Options, class MakeLeaf, class MakeInner>
Node* load_levels(std::size_t count, const MakeLeaf& leaf, const MakeInner& inner) {
  const auto deal = [](std::size_t items, const auto& make) {
    constexpr std::size_t kUsual = std::max(Options::kMinSize, Options::kMaxSize * 3 / 4);
    const std::size_t nodes = std::max((items - 1) / Options::kMaxSize + 1, items / kUsual);
    const auto start = [&](std::size_t i) {
      return i * (items / nodes) + std::min(i, items % nodes);
    };
    std::vector<BuiltSubtree<Node>> level;
    level.reserve(nodes);
    for (std::size_t i = 0; i < nodes; ++i) level.push_back(make(start(i), start(i + 1)));
    return level;
  };
  auto level = deal(count, [&](std::size_t begin, std::size_t end) {
    return BuiltSubtree<Node>{leaf(begin, end), begin};
  });
  while (level.size() > 1) {
    level = deal(level.size(), [&](std::size_t begin, std::size_t end) {
      const std::span<const BuiltSubtree<Node>> children(level.data() + begin, end - begin);
      return BuiltSubtree<Node>{inner(children), level[begin].first};
    });
  }
  return level.front().node;
}

}  // namespace detail
}  // namespace grove

/// @file
/// What `validate()` and `shape()` return. Both are for a dictionary *at rest*: one on which no
/// other operation is running.

#pragma once

#include <algorithm>
#include <cstddef>
#include <ostream>
#include <string>

namespace grove {

/// The verdict of `validate()`. Tests true if every invariant holds.
struct [[nodiscard]] Validation {
  std::string broken;  ///< The first invariant found broken, or empty.

  /// Returns whether every invariant holds.
  explicit operator bool() const noexcept { return broken.empty(); }

  /// Writes the verdict in words.
  friend std::ostream& operator<<(std::ostream& out, const Validation& validation) {
    return out << (validation ? "valid" : validation.broken);
  }
};

/// The measurements of `shape()`. A key's depth counts the nodes from the root to it, both
/// included.
struct Shape {
  std::size_t size = 0;         ///< Keys stored.
  std::size_t nodes = 0;        ///< Nodes reachable from the root.
  std::size_t max_depth = 0;    ///< The depth of the deepest key.
  std::size_t total_depth = 0;  ///< The sum of all keys' depths.
  std::size_t bytes = 0;        ///< Requested for those nodes; not what keys and values own.

  /// Returns the average depth of a key.
  double mean_depth() const noexcept {
    return size == 0 ? 0.0 : static_cast<double>(total_depth) / static_cast<double>(size);
  }

  /// Counts one node that stores `keys` entries.
  void add_node(std::size_t depth, std::size_t keys, std::size_t node_bytes) noexcept {
    size += keys;
    nodes += 1;
    if (keys > 0) max_depth = std::max(max_depth, depth);
    total_depth += depth * keys;
    bytes += node_bytes;
  }

  /// Counts a tree that hangs from a node at `depth`.
  void add_subtree(std::size_t depth, const Shape& subtree) noexcept {
    size += subtree.size;
    nodes += subtree.nodes;
    if (subtree.size > 0) max_depth = std::max(max_depth, depth + subtree.max_depth);
    total_depth += depth * subtree.size + subtree.total_depth;
    bytes += subtree.bytes;
  }
};

}  // namespace grove

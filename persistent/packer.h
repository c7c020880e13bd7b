/// @file
/// Writes a compact pool from the bottom up, for a backup or a compaction.
///
///     | header | entry | leaves, in order | inner nodes, by level | root | a few free nodes |

#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "file.h"
#include "format.h"

namespace grove::detail::pool {

/// Give it the entries from left to right, and then call finish(). Throws a PoolError if the file
/// cannot be written.
class Packer {
 public:
  Packer(const File& file, const Layout& layout);

  /// Adds all the entries of the pool, in order, as leaves that are as full as can be.
  template <class Entries>
  void add_sorted(const Entries& entries) {
    std::size_t next = 0;
    for (const std::size_t size : node_sizes(entries.size())) {
      std::array<EntryBits, kMostSlots> leaf;
      for (std::size_t slot = 0; slot < size; ++slot, ++next) {
        leaf[slot] = {std::bit_cast<std::uint64_t>(entries[next].first),
                      std::bit_cast<std::uint64_t>(entries[next].second)};
      }
      add_leaf(leaf[0].first, std::span(leaf).first(size));
    }
  }

  /// Adds a leaf whose key range begins at `separator`, which is ignored for the first leaf.
  void add_leaf(std::uint64_t separator, std::span<const EntryBits> entries);

  /// Writes the inner nodes and the header, and returns the size of the pool.
  std::uint64_t finish();

 private:
  struct Child {
    std::uint64_t separator;
    std::uint64_t offset;
  };

  std::vector<std::size_t> node_sizes(std::size_t items) const;
  void add_inner(std::span<const Child> children);
  std::span<std::byte> add_node(std::uint64_t separator);
  void write_pending();

  const File& file_;
  const Layout layout_;
  std::vector<Child> level_;        ///< The nodes that have no parent yet.
  std::vector<std::byte> pending_;  ///< The nodes that are not in the file yet,
  std::uint64_t pending_offset_;    ///< and where they belong.
};

}  // namespace grove::detail::pool

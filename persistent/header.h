/// @file
/// The first bytes of a pool: making them, and deciding what a file is from them.

#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "format.h"

namespace grove::detail::pool {

/// Why a file cannot be opened, as the rest of a sentence that begins with its name.
class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Returns the bytes of nodes 0 and 1, for a pool whose root is at the offset `root`.
std::vector<std::byte> header_and_entry(const Layout& layout, std::uint64_t pool_bytes,
                                        std::uint64_t root);

/// The start of a new pool: the header, the entry and an empty root leaf.
std::vector<std::byte> first_nodes(const Layout& layout, std::uint64_t pool_bytes);

/// Whether each byte is either zero or what creating such a pool would write there. The file is
/// then new, or a crash cut its creation short, so creating the pool again loses nothing.
bool is_unfinished(std::span<const std::byte> file, const Layout& layout, std::uint64_t pool_bytes);

/// Returns the file's header. Throws a Refusal unless the header is valid and the file holds the
/// whole pool, whose size must be a multiple of `unit`.
Header read_header(std::span<const std::byte> file, std::uint64_t unit);

/// Throws a Refusal unless a tree of the `wanted` layout can use the pool.
void check_compatible(const Layout& found, const Layout& wanted);

const char* name_of(WordType meaning);

}  // namespace grove::detail::pool

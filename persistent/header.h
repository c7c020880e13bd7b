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

/// Nodes 0 and 1 of a pool whose root is at that offset.
std::vector<std::byte> header_and_entry(const Layout& layout, std::uint64_t pool_bytes,
                                        std::uint64_t root);

/// The start of a new pool: the header, the entry and an empty root leaf.
std::vector<std::byte> first_nodes(const Layout& layout, std::uint64_t pool_bytes);

/// Whether these bytes are all zero, but for what a crash while creating such a pool could have
/// left. They then hold nothing that creating the pool again could lose.
bool is_unfinished(std::span<const std::byte> file, const Layout& layout, std::uint64_t pool_bytes);

/// The header of a whole pool, whose size is a multiple of `unit`. Throws a Refusal for anything
/// else.
Header read_header(std::span<const std::byte> file, std::uint64_t unit);

/// Throws a Refusal unless a tree of the `wanted` layout can use the pool.
void check_compatible(const Layout& found, const Layout& wanted);

const char* name_of(Meaning meaning);

}  // namespace grove::detail::pool

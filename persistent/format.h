/// @file
/// Format 1 of a pool. docs/pool-format.md is its specification: every later release must open it.

#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <span>
#include <type_traits>
#include <utility>

namespace grove::detail::pool {

static_assert(std::endian::native == std::endian::little, "pools are little-endian");

inline constexpr std::uint32_t kFormat = 1;
inline constexpr std::array<char, 8> kMagic{'G', 'R', 'O', 'V', 'P', 'O', 'O', 'L'};

/// A pool's size is a multiple of this, and so of every page size.
inline constexpr std::uint64_t kFileUnit = std::uint64_t{64} << 10;

/// Set in a link that may not be durable yet.
inline constexpr std::uint64_t kDirty = 1;

/// The greatest b, the number of slots in a node. A leaf records which are occupied in 32 bits.
inline constexpr std::size_t kMostSlots = 32;

/// A key and its value, whatever their types.
using EntryBits = std::pair<std::uint64_t, std::uint64_t>;

/// The type of a key or a value, as the header records it for the `pool` tool. Keys of any type but
/// kOpaque are in ascending order. Keys under any other comparator count as kOpaque.
enum class WordType : std::uint8_t { kOpaque, kUnsigned, kSigned, kDouble };

template <class T, class Compare = std::less<T>>
constexpr WordType meaning_of() noexcept {
  if (!std::same_as<Compare, std::less<T>> && !std::same_as<Compare, std::less<>>)
    return WordType::kOpaque;
  if (std::same_as<T, double>) return WordType::kDouble;
  if (!std::integral<T>) return WordType::kOpaque;
  return std::is_signed_v<T> ? WordType::kSigned : WordType::kUnsigned;
}

/// What a pool holds, and where the fields of its nodes are. The functions named after fields
/// return their offsets from the start of a node, in bytes.
struct Layout {
  std::uint8_t key_bytes = 8;
  std::uint8_t value_bytes = 8;
  WordType keys;
  WordType values;
  std::uint32_t max_size;    ///< The b of the (a,b)-tree.
  std::uint32_t lock_bytes;  ///< 1 or 16.

  constexpr std::size_t kind() const noexcept { return lock_bytes; }
  constexpr std::size_t marked() const noexcept { return kind() + 1; }
  constexpr std::size_t occupied() const noexcept { return version() - 4; }          ///< Of a leaf.
  constexpr std::size_t version() const noexcept { return lock_bytes / 8 * 8 + 8; }  ///< Of a leaf.
  constexpr std::size_t key_count() const noexcept { return version(); }  ///< Of an inner node.
  constexpr std::size_t key(std::size_t index) const noexcept { return version() + 8 + 8 * index; }
  constexpr std::size_t value(std::size_t index) const noexcept { return key(max_size + index); }
  constexpr std::size_t link(std::size_t index) const noexcept { return key(max_size - 1 + index); }
  constexpr std::size_t node_bytes() const noexcept { return (value(max_size) + 63) / 64 * 64; }

  /// The offset of the tree's *entry*, the inner node whose one child is the root. It is node 1,
  /// since the header takes the place of node 0.
  constexpr std::uint64_t entry() const noexcept { return node_bytes(); }
};

struct Header {
  std::array<char, 8> magic = kMagic;  ///< Written last.
  std::uint32_t format = kFormat;
  Layout layout;
  std::uint64_t checksum = 0;    ///< Of all the above.
  std::uint64_t pool_bytes = 0;  ///< The only field that changes. The file may be longer.

  /// The FNV-1a hash of the fields before `checksum`.
  std::uint64_t expected_checksum() const noexcept {
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const std::byte byte :
         std::as_bytes(std::span(this, 1)).first(offsetof(Header, checksum))) {
      hash = (hash ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3;
    }
    return hash;
  }
};

static_assert(sizeof(Header) == 40 && std::has_unique_object_representations_v<Header>);

/// Reads a `T` at `offset`. The caller has checked that it lies within the file.
template <class T>
T load(std::span<const std::byte> file, std::uint64_t offset) noexcept {
  std::array<std::byte, sizeof(T)> bytes;
  std::memcpy(bytes.data(), file.data() + offset, sizeof(T));
  return std::bit_cast<T>(bytes);
}

template <class T>
void store(std::span<std::byte> file, std::uint64_t offset, const T& field) noexcept {
  std::memcpy(file.data() + offset, &field, sizeof(T));
}

}  // namespace grove::detail::pool

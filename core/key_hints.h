/// @file
/// Choosing the child of an inner node by comparing a 16-bit summary of each integer key.
///
/// A node's separators are close together, so few of their bits tell them apart. A *hint* is a
/// key's distance from the first separator, shifted right until that of the last fits 14 bits:
///
///     separators   70000   70900   135000        the shift is 2
///     hints            0     225    16250        the key 71000 has the hint 250: child 2
///
/// Hints keep the order of keys, so the keys themselves are needed only if two hints are equal. The
/// hints of a whole node fill one cache line and take two AVX2 (SIMD) comparisons, where its 8-byte
/// keys fill four lines and take eight.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

#include "key_masks.h"
#include "lanes.h"

namespace grove::detail {

/// The hints of up to 31 ascending keys that never change.
template <MaskableKey Key>
class KeyHints {
 public:
  struct Rank {
    std::size_t index;
    bool is_exact;  ///< If not, the key ties with a separator, and `index` may be too small.
  };

  explicit KeyHints(std::span<const Key> keys = {}) noexcept {
    hints_.fill(kUnused);
    if (keys.empty()) return;
    first_ = keys.front();
    const int width = static_cast<int>(std::bit_width(distance_to(keys.back())));
    shift_ = static_cast<std::uint8_t>(std::max(width - kBits, 0));
    for (std::size_t i = 0; i < keys.size(); ++i) hints_[i] = hint_of(keys[i]);
  }

  // [rank]
  /// How many of the keys are at most `key`.
  [[gnu::always_inline]] Rank rank(Key key) const noexcept {
    const Hint hint = hint_of(key);
    const std::size_t index = count_below(hints_, hint);
    return {index, hints_[index] != hint};
  }
  // [rank]

 private:
  using Hint = std::int16_t;

  static constexpr int kBits = 14;
  static constexpr Hint kUnused = INT16_MAX;

  std::uint64_t distance_to(Key key) const noexcept {
    using Unsigned = std::make_unsigned_t<Key>;
    return static_cast<Unsigned>(key) - static_cast<Unsigned>(first_);
  }

  /// Keys before the first get -1, and those far beyond the last get the greatest hint in use.
  [[gnu::always_inline]] Hint hint_of(Key key) const noexcept {
    const auto hint = std::min<std::uint64_t>(distance_to(key) >> shift_, kUnused - 1);
    return static_cast<Hint>(hint | -std::uint64_t{key < first_});
  }

  // After the word of a node's header, this keeps each vector within a cache line.
  Key first_ = 0;
  alignas(8) std::uint8_t shift_ = 0;
  std::array<std::byte, 15> padding_{};
  std::array<Hint, kLanes> hints_;
};

}  // namespace grove::detail

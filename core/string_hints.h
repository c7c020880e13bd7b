/// @file
/// Choosing the child of an inner node with string keys, without following their pointers.
///
/// The characters of a long `std::string` are on the heap, so a binary search through a node takes
/// five cache misses, one after another. But a node's keys are close together, and so begin alike.
/// The node keeps that *prefix* once, and for each key the next four bytes, its *head*:
///
///     keys     /usr/lib/gcc   /usr/lib/locale   /usr/lib/python3
///     prefix   /usr/lib/
///     heads    gcc            loca              pyth
///
/// Heads are compared as integers, all at once with SIMD instructions. The strings themselves are
/// needed only if two heads are equal. Graefe and Larson (2001) call this prefix truncation and
/// poor man's normalized keys.

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "lanes.h"

namespace grove::detail {

/// The prefix and the heads of up to 32 ascending strings that never change. `key_at(i)` returns
/// the i-th.
class StringHints {
 public:
  StringHints() noexcept { heads_.fill(INT32_MAX); }

  template <class KeyAt>
  StringHints(std::size_t count, const KeyAt& key_at) noexcept : StringHints() {
    if (count == 0) return;
    const std::string_view first = key_at(0);
    const std::string_view last = key_at(count - 1);
    prefix_size_ = static_cast<std::size_t>(
        std::mismatch(first.begin(), first.end(), last.begin(), last.end()).first - first.begin());
    first.copy(prefix_.data(), std::min(prefix_size_, prefix_.size()));
    for (std::size_t i = 0; i < count; ++i) heads_[i] = head_of(key_at(i));
  }

  /// How many of the keys are at most `key`.
  template <class KeyAt>
  [[gnu::always_inline]] std::size_t rank(std::string_view key, std::size_t count,
                                          const KeyAt& key_at) const noexcept {
    const char* prefix = prefix_size_ <= prefix_.size() ? prefix_.data() : key_at(0).data();
    if (const int order = key.substr(0, prefix_size_).compare({prefix, prefix_size_}); order != 0) {
      return order < 0 ? 0 : count;
    }
    const std::int32_t head = head_of(key);
    std::size_t index = count_below(heads_, head);
    if (index == count || heads_[index] != head) [[likely]]
      return index;
    for (std::size_t end = head == INT32_MAX ? count : count_below(heads_, head + 1);
         index < end;) {
      const std::size_t middle = (index + end) / 2;
      if (key < std::string_view(key_at(middle))) {
        end = middle;
      } else {
        index = middle + 1;
      }
    }
    return index;
  }

 private:
  /// The four bytes after the prefix, padded with zeros, as a signed number in the same order.
  [[gnu::always_inline]] std::int32_t head_of(std::string_view key) const noexcept {
    const auto* rest = reinterpret_cast<const unsigned char*>(key.data()) + prefix_size_;
    const std::size_t left = key.size() - prefix_size_;
    std::uint32_t head = 0;
    if (left >= 4) [[likely]] {
      head = std::uint32_t{rest[0]} << 24 | std::uint32_t{rest[1]} << 16 |
             std::uint32_t{rest[2]} << 8 | rest[3];
    } else {
      for (std::size_t i = 0; i < left; ++i) head |= std::uint32_t{rest[i]} << (24 - 8 * i);
    }
    return static_cast<std::int32_t>(head ^ 0x80000000);
  }

  std::size_t prefix_size_ = 0;
  /// With a node's header this fills a cache line. A longer prefix is read from the first key.
  std::array<char, 48> prefix_{};
  std::array<std::int32_t, kLanes> heads_;
};

}  // namespace grove::detail

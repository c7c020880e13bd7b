/// @file
/// Copying the entries of a leaf to the result of a query.

#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

namespace grove::detail {

/// Appends the pairs of `key_at(i)` and `value_at(i)` for each i below `count`. If keys and values
/// are scalars, the vector is resized once and then filled, which takes half as long as checking
/// its capacity for each entry.
/// @param limit The most entries that `found` will ever hold.
template <class Key, class Value, class KeyAt, class ValueAt>
[[gnu::always_inline]] inline void append_entries(std::vector<std::pair<Key, Value>>& found,
                                                  std::size_t count, std::size_t limit,
                                                  const KeyAt& key_at, const ValueAt& value_at) {
  const std::size_t size = found.size();
  if (size + count > found.capacity()) {
    // Each reallocation copies every entry so far, so the capacity grows fourfold, not twofold.
    found.reserve(std::min(limit, std::max(size + count, 4 * found.capacity())));
  }
  if constexpr (std::is_scalar_v<Key> && std::is_scalar_v<Value>) {
    found.resize(size + count);
    std::pair<Key, Value>* added = found.data() + size;
    for (std::size_t i = 0; i < count; ++i) added[i] = {key_at(i), value_at(i)};
  } else {
    for (std::size_t i = 0; i < count; ++i) found.emplace_back(key_at(i), value_at(i));
  }
}

}  // namespace grove::detail

/// @file
/// The keys of a node that never changes them.

#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>

#include "core/inline_vector.h"
#include "core/node_search.h"

namespace grove::detail::abtree {

template <class Key, std::size_t Capacity>
class SortedKeys : public InlineVector<Key, Capacity> {
 public:
  SortedKeys() noexcept {
    // A vector search loads the unused keys too.
    if constexpr (std::is_integral_v<Key>) std::fill_n(this->begin(), Capacity, Key{});
  }

  /// How many keys are at most `key`: among separators, the index of the child for `key`.
  template <NodeSearch Method, class Compare>
  [[gnu::always_inline]] std::size_t route(const Key& key, const Compare& less) const {
    return rank<Method, Capacity>(this->begin(), this->size(), key, less);
  }

  /// How many keys are less than `key`: the index of the child for the keys just below it.
  template <class Compare>
  std::size_t route_below(const Key& key, const Compare& less) const {
    return partition_point(this->begin(), this->size(),
                           [&](const Key& other) { return less(other, key); });
  }
};

}  // namespace grove::detail::abtree

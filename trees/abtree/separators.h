/// @file
/// The routing keys of an inner node.

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>

#include "core/node_search.h"

namespace grove::detail::abtree {

/// Up to `Capacity` sorted keys, stored in place. Unlike std::array, it needs no default
/// constructor.
template <class Key, std::size_t Capacity>
class Separators {
 public:
  Separators() noexcept {
    // A vector search loads the unused keys too.
    if constexpr (std::is_integral_v<Key>) {
      for (std::size_t i = 0; i < Capacity; ++i) keys_[i] = 0;
    }
  }
  Separators(const Separators&) = delete;
  Separators& operator=(const Separators&) = delete;
  ~Separators() { std::destroy_n(keys_, size_); }

  std::size_t size() const noexcept { return size_; }
  const Key& operator[](std::size_t index) const noexcept { return keys_[index]; }

  void push_back(const Key& key) {
    std::construct_at(keys_ + size_, key);
    ++size_;
  }

  /// The index of the child whose key range contains `key`.
  template <NodeSearch Method, class Compare>
  [[gnu::always_inline]] std::size_t route(const Key& key, const Compare& less) const {
    return rank<Method, Capacity>(keys_, size_, key, less);
  }

  /// The index of the child whose key range contains the keys just below `key`.
  template <class Compare>
  std::size_t route_below(const Key& key, const Compare& less) const {
    return partition_point(keys_, size_, [&](const Key& other) { return less(other, key); });
  }

 private:
  std::uint8_t size_ = 0;
  union {
    Key keys_[Capacity];
  };
};

}  // namespace grove::detail::abtree

/// @file
/// The entries of leaves, taken out to be sorted, filtered or dealt to new leaves.

#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "core/inline_vector.h"
#include "core/node_search.h"
#include "core/packed.h"

namespace grove::detail::abtree {

template <class Key, class Value>
struct Item {
  Packed<Key> key;
  Packed<Value> value;
};

template <class Key, class Value, std::size_t Capacity>
class Items : public InlineVector<Item<Key, Value>, Capacity> {
  using Element = Item<Key, Value>;

 public:
  /// Keeps only the items for which `wanted(key)` is true.
  template <class Predicate>
  void filter(Predicate wanted) {
    const auto unwanted = [&](const Element& item) { return !wanted(item.key.get()); };
    this->truncate(this->size() - std::ranges::remove_if(*this, unwanted).size());
  }

  /// By binary insertion, which for so few needs the fewest comparisons and branches on none.
  template <class Compare>
  std::span<Element> sorted(const Compare& less) {
    Element* items = this->begin();
    for (std::size_t end = 1; end < this->size(); ++end) {
      const Element next = items[end];
      const std::size_t place = partition_point(
          items, end, [&](const Element& item) { return less(item.key.get(), next.key.get()); });
      std::shift_right(items + place, items + end + 1, 1);
      items[place] = next;
    }
    return *this;
  }
};

}  // namespace grove::detail::abtree

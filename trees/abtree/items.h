/// @file
/// The entries of leaves, taken out to be sorted, filtered or dealt to new leaves.

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <limits>
#include <span>

#include "../../core/inline_vector.h"
#include "../../core/key_masks.h"
#include "../../core/node_search.h"
#include "../../core/packed.h"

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
    const Element* end = std::remove_if(this->begin(), this->end(), unwanted);
    this->truncate(static_cast<std::size_t>(end - this->begin()));
  }

  /// Sorts the items by key, and returns them. Their keys should be distinct.
  template <class Compare>
  std::span<Element> sorted(const Compare& less) {
    // A leaf is in order when it is made, and stays so under ascending inserts.
    const auto by_key = [&](const Element& a, const Element& b) {
      return less(a.key.get(), b.key.get());
    };
    if (std::is_sorted(this->begin(), this->end(), by_key)) return *this;
    if constexpr (VectorSearchable<Key, Compare>) {
      if (this->size() <= kCounted) return sort_by_counting();
    }
    return sort_by_insertion(less);
  }

 private:
  static constexpr std::size_t kCounted = std::min<std::size_t>(Capacity, 32);

  /// Puts each item straight into its place, which follows from how many keys are greater. A few
  /// SIMD comparisons count those.
  std::span<Element> sort_by_counting() noexcept {
    const std::size_t count = this->size();
    std::array<Key, kCounted> keys;
    std::array<Element, kCounted> unsorted;
    keys.fill(std::numeric_limits<Key>::min());
    for (std::size_t i = 0; i < count; ++i) {
      unsorted[i] = (*this)[i];
      keys[i] = unsorted[i].key.get();
    }
    for (std::size_t i = 0; i < count; ++i) {
      const auto greater = BestMasks::mask<Relation::kGreater, kCounted>(keys.data(), keys[i]);
      (*this)[count - 1 - static_cast<std::size_t>(std::popcount(greater))] = unsorted[i];
    }
    return *this;
  }

  /// Binary insertion sort. For so few items it needs the fewest comparisons, and it branches on
  /// none.
  template <class Compare>
  std::span<Element> sort_by_insertion(const Compare& less) {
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

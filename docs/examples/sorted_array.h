/// @file
/// A sorted array as the sequential structure of a grove::CaTree.

#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>

#include "core/dictionary.h"
#include "core/inspection.h"
#include "core/queries.h"
#include "core/sweep.h"
#include "trees/catree/ca_tree.h"

namespace example {

/// Meets grove::CaSequential, provided that moving an entry does not throw.
template <class Key, class Value, class Compare>
class SortedArray : public grove::Queries<SortedArray<Key, Value, Compare>, Key, Value> {
  using Entry = std::pair<Key, Value>;

 public:
  explicit SortedArray(const Compare& less) : less_(less) {}

  grove::InsertResult<Value> insert(const Key& key, const Value& value) {
    const auto [index, found] = locate(key);
    grove::InsertResult<Value> result{!found, found ? entries_[index].second : value};
    if (!found) entries_.insert(entries_.begin() + index, Entry(key, value));
    return result;
  }

  std::optional<Value> insert_or_assign(const Key& key, const Value& value) {
    const auto [index, found] = locate(key);
    if (found) return std::exchange(entries_[index].second, Value(value));
    entries_.insert(entries_.begin() + index, Entry(key, value));
    return std::nullopt;
  }

  std::optional<Value> erase(const Key& key) {
    const auto [index, found] = locate(key);
    if (!found) return std::nullopt;
    std::optional<Value> removed = std::move(entries_[index].second);
    entries_.erase(entries_.begin() + index);
    return removed;
  }

  template <class Visitor>
  auto lookup(const Key& key, Visitor visit) const {
    const auto [index, found] = locate(key);
    return visit(found ? &entries_[index].second : nullptr);
  }

  std::vector<Entry> collect(const grove::Sweep<Key>& sweep) const {
    const std::ptrdiff_t begin = sweep.lo ? locate(*sweep.lo).first : 0;
    const std::ptrdiff_t end = sweep.hi ? locate(*sweep.hi).first : std::ssize(entries_);
    std::vector<Entry> found;
    for (std::ptrdiff_t i = 0; i < end - begin && found.size() < sweep.limit; ++i) {
      const Entry& entry = entries_[sweep.toward == grove::kRight ? begin + i : end - 1 - i];
      if (sweep.contains(entry.first, less_)) found.push_back(entry);
    }
    return found;
  }

  const Key* middle_key() const {
    return entries_.size() < 2 ? nullptr : &entries_[entries_.size() / 2].first;
  }

  SortedArray split(const Key& key) {
    SortedArray upper(less_);
    const auto from = entries_.begin() + locate(key).first;
    upper.entries_.assign(std::move_iterator(from), std::move_iterator(entries_.end()));
    entries_.erase(from, entries_.end());
    return upper;
  }

  void join(SortedArray&& upper) {
    if (entries_.empty()) return entries_.swap(upper.entries_);
    entries_.reserve(entries_.size() + upper.entries_.size());
    std::ranges::move(upper.entries_, std::back_inserter(entries_));
    upper.entries_.clear();
  }

  grove::Validation validate() const {
    return {std::ranges::is_sorted(entries_, less_, &Entry::first) ? "" : "keys are out of order"};
  }

  grove::Shape shape() const {
    grove::Shape result;
    result.add_node(1, entries_.size(), entries_.capacity() * sizeof(Entry));
    return result;
  }

 private:
  /// Where the key is or belongs, and whether it is there.
  std::pair<std::ptrdiff_t, bool> locate(const Key& key) const {
    const auto place = std::ranges::lower_bound(entries_, key, less_, &Entry::first);
    return {place - entries_.begin(), place != entries_.end() && !less_(key, place->first)};
  }

  Compare less_;
  std::vector<Entry> entries_;
};

/// An array cannot be read while it changes, so its readers share a lock instead.
struct OverArrays : grove::CaTreeOptions {
  static constexpr grove::CaVariant kVariant = grove::CaVariant::kReadersWriter;

  template <class Key, class Value, class Compare>
  using Sequential = SortedArray<Key, Value, Compare>;
};

}  // namespace example

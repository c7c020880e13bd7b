/// @file
/// Walking through a dictionary in constant memory, while it may change.

#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <ranges>
#include <utility>
#include <vector>

#include "side.h"
#include "sweep.h"

namespace grove {

/// A `std::ranges` view of the entries of a dictionary, ascending, which `walk()` returns. Not for
/// a snapshot, which `range()` gives, nor for going through twice: it is an input range.
///
///     grove::ElimAbTree<int, int> tree;
///     for (const auto& [key, value] : tree.walk() | std::views::take(10)) std::cout << key;
///
/// It copies up to 256 entries at a time, and holds no lock and no pin in between. So it meets once
/// each key that is present throughout, and may or may not meet those that come or go. It ends at
/// the key that was the greatest when it began, so appending to the dictionary cannot prolong it.
/// The dictionary must outlive it.
template <class Source, class Key, class Value>
class Walk : public std::ranges::view_base {
 public:
  using Entry = std::pair<Key, Value>;  ///< What the iterator refers to.

  /// An input iterator. Advancing it may throw what the dictionary's reads throw.
  class Iterator {
   public:
    using value_type = Entry;                ///< For `std::iterator_traits`.
    using difference_type = std::ptrdiff_t;  ///< For `std::iterator_traits`.

    /// Returns the current entry, which is good until the iterator advances.
    const Entry& operator*() const noexcept { return walk_->batch_[walk_->next_]; }
    /// Points to the current entry.
    const Entry* operator->() const noexcept { return std::addressof(**this); }

    /// Advances to the next entry.
    Iterator& operator++() {
      walk_->advance();
      return *this;
    }
    /// Advances to the next entry.
    void operator++(int) { walk_->advance(); }

    /// Returns whether the walk has ended.
    bool operator==(std::default_sentinel_t /*end*/) const noexcept {
      return walk_->next_ == walk_->batch_.size();
    }

   private:
    friend Walk;
    explicit Iterator(Walk& walk) noexcept : walk_(&walk) {}

    Walk* walk_;
  };

  /// Begins a walk over [lo, hi), where null is no bound. It does not keep the pointers.
  template <class Lo, class Hi>
  Walk(const Source& source, const Lo* lo, const Hi* hi) : source_(&source) {
    auto last = source.collect(Sweep<Lo, Hi>{.lo = lo, .hi = hi, .toward = kLeft, .limit = 1});
    if (last.empty()) return;
    last_.emplace(std::move(last.front().first));
    fetch(lo, false);
  }

  /// Returns an iterator to the entry that the walk has reached.
  Iterator begin() noexcept { return Iterator(*this); }
  /// Returns what an iterator equals once the walk has ended.
  std::default_sentinel_t end() const noexcept { return {}; }

 private:
  /// The first batch of entries is short, since many walks stop early.
  static constexpr std::size_t kFirstBatch = 16;
  static constexpr std::size_t kLargestBatch = 256;

  void advance() {
    if (next_ + 1 == batch_.size() && last_)
      return fetch(std::addressof(batch_.back().first), true);
    ++next_;
  }

  template <class Lo>
  void fetch(const Lo* lo, bool skip_lo) {
    const std::size_t limit = std::clamp(2 * batch_.size(), kFirstBatch, kLargestBatch);
    std::vector<Entry> more = source_->collect(
        Sweep<Lo, Key>{.lo = lo, .hi = std::addressof(*last_), .skip_lo = skip_lo, .limit = limit});
    if (more.size() < limit) {
      if (const std::optional<Value> value = source_->find(*last_))
        more.emplace_back(*last_, *value);
      last_.reset();
    }
    batch_.swap(more);
    next_ = 0;
  }

  const Source* source_;
  std::optional<Key> last_;  ///< Empty once the last batch has been fetched.
  std::vector<Entry> batch_;
  std::size_t next_ = 0;
};

}  // namespace grove

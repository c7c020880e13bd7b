/// @file
/// The size of a sequential tree that can be split.

#pragma once

#include <cstddef>
#include <cstdint>

namespace grove::detail {

/// A split takes O(log n) time, and so cannot count the entries of its halves. Their count is then
/// *unknown*: a number so negative that no updates bring it back to zero.
class EntryCount {
 public:
  void add(std::ptrdiff_t entries) noexcept { count_ += entries; }
  void forget() noexcept { count_ = kUnknown; }

  /// Adds the entries of another tree, which is left empty.
  void take(EntryCount& other) noexcept {
    count_ = count_ < 0 || other.count_ < 0 ? kUnknown : count_ + other.count_;
    other.count_ = 0;
  }

  /// Returns the count, or `count_all()` if it is unknown.
  template <class CountAll>
  std::size_t get(const CountAll& count_all) const {
    return count_ < 0 ? count_all() : static_cast<std::size_t>(count_);
  }

 private:
  static constexpr std::ptrdiff_t kUnknown = PTRDIFF_MIN / 2;

  std::ptrdiff_t count_ = 0;
};

}  // namespace grove::detail

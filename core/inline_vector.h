/// @file
/// A bounded sequence stored inside its owner.

#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>

namespace grove::detail {

/// Up to `Capacity` elements. Unlike std::array, it needs no default constructor and leaves the
/// unused room alone.
template <class T, std::size_t Capacity>
class InlineVector {
  static_assert(Capacity <= UINT8_MAX);

 public:
  InlineVector() noexcept {}  // NOLINT(modernize-use-equals-default): the union forbids it.
  InlineVector(const InlineVector&) = delete;
  InlineVector& operator=(const InlineVector&) = delete;
  ~InlineVector() { clear(); }

  bool empty() const noexcept { return size_ == 0; }
  std::size_t size() const noexcept { return size_; }
  T* begin() noexcept { return elements_; }
  T* end() noexcept { return elements_ + size_; }
  const T* begin() const noexcept { return elements_; }
  const T* end() const noexcept { return elements_ + size_; }
  T& operator[](std::size_t index) noexcept { return elements_[index]; }
  const T& operator[](std::size_t index) const noexcept { return elements_[index]; }

  template <class... Arguments>
  T& emplace_back(Arguments&&... arguments) {
    assert(size_ < Capacity);
    std::construct_at(end(), std::forward<Arguments>(arguments)...);
    return elements_[size_++];
  }

  T& push_back(const T& element) { return emplace_back(element); }

  void append(std::span<const T> more) {
    assert(size_ + more.size() <= Capacity);
    std::uninitialized_copy(more.begin(), more.end(), end());
    size_ += static_cast<std::uint8_t>(more.size());
  }

  /// Fills an empty vector with the first `count` elements of another. Words are copied with all
  /// the unused room, because a copy of varying length costs a mispredicted branch.
  void assign_prefix(const InlineVector& other, std::size_t count) {
    assert(empty() && count <= other.size());
    if constexpr (std::is_scalar_v<T> && sizeof(T) <= sizeof(std::uint64_t)) {
      __builtin_memcpy(static_cast<void*>(elements_), other.elements_, sizeof elements_);
      size_ = static_cast<std::uint8_t>(count);
    } else {
      append({other.begin(), count});
    }
  }

  /// Takes over the elements that the caller has constructed from end() up to `last`. In a tight
  /// loop that is faster than push_back(), whose size the compiler must store each time.
  void extend_to(const T* last) noexcept {
    assert(last <= begin() + Capacity);
    size_ = static_cast<std::uint8_t>(last - begin());
  }

  /// Keeps the first `count` elements.
  void truncate(std::size_t count) noexcept {
    std::destroy(begin() + count, end());
    size_ = static_cast<std::uint8_t>(count);
  }

  void clear() noexcept { truncate(0); }

 private:
  /// At least a word, so that the offsets in a durable node do not depend on the type of its keys.
  static constexpr std::size_t kAlignment = std::max(alignof(T), alignof(std::uint64_t));

  std::uint8_t size_ = 0;
  union {
    alignas(kAlignment) T elements_[Capacity];
  };
};

}  // namespace grove::detail

/// @file
/// Any type as one word, so that it can be read while another thread writes.

#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "epoch.h"

namespace grove::detail {

template <std::size_t Bytes>
using Unsigned = std::conditional_t<
    Bytes == 1, std::uint8_t,
    std::conditional_t<Bytes == 2, std::uint16_t,
                       std::conditional_t<Bytes == 4, std::uint32_t, std::uint64_t>>>;

template <class T>
concept FitsInWord = std::is_trivially_copyable_v<T> && sizeof(T) == sizeof(Unsigned<sizeof(T)>);

/// How a search holds its key: a copy of a scalar, and a reference to anything else. A copy stays
/// in a register, where a reference would be read again after each atomic load.
template <class T>
using Local = std::conditional_t<std::is_scalar_v<T>, const T, const T&>;

/// A handle that fits a lock-free std::atomic: the value itself if it is small and plain, and
/// otherwise a pointer to an immutable copy, a *box*. Like a raw pointer, it owns nothing.
template <class T>
class Packed {
 public:
  static constexpr bool kBoxed = !FitsInWord<T>;

  Packed() = default;

  /// A handle to a new `T`, copied or moved from `value`. Someone must destroy() or retire() it.
  template <class Source = const T&>
  static Packed make(Source&& value) {
    if constexpr (kBoxed) {
      return Packed(new T(std::forward<Source>(value)));
    } else {
      return borrow(value);
    }
  }

  /// A handle that is good for as long as `value` is.
  static Packed borrow(const T& value) noexcept {
    if constexpr (kBoxed) {
      return Packed(std::addressof(value));
    } else {
      return Packed(std::bit_cast<Word>(value));
    }
  }

  std::conditional_t<kBoxed, const T&, T> get() const noexcept {
    if constexpr (kBoxed) {
      return *word_;
    } else {
      return std::bit_cast<T>(word_);
    }
  }

  /// Whether the two are copies of one handle.
  bool is(Packed other) const noexcept { return word_ == other.word_; }

  void destroy() const noexcept {
    if constexpr (kBoxed) delete word_;
  }

  /// Retires the box, if there is one. The caller must have reserved room for it in the guard.
  void retire(EpochDomain::Guard& guard) const noexcept {
    if constexpr (kBoxed) guard.retire(word_);
  }

 private:
  using Word = std::conditional_t<kBoxed, const T*, Unsigned<sizeof(T)>>;

  explicit Packed(Word word) noexcept : word_(word) {}

  Word word_;
};

/// Owns a new Packed copy until it is stored, so that an exception cannot leak its box.
template <class T>
class Unpublished {
 public:
  explicit Unpublished(const T& value) : packed_(Packed<T>::make(value)) {}
  explicit Unpublished(T&& value) : packed_(Packed<T>::make(std::move(value))) {}
  Unpublished(const Unpublished&) = delete;
  Unpublished& operator=(const Unpublished&) = delete;

  ~Unpublished() {
    if (owned_) packed_.destroy();
  }

  Packed<T> peek() const noexcept { return packed_; }

  Packed<T> release() noexcept {
    owned_ = false;
    return packed_;
  }

 private:
  Packed<T> packed_;
  bool owned_ = true;
};

}  // namespace grove::detail

/// @file
/// Finding a key among unsorted slots by one byte of its hash, as in the FPTree (Oukid et al.
/// 2016).
///
/// That byte is the key's *fingerprint*. Those of 32 slots fill one AVX2 vector, so one SIMD
/// comparison finds the *candidates*: the slots whose fingerprint matches. Only their keys are then
/// compared. In about one search of twelve, a candidate turns out to hold another key. This saves
/// most where keys are expensive to compare.

#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "fence.h"
#include "key_masks.h"
#include "lanes.h"
#include "node_search.h"

namespace grove::detail {

/// Keys and orders for which equivalent keys are equal, and so have the same fingerprint.
template <class Key, class Compare>
concept Fingerprintable = (MaskableKey<Key> || std::same_as<Key, std::string>) &&
                          (UsualOrder<Key, Compare> || std::same_as<Compare, std::greater<Key>>);

/// The fingerprints of one leaf. One writer may change them while others read. A reader's answer is
/// then arbitrary, and it must discard it by checking a Version.
class Fingerprints {
 public:
  Fingerprints() = default;

  /// Nobody may be changing `other`.
  Fingerprints(const Fingerprints& other) noexcept {
    for (std::size_t i = 0; i < words_.size(); ++i) store(i, other.load(i));
  }

  /// For a sorted leaf: moves the fingerprints from `slot` on up by one, and gives `slot` that of
  /// `key`. Nobody may be reading.
  template <class Key>
  void insert(std::size_t slot, const Key& key) noexcept {
#pragma GCC unroll 4
    for (std::size_t i = kWords - 1; i > 0; --i) {
      replace_from(slot, i, load(i) << 8 | load(i - 1) >> 56);
    }
    replace_from(slot, 0, load(0) << 8);
    set(slot, key);
  }

  /// For a sorted leaf: moves the fingerprints after `slot` down by one. Nobody may be reading.
  void erase(std::size_t slot) noexcept {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kWords - 1; ++i) {
      replace_from(slot, i, load(i) >> 8 | load(i + 1) << 56);
    }
    replace_from(slot, kWords - 1, load(kWords - 1) >> 8);
  }

  template <class Key>
  void set(std::size_t slot, const Key& key) noexcept {
    std::atomic<std::uint64_t>& word = words_[slot / 8];
    const std::size_t shift = slot % 8 * 8;
    const std::uint64_t others = word.load(std::memory_order_relaxed) & ~(kByte << shift);
    word.store(others | of(key) << shift, std::memory_order_release);  // To candidates().
  }

  /// A bit for each slot that may hold `key`.
  template <class Key>
  [[gnu::always_inline]] std::uint32_t candidates(const Key& key) const noexcept {
#ifdef GROVE_EQUAL_BYTES
    if constexpr (kMayRaceVectorLoads) {
      // Beyond the C++ memory model, as in find_slot().
      const std::uint32_t equal = equal_bytes(words_.data(), static_cast<std::uint8_t>(of(key)));
      fence<std::memory_order_acquire>();
      return equal;
    }
#endif
    const std::uint64_t wanted = of(key) * kEachByte;
    std::uint32_t bits = 0;
    for (std::size_t i = 0; i < words_.size(); ++i) {
      bits |= zero_bytes(words_[i].load(std::memory_order_acquire) ^ wanted) << 8 * i;  // set().
    }
    return bits;
  }

 private:
  static constexpr std::size_t kWords = 4;
  static constexpr std::uint64_t kByte = 0xff;
  static constexpr std::uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;
  static constexpr std::uint64_t kEachByte = 0x0101010101010101;

  std::uint64_t load(std::size_t i) const noexcept {
    return words_[i].load(std::memory_order_relaxed);
  }

  void store(std::size_t i, std::uint64_t word) noexcept {
    words_[i].store(word, std::memory_order_relaxed);
  }

  /// Copies into word `i` those bytes of `moved` that belong to `slot` or a later one.
  void replace_from(std::size_t slot, std::size_t i, std::uint64_t moved) noexcept {
    const std::size_t kept_bytes = std::clamp(slot, 8 * i, 8 * i + 8) - 8 * i;
    // Two shifts, since one by all 64 bits would be undefined.
    const std::uint64_t replaced = ~std::uint64_t{0} << 4 * kept_bytes << 4 * kept_bytes;
    store(i, (load(i) & ~replaced) | (moved & replaced));
  }

  /// Multiplying by the golden ratio gives a hundred consecutive integers different top bytes.
  template <MaskableKey Key>
  static std::uint64_t of(Key key) noexcept {
    return static_cast<std::uint64_t>(key) * kGoldenRatio >> 56;
  }

  /// Hashes a string eight characters at a time. The last eight may overlap those before. std::hash
  /// takes several times as long, because it makes 64 good bits where 8 will do.
  static std::uint64_t of(std::string_view key) noexcept {
    std::uint64_t hash = key.size();
    const auto add = [&](std::uint64_t more) {
      hash = (std::rotl(hash, 29) ^ more) * kGoldenRatio;
    };
    const auto add_word = [&](std::size_t offset) {
      std::uint64_t word = 0;
      __builtin_memcpy(&word, key.data() + offset, sizeof word);
      add(word ^ word >> 32);
    };
    if (key.size() < 8) {
      for (const char character : key) add(static_cast<unsigned char>(character));
    } else {
      for (std::size_t offset = 0; offset + 8 < key.size(); offset += 8) add_word(offset);
      add_word(key.size() - 8);
    }
    return hash >> 56;
  }

  /// Bit i says whether byte i is zero.
  static std::uint32_t zero_bytes(std::uint64_t word) noexcept {
    constexpr std::uint64_t kLow = 0x7f * kEachByte;
    const std::uint64_t top_bits = ~(((word & kLow) + kLow) | word | kLow);
    return static_cast<std::uint32_t>((top_bits >> 7) * 0x0102040810204080 >> 56);  // Gathers them.
  }

  std::array<std::atomic<std::uint64_t>, kWords> words_{};
};

}  // namespace grove::detail

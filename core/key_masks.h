/// @file
/// Compares one integer with all the keys of a node at once: by SIMD instructions with AVX2 or
/// AVX-512, and otherwise by a portable loop.
///
/// Each of these three *paths* has the same function, `mask<Relation, N>(keys, key)`, whose bit i
/// says whether `keys[i]` is in that relation to `key`. None branches on the keys. A branch per key
/// is mispredicted once in each node, which costs more than comparing them all.

#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <type_traits>

// A test can define these itself, together with emulated intrinsics.
#if defined(__AVX2__) && !defined(GROVE_PORTABLE) && !defined(GROVE_AVX2)
#include <immintrin.h>
#define GROVE_AVX2
#if defined(__AVX512F__)
#define GROVE_AVX512
#endif
#endif

namespace grove::detail {

enum class Relation { kEqual, kGreater };

template <class Key>
concept MaskableKey = std::integral<Key> && (sizeof(Key) == 4 || sizeof(Key) == 8);

struct PortableMasks {
  static constexpr bool kVectorised = false;
  static constexpr const char* kName = "portable";

  template <Relation R, std::size_t N, MaskableKey Key>
  static std::uint64_t mask(const Key* keys, Key key) noexcept {
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < N; ++i) {
      bits |= std::uint64_t{R == Relation::kEqual ? keys[i] == key : keys[i] > key} << i;
    }
    return bits;
  }
};

/// Covers N keys with the vectors of `Path`, or leaves them to `Narrower` if they do not fill one.
template <class Path, class Narrower>
struct VectorMasks {
  static constexpr bool kVectorised = true;

  template <Relation R, std::size_t N, MaskableKey Key>
  [[gnu::always_inline]] static std::uint64_t mask(const Key* keys, Key key) noexcept {
    constexpr std::size_t kLanes = Path::kBytes / sizeof(Key);
    if constexpr (N < kLanes) {
      return Narrower::template mask<R, N>(keys, key);
    } else {
      std::uint64_t bits = 0;
#pragma GCC unroll 16
      for (std::size_t i = 0; i < N; i += kLanes) {
        // The last vector overlaps the one before it, so as not to read past the keys.
        const std::size_t first = std::min(i, N - kLanes);
        bits |= Path::template compare<R>(keys + first, key) << first;
      }
      return bits;
    }
  }
};

#ifdef GROVE_AVX2
struct Avx2Masks : VectorMasks<Avx2Masks, PortableMasks> {
  static constexpr const char* kName = "AVX2";
  static constexpr std::size_t kBytes = 32;

  template <Relation R, class Key>
  static std::uint64_t compare(const Key* keys, Key key) noexcept {
    using Signed = std::make_signed_t<Key>;
    __m256i lanes = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(keys));
    __m256i wanted = broadcast(static_cast<Signed>(key));
    if constexpr (R == Relation::kGreater && std::is_unsigned_v<Key>) {
      // AVX2 orders only signed lanes. Flipping the top bit maps one order onto the other.
      const __m256i top_bit = broadcast(std::numeric_limits<Signed>::min());
      lanes = _mm256_xor_si256(lanes, top_bit);
      wanted = _mm256_xor_si256(wanted, top_bit);
    }
    if constexpr (sizeof(Key) == 8) {
      return static_cast<unsigned>(_mm256_movemask_pd(
          _mm256_castsi256_pd(R == Relation::kEqual ? _mm256_cmpeq_epi64(lanes, wanted)
                                                    : _mm256_cmpgt_epi64(lanes, wanted))));
    } else {
      return static_cast<unsigned>(_mm256_movemask_ps(
          _mm256_castsi256_ps(R == Relation::kEqual ? _mm256_cmpeq_epi32(lanes, wanted)
                                                    : _mm256_cmpgt_epi32(lanes, wanted))));
    }
  }

 private:
  template <class Signed>
  static __m256i broadcast(Signed number) noexcept {
    if constexpr (sizeof(Signed) == 8) {
      return _mm256_set1_epi64x(number);
    } else {
      return _mm256_set1_epi32(number);
    }
  }
};
#endif

#ifdef GROVE_AVX512
struct Avx512Masks : VectorMasks<Avx512Masks, Avx2Masks> {
  static constexpr const char* kName = "AVX-512";
  static constexpr std::size_t kBytes = 64;

  template <Relation R, class Key>
  static std::uint64_t compare(const Key* keys, Key key) noexcept {
    const __m512i lanes = _mm512_loadu_si512(keys);
    if constexpr (sizeof(Key) == 8) {
      const __m512i wanted = _mm512_set1_epi64(static_cast<std::int64_t>(key));
      if constexpr (R == Relation::kEqual) return widened(_mm512_cmpeq_epi64_mask(lanes, wanted));
      const auto at_most = std::is_signed_v<Key> ? _mm512_cmple_epi64_mask(lanes, wanted)
                                                 : _mm512_cmple_epu64_mask(lanes, wanted);
      return widened(at_most) ^ 0xffU;
    } else {
      const __m512i wanted = _mm512_set1_epi32(static_cast<std::int32_t>(key));
      if constexpr (R == Relation::kEqual) return widened(_mm512_cmpeq_epi32_mask(lanes, wanted));
      const auto at_most = std::is_signed_v<Key> ? _mm512_cmple_epi32_mask(lanes, wanted)
                                                 : _mm512_cmple_epu32_mask(lanes, wanted);
      return widened(at_most) ^ 0xffffU;
    }
  }

 private:
  /// If it sees where a mask comes from, g++ 12 may spill it narrow and reload it wide, with stale
  /// upper bits (GCC bug 117159).
  template <class Mask>
  static std::uint64_t widened(Mask mask) noexcept {
    asm("" : "+r"(mask));
    return mask;
  }
};
#endif

/// The widest path that this translation unit is compiled for.
#if defined(GROVE_AVX512)
using BestMasks = Avx512Masks;
#elif defined(GROVE_AVX2)
using BestMasks = Avx2Masks;
#else
using BestMasks = PortableMasks;
#endif

}  // namespace grove::detail

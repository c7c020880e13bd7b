/// @file
/// The SIMD comparisons behind hints and fingerprints, for AVX2, SSE2, NEON and plain C++.
///
/// Each takes 32 small numbers, or *lanes*. SSE2 is part of every x86-64 and NEON of every arm64,
/// so a program needs no compiler flag to get one of them.

#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "key_masks.h"

#if defined(GROVE_AVX2) || defined(GROVE_PORTABLE)
#elif defined(__SSE2__)
#include <emmintrin.h>
#define GROVE_SSE2
#elif defined(__aarch64__)
#include <arm_neon.h>
#define GROVE_NEON
#endif

namespace grove::detail {

inline constexpr std::size_t kLanes = 32;

/// The name of the widest instructions with which nodes are searched.
#if defined(GROVE_SSE2)
inline constexpr const char* kVectorExtension = "SSE2";
#elif defined(GROVE_NEON)
inline constexpr const char* kVectorExtension = "NEON";
#else
inline constexpr const char* kVectorExtension = BestMasks::kName;
#endif

/// As std::popcount, which calls a slow library function unless the compiler may use POPCNT.
[[gnu::always_inline]] inline std::size_t count_bits(std::uint32_t bits) noexcept {
#if defined(__x86_64__) && !defined(__POPCNT__)
  bits -= bits >> 1 & 0x55555555;
  bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333);
  return ((bits + (bits >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
#else
  return static_cast<std::size_t>(std::popcount(bits));
#endif
}

/// How many of the ascending lanes are less than `wanted`. `Lane` is a signed integer of 16 or 32
/// bits.
template <class Lane>
[[gnu::always_inline]] inline std::size_t count_below(const std::array<Lane, kLanes>& lanes,
                                                      Lane wanted) noexcept {
  [[maybe_unused]] constexpr bool kNarrow = sizeof(Lane) == 2;
#if defined(GROVE_AVX2)
  const auto load = [&](int i) {
    return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(lanes.data()) + i);
  };
  // Sixteen answers of 16 bits. Packing shuffles them, which does not change their count.
  const auto below = [&](int i) {
    if constexpr (kNarrow) return _mm256_cmpgt_epi16(_mm256_set1_epi16(wanted), load(i));
    const __m256i wide = _mm256_set1_epi32(wanted);
    return _mm256_packs_epi32(_mm256_cmpgt_epi32(wide, load(2 * i)),
                              _mm256_cmpgt_epi32(wide, load(2 * i + 1)));
  };
  return count_bits(
      static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_packs_epi16(below(0), below(1)))));
#elif defined(GROVE_SSE2)
  const auto load = [&](int i) {
    return _mm_loadu_si128(reinterpret_cast<const __m128i*>(lanes.data()) + i);
  };
  const auto below = [&](int i) {  // Eight answers of 16 bits.
    if constexpr (kNarrow) return _mm_cmpgt_epi16(_mm_set1_epi16(wanted), load(i));
    const __m128i wide = _mm_set1_epi32(wanted);
    return _mm_packs_epi32(_mm_cmpgt_epi32(wide, load(2 * i)),
                           _mm_cmpgt_epi32(wide, load(2 * i + 1)));
  };
  const auto bits = [&](int i) {
    return static_cast<std::uint64_t>(_mm_movemask_epi8(_mm_packs_epi16(below(i), below(i + 1))));
  };
  return static_cast<std::size_t>(std::countr_zero((bits(0) | bits(2) << 16) + 1));
#elif defined(GROVE_NEON)
  // A comparison that holds gives -1, so subtracting the answers counts them.
  if constexpr (kNarrow) {
    uint16x8_t counts = vdupq_n_u16(0);
    for (std::size_t i = 0; i < kLanes; i += 8) {
      counts = vsubq_u16(counts, vcltq_s16(vld1q_s16(&lanes[i]), vdupq_n_s16(wanted)));
    }
    return vaddvq_u16(counts);
  } else {
    uint32x4_t counts = vdupq_n_u32(0);
    for (std::size_t i = 0; i < kLanes; i += 4) {
      counts = vsubq_u32(counts, vcltq_s32(vld1q_s32(&lanes[i]), vdupq_n_s32(wanted)));
    }
    return vaddvq_u32(counts);
  }
#else
  Lane count = 0;  // As narrow as the lanes, so that compilers vectorise the loop.
  for (const Lane lane : lanes) count = static_cast<Lane>(count + (lane < wanted ? 1 : 0));
  return static_cast<std::size_t>(count);
#endif
}

#if defined(GROVE_AVX2) || defined(GROVE_SSE2) || defined(GROVE_NEON)
#define GROVE_EQUAL_BYTES

/// Bit i says whether the i-th of 32 bytes is `wanted`.
[[gnu::always_inline]] inline std::uint32_t equal_bytes(const void* bytes,
                                                        std::uint8_t wanted) noexcept {
#if defined(GROVE_AVX2)
  const __m256i all = _mm256_loadu_si256(static_cast<const __m256i*>(bytes));
  return static_cast<std::uint32_t>(
      _mm256_movemask_epi8(_mm256_cmpeq_epi8(all, _mm256_set1_epi8(static_cast<char>(wanted)))));
#elif defined(GROVE_SSE2)
  const auto half = [&](int i) {
    const __m128i some = _mm_loadu_si128(static_cast<const __m128i*>(bytes) + i);
    return static_cast<std::uint32_t>(
        _mm_movemask_epi8(_mm_cmpeq_epi8(some, _mm_set1_epi8(static_cast<char>(wanted)))));
  };
  return half(0) | half(1) << 16;
#else
  // NEON cannot gather one bit of each lane. So each lane keeps its own bit, and pairs are added.
  const uint8x16_t own_bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
  const auto half = [&](int i) {
    const uint8x16_t some = vld1q_u8(static_cast<const std::uint8_t*>(bytes) + 16 * i);
    return vandq_u8(vceqq_u8(some, vdupq_n_u8(wanted)), own_bits);
  };
  const uint8x16_t pairs = vpaddq_u8(half(0), half(1));
  const uint8x16_t fours = vpaddq_u8(pairs, pairs);
  return vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)), 0);
#endif
}
#endif

}  // namespace grove::detail

/// @file
/// Finding a number among sorted numbers by guessing where it should be.

#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <type_traits>

#include "../../core/node_search.h"

namespace grove::detail::ist {

/// The straight line from a node's first key to its last. It only guesses, and comparisons decide,
/// so rounding, infinities and unusual orders can cost time but cannot change an answer.
///
/// No step overflows, underflows, divides by zero or is invalid, whatever the keys, because a
/// program may have asked for those to raise SIGFPE.
template <class Key>
class Line {
 public:
  Line() = default;
  explicit Line(std::span<const Key> keys) noexcept {
    if (keys.size() < 2) return;
    const Real gaps = last_index(keys);
    gap_ = std::max(std::abs(distance(keys.front(), keys.back())), gaps * kLeastGap) / gaps;
  }

  /// Returns the index at which the line expects `key`. `keys` must not be empty.
  std::size_t guess(std::span<const Key> keys, Key key) const noexcept {
    const Real along =
        keys.back() < keys.front() ? distance(key, keys.front()) : distance(keys.front(), key);
    // Counted from one gap before the first key, so that the quotient cannot underflow.
    const Real position = (std::clamp<Real>(along, 0, gap_ * last_index(keys)) + gap_) / gap_;
    return std::min(static_cast<std::size_t>(static_cast<std::int64_t>(position)), keys.size()) - 1;
  }

 private:
  using Real = std::common_type_t<Key, double>;

  static constexpr Real kLeastGap = std::numeric_limits<Real>::min();
  /// Keys nearer to zero than this count as zero, so that no difference is subnormal.
  static constexpr Real kTiny = 16 * kLeastGap / std::numeric_limits<Real>::epsilon();
  static constexpr Real kLargest = std::numeric_limits<Real>::max();

  static Real last_index(std::span<const Key> keys) noexcept {
    return static_cast<Real>(static_cast<std::int64_t>(keys.size() - 1));
  }

  /// An eighth of the key, which leaves room for differences and their sums.
  static Real scaled(Real key) noexcept {
    return (std::abs(key) < kTiny ? 0 : std::clamp(key, -kLargest, kLargest)) / 8;
  }

  static Real distance(Key from, Key to) noexcept { return scaled(to) - scaled(from); }

  Real gap_ = kLeastGap;  ///< The mean distance from one key to the next.
};

/// The same in fixed point, which takes a third of the time.
template <std::integral Key>
class Line<Key> {
 public:
  Line() = default;
  explicit Line(std::span<const Key> keys) noexcept {
    if (keys.empty()) return;
    const Wide width = Wide{distance(keys, keys.back())} + 1;
    slope_ = static_cast<std::uint64_t>(((Wide{keys.size()} << 64) - 1) / width);
  }

  std::size_t guess(std::span<const Key> keys, Key key) const noexcept {
    const auto position = static_cast<std::size_t>(Wide{distance(keys, key) + 1} * slope_ >> 64);
    return std::min(position, keys.size() - 1);
  }

 private:
  __extension__ using Wide = unsigned __int128;

  /// How far `key` is from the first key, in the direction of the order; 0 if it comes before it.
  static std::uint64_t distance(std::span<const Key> keys, Key key) noexcept {
    const auto gap = static_cast<std::uint64_t>(key) - static_cast<std::uint64_t>(keys[0]);
    if (keys.size() > 1 && keys[1] < keys[0]) [[unlikely]]
      return key < keys[0] ? -gap : 0;
    return gap & -std::uint64_t{keys[0] < key};
  }

  std::uint64_t slope_ = 0;  ///< With 64 bits after the point.
};

// [gallop]
/// How many of the sorted keys are at most `key`, looking first around `guess`.
///
/// The paper scans from the guess, which takes √n steps on clustered keys. This is an exponential
/// (galloping) search. It doubles its stride until it has passed the answer and then bisects, so it
/// takes twice the logarithm of the error.
template <class Key, class Compare>
std::size_t gallop(std::span<const Key> keys, std::size_t guess, Key key, const Compare& less) {
  const auto at_most = [&](Key other) { return !less(key, other); };
  std::size_t lo = 0;  // The answer is from `lo` to `hi`.
  std::size_t hi = keys.size();
  std::size_t stride = 1;
  if (at_most(keys[guess])) {
    for (lo = guess + 1; stride <= hi - lo && at_most(keys[lo + stride - 1]); stride *= 2)
      lo += stride;
    hi = std::min(hi, lo + stride - 1);
  } else {
    for (hi = guess; stride <= hi && !at_most(keys[hi - stride]); stride *= 2) hi -= stride;
    lo = hi - std::min(hi, stride - 1);
  }
  return lo + partition_point(keys.data() + lo, hi - lo, at_most);
}
// [gallop]

/// As gallop(). Most guesses are off by only a few keys, so it first compares the 16 keys around
/// the guess with SIMD instructions.
template <NodeSearch Method, class Key, class Compare>
[[gnu::always_inline]] inline std::size_t search_from(std::span<const Key> keys, std::size_t guess,
                                                      Key key, const Compare& less) {
  if constexpr (Method == NodeSearch::kFastest && VectorSearchable<Key, Compare>) {
    constexpr std::size_t kWindow = 16;
    if (keys.size() >= kWindow) {
      const std::size_t last_start = keys.size() - kWindow;
      const std::size_t start = std::min(guess - std::min(guess, kWindow / 2 - 1), last_start);
      const std::size_t inside = rank<Method, kWindow>(keys.data() + start, kWindow, key, less);
      if ((inside > 0 || start == 0) && (inside < kWindow || start == last_start))
        return start + inside;
    } else {
      return partition_point(keys.data(), keys.size(),
                             [&](Key other) { return !less(key, other); });
    }
  }
  return gallop(keys, guess, key, less);
}

}  // namespace grove::detail::ist

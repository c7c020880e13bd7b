// Runs all three paths against each other on any machine. SIMDe compiles each intrinsic to the real
// instruction where the target has it, and to an emulation where it does not.

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx2.h>
#include <simde/x86/avx512/cmpeq.h>
#include <simde/x86/avx512/cmple.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/set1.h>

#define GROVE_AVX2
#define GROVE_AVX512
#include "core/key_masks.h"

#include <gtest/gtest.h>

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <random>
#include <vector>

namespace grove::detail {
namespace {

template <class Key>
class KeyMasks : public testing::Test {
 protected:
  /// Few enough that equal keys are common, and from each edge where a wrong sign or width shows.
  Key draw() {
    using Limits = std::numeric_limits<Key>;
    constexpr auto kTopBit = static_cast<Key>(std::uint64_t{1} << (8 * sizeof(Key) - 1));
    constexpr auto kHalfWidth = static_cast<Key>(std::uint64_t{1} << (4 * sizeof(Key)));
    const std::array<Key, 6> edges{0,       Limits::min(), Limits::max(),
                                   kTopBit, kHalfWidth,    static_cast<Key>(random_())};
    return static_cast<Key>(static_cast<std::uint64_t>(edges[random_() % 6]) + random_() % 3 - 1);
  }

  template <std::size_t N>
  void check_size() {
    for (int round = 0; round < 300; ++round) {
      std::vector<Key> keys(N);  // On the heap, where AddressSanitizer sees a read past the end.
      const Key key = draw();
      std::bitset<64> equal;
      std::bitset<64> greater;
      for (std::size_t i = 0; i < N; ++i) {
        keys[i] = draw();
        equal[i] = keys[i] == key;
        greater[i] = keys[i] > key;
      }
      ASSERT_EQ((on_each_path<Relation::kEqual, N>(keys, key)), thrice(equal)) << N << " keys";
      ASSERT_EQ((on_each_path<Relation::kGreater, N>(keys, key)), thrice(greater)) << N << " keys";
    }
  }

 private:
  using Masks = std::array<std::uint64_t, 3>;

  template <Relation R, std::size_t N>
  static Masks on_each_path(const std::vector<Key>& keys, Key key) {
    return {PortableMasks::mask<R, N>(keys.data(), key), Avx2Masks::mask<R, N>(keys.data(), key),
            Avx512Masks::mask<R, N>(keys.data(), key)};
  }

  static Masks thrice(std::bitset<64> bits) {
    return {bits.to_ullong(), bits.to_ullong(), bits.to_ullong()};
  }

  std::mt19937_64 random_{1};
};

using Keys = testing::Types<std::int32_t, std::uint32_t, std::int64_t, std::uint64_t>;
TYPED_TEST_SUITE(KeyMasks, Keys, );

TYPED_TEST(KeyMasks, AllPathsAgreeWithTheDefinition) {
  this->template check_size<3>();   // Less than any vector.
  this->template check_size<7>();   // Less than the widest.
  this->template check_size<16>();  // Whole vectors.
  this->template check_size<30>();  // An overlapping last one.
}

}  // namespace
}  // namespace grove::detail

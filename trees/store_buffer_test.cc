// An update that has returned must be seen by every call that starts afterwards, even if its last
// stores were still in its core's store buffer. The scheduler has no store buffers, so this needs
// two real cores. On one, it finds nothing and passes.

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <thread>

#include "check/contract/threads.h"
#include "check/helpers/durable_variants.h"
#include "core/mix.h"
#include "trees/abtree/elim_abtree.h"

namespace grove::store_buffer_test {
namespace {

using Key = std::uint64_t;

/// A counter by which two threads keep in step.
struct alignas(128) Signal {
  void await(std::uint64_t round) const {
    for (unsigned tries = 0; value < round; ++tries) {
      if (tries > 5000) std::this_thread::yield();
    }
  }

  std::atomic<std::uint64_t> value = 0;
};

void dawdle(std::uint64_t random) {
  for (std::uint64_t i = random % 512; i > 0; --i) asm volatile("");
}

/// In each round one thread inserts a key and then looks whether the other has begun to erase it.
/// If it has not, the erase must find the key. Returns how often it did not.
int missed_keys(const std::function<bool(Key)>& insert, const std::function<bool(Key)>& erase) {
  // Each round uses another leaf, so that the insert's stores miss the cache and linger.
  constexpr Key kKeys = 1 << 17;
  for (Key key = 0; key < kKeys; ++key) insert(2 * key);
  const auto key_of = [](std::uint64_t round) { return detail::mix(round) % kKeys * 2 + 1; };

  constexpr std::uint64_t kOver = UINT64_MAX;
  Signal started;
  Signal erasing;
  Signal erased;
  bool found = false;
  int missed = 0;
  const auto inserter = [&] {
    const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
    for (std::uint64_t round = 1; std::chrono::steady_clock::now() < end; ++round) {
      started.value = round;
      dawdle(detail::mix(round) >> 32);
      insert(key_of(round));
      const bool returned_first = erasing.value < round;
      erased.await(round);
      missed += returned_first && !found ? 1 : 0;
      erase(key_of(round));
    }
    started.value = kOver;
  };
  const auto eraser = [&] {
    for (std::uint64_t round = 1;; ++round) {
      insert(key_of(round) - 1);  // It is present. This only brings the leaf into the cache.
      started.await(round);
      if (started.value == kOver) return;
      dawdle(detail::mix(round) >> 48);
      erasing.value = round;
      found = erase(key_of(round));
      erased.value = round;
    }
  };
  detail::contract::run_threads(2, [&](int thread) { thread == 0 ? inserter() : eraser(); });
  return missed;
}

template <class Tree>
class StoreBuffer : public testing::Test {};

using Eliminating =
    testing::Types<ElimAbTree<Key, Key>, ElimAbTree<Key, Key, std::less<>, AbTreeOptions::Paper>,
                   detail::pool::ScratchElimTree<Key, Key>>;
TYPED_TEST_SUITE(StoreBuffer, Eliminating, );

TYPED_TEST(StoreBuffer, EraseFindsTheKeyOfAnInsertThatHasReturned) {
  TypeParam tree;
  EXPECT_EQ(missed_keys([&](Key key) { return tree.insert(key, key).inserted; },
                        [&](Key key) { return tree.erase(key).has_value(); }),
            0);
}

}  // namespace
}  // namespace grove::store_buffer_test

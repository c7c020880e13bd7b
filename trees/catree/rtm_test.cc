// Lock elision on the processor's own transactions. variants_test.cc scripts their aborts instead.

#include "trees/catree/rtm.h"

#include <gtest/gtest.h>

#include <atomic>
#include <functional>
#include <stdexcept>
#include <thread>

#include "trees/catree/ca_tree.h"

namespace grove {
namespace {

using ElidedTree = CaTree<int, int, std::less<>, CaTreeOptions::Paper<CaVariant::kElided>>;

TEST(Rtm, TheTreeIsRefusedJustWhereTheProcessorLacksIt) {
  if (Rtm::available()) {
    EXPECT_NO_THROW(ElidedTree());
  } else {
    EXPECT_THROW(ElidedTree(), std::runtime_error);
  }
}

TEST(Rtm, LookupsSeeNoPartOfAnUpdate) {
  if (!Rtm::available()) GTEST_SKIP() << "this processor has no RTM";
  static constexpr int kKey = 1;
  ElidedTree tree;
  tree.insert(kKey, 0);
  std::atomic<bool> done = false;
  // Each update is undone, because its second key throws. So the value is 0 whenever it is
  // unlocked.
  const std::jthread updater([&] {
    tree.insert(kKey + 1, 0);
    for (int round = 0; round < 20'000; ++round) {
      const auto fail_halfway = [](int key, int /*value*/) {
        return key == kKey ? 1 : throw std::runtime_error("undo");
      };
      EXPECT_THROW(tree.update_range(kKey, kKey + 2, fail_halfway), std::runtime_error);
    }
    done = true;
  });
  while (!done) ASSERT_EQ(tree.find(kKey), 0);
}

}  // namespace
}  // namespace grove

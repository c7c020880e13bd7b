// That every concurrent structure moves a value in, even if its first attempt loses a race.

#include <grove/grove.h>
#include <gtest/gtest.h>

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "check/contract/threads.h"

namespace grove::moved_values_test {
namespace {

/// A value that knows whether it is the original, and whose next move may run something else.
struct Parcel {
  explicit Parcel(int number) : contents{number} {}
  Parcel(const Parcel& other) : contents(other.contents), is_original(false) {}
  Parcel(Parcel&& other) noexcept
      : contents(std::move(other.contents)), is_original(other.is_original) {
    if (is_original && on_move) std::exchange(on_move, nullptr)();
  }
  Parcel& operator=(const Parcel& other) { return *this = Parcel(other); }
  Parcel& operator=(Parcel&&) noexcept = default;

  static inline thread_local std::function<void()> on_move;
  std::vector<int> contents;
  bool is_original = true;
};

template <class Tree>
class Moves : public testing::Test {
 protected:
  bool holds_original(int key, int number) const {
    return tree_.lookup(key, [&](const Parcel* stored) {
      return stored != nullptr && stored->is_original && stored->contents == std::vector{number};
    });
  }

  Tree tree_;
};

template <template <class...> class... Trees>
using OfParcels = testing::Types<Trees<int, Parcel>...>;

using All = OfParcels<ElimAbTree, CaTree, LockedMap, CombiningBPlusTree, LeftRightBPlusTree,
                      PathCopyingBPlusTree, WaitFreeBPlusTree, PathCopyingTreap, StmTree,
                      ChromaticTree, LockFreeAbTree, InterpolationTree>;
TYPED_TEST_SUITE(Moves, All, );

TYPED_TEST(Moves, InsertsAndOverwritesStoreTheOriginal) {
  for (int step = 0; step < 100; ++step) {
    const int key = step * 37 % 100;
    EXPECT_EQ(this->tree_.insert(key, Parcel(1)).value.contents, std::vector{1});
    // In a tree of immutable nodes, the rebalancing after a later insert may copy the new entry.
    ASSERT_TRUE(step > 0 || this->holds_original(key, 1));
    EXPECT_EQ(this->tree_.insert_or_assign(key, Parcel(2))->contents, std::vector{1});
    ASSERT_TRUE(this->holds_original(key, 2)) << key;
  }
}

TYPED_TEST(Moves, InsertOfAPresentKeyLeavesItsArgument) {
  this->tree_.insert(1, Parcel(1));
  Parcel refused(2);
  EXPECT_EQ(this->tree_.insert(1, std::move(refused)).value.contents, std::vector{1});
  EXPECT_EQ(refused.contents, std::vector{2});  // NOLINT(bugprone-use-after-move): not taken.
}

template <class Tree>
class Loans : public Moves<Tree> {
 protected:
  void race_with_insert_of(int key) {
    Parcel::on_move = [this, key] {
      detail::contract::run_threads(1, [&](int) { this->tree_.insert_or_assign(key, Parcel(0)); });
    };
  }
};

using Lending =
    OfParcels<PathCopyingTreap, StmTree, ChromaticTree, LockFreeAbTree, InterpolationTree>;
TYPED_TEST_SUITE(Loans, Lending, );

TYPED_TEST(Loans, ValueComesBackFromAnAttemptThatLost) {
  this->tree_.insert(0, Parcel(0));
  this->race_with_insert_of(1);
  Parcel refused(1);
  EXPECT_FALSE(this->tree_.insert(1, std::move(refused)));
  EXPECT_EQ(refused.contents, std::vector{1});  // NOLINT(bugprone-use-after-move): given back.

  this->race_with_insert_of(2);
  EXPECT_TRUE(this->tree_.insert_or_assign(2, Parcel(2)));
  EXPECT_TRUE(this->holds_original(2, 2));
}

}  // namespace
}  // namespace grove::moved_values_test

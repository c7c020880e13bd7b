// That updates go on in the middle of a long query, and that its answer is still a snapshot.

#include <grove/grove.h>
#include <gtest/gtest.h>

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <random>
#include <utility>
#include <vector>

#include "check/contract/threads.h"

namespace grove::long_queries_test {
namespace {

/// A key whose next copy on this thread first runs something else.
struct Tripwire {
  Tripwire(int value) : number(value) {}  // NOLINT(google-explicit-constructor)
  Tripwire(const Tripwire& other) : number(other.number) {
    if (armed && number == kTrips) std::exchange(armed, nullptr)();
  }
  Tripwire& operator=(const Tripwire&) = default;
  bool operator<(const Tripwire& other) const { return number < other.number; }

  static constexpr int kTrips = 1500;
  static inline thread_local std::function<void()> armed;
  int number;
};

template <class Options>
struct AtOnce : Options {
  static constexpr unsigned kOptimisticScans = 0;
};

TEST(LongQueries, StopNoWriter) {
  const auto check = [](auto&& tree) {
    for (int i = 0; i < 2000; ++i) tree.insert(i, 0);
    // In the middle of the query, another thread changes keys that it has read and has yet to read.
    Tripwire::armed = [&] {
      detail::contract::run_threads(1, [&](int) {
        for (const int key : {0, 1999}) tree.insert_or_assign(key, 1);
        tree.erase(1900);
        tree.insert(2500, 1);
      });
    };
    const auto entries = tree.entries();
    EXPECT_FALSE(Tripwire::armed);
    ASSERT_EQ(entries.size(), 2000);
    for (int i = 0; i < 2000; ++i)
      ASSERT_TRUE(entries[i].first.number == i && entries[i].second == 0) << i;
  };
  check(OccAbTree<Tripwire, int, std::less<>, AtOnce<AbTreeOptions>>());
  check(CaTree<Tripwire, int>());
  check(StmTree<Tripwire, int>());
}

/// A lock that lets a test act at the moments when a query has let go of it.
struct HookedLock : std::mutex {
  void unlock() {
    std::mutex::unlock();
    if (const auto hook = std::exchange(after_unlock, nullptr)) {
      hook();
      after_unlock = hook;
    }
  }

  static inline std::function<void()> after_unlock;
};

struct SmallParts : LockedBPlusTreeOptions {
  using Lock = HookedLock;
  static constexpr std::size_t kLongScan = 8;
};

/// A key that refers to a number, as a `std::string_view` refers to its characters.
struct View {
  bool operator<(const View& other) const { return *number < *other.number; }

  std::shared_ptr<const int> number;
  Tripwire tripwire = *number;
};

View view(int number) { return {std::make_shared<int>(number)}; }

/// Erases a present and an absent key, whose memory the caller should then be free to reuse.
void expect_erase_keeps_no_argument(auto& tree) {
  for (const int number : {3, 5000}) {
    const View key = view(number);
    EXPECT_EQ(tree.erase(key).has_value(), number == 3);
    EXPECT_EQ(key.number.use_count(), 1) << number;
  }
}

TEST(BorrowedKeys, AreNotKeptByAJournal) {
  const auto check = [](auto&& tree) {
    for (int i = 0; i < 2000; ++i) tree.insert(view(i), 0);
    Tripwire::armed = [&] {
      detail::contract::run_threads(1, [&](int) { expect_erase_keeps_no_argument(tree); });
    };
    EXPECT_EQ(tree.entries().size(), 2000);
    EXPECT_FALSE(Tripwire::armed);
  };
  check(OccAbTree<View, int, std::less<>, AtOnce<AbTreeOptions>>());
  check(ChromaticTree<View, int, std::less<>, AtOnce<RelaxedBstOptions>>());
  check(CaTree<View, int, std::less<>, AtOnce<CaTreeOptions>>());
  check(StmTree<View, int>());
}

TEST(BorrowedKeys, AreNotKeptByAChangeLog) {
  LockedBPlusTree<View, int, std::less<>, SmallParts> tree;
  for (int i = 0; i < 20; ++i) tree.insert(view(i), 0);
  bool has_run = false;
  HookedLock::after_unlock = [&] {
    if (std::exchange(has_run, true)) return;
    const View key = view(2);
    tree.insert_or_assign(key, 1);
    EXPECT_EQ(key.number.use_count(), 1);
    expect_erase_keeps_no_argument(tree);
  };
  const auto entries = tree.entries();
  HookedLock::after_unlock = nullptr;
  ASSERT_EQ(entries.size(), 19);
  EXPECT_EQ(entries[2].second, 1);
}

struct AlwaysAsksForHelp : WaitFreeBPlusTreeOptions {
  static constexpr unsigned kAttemptsAlone = 0;
};

TEST(BorrowedKeys, AreNotKeptForHelpers) {
  WaitFreeBPlusTree<View, int, std::less<>, AlwaysAsksForHelp> tree;
  tree.insert(view(3), 0);
  expect_erase_keeps_no_argument(tree);
}

class QueryInParts : public testing::Test {
 protected:
  using Entries = std::vector<std::pair<int, int>>;

  QueryInParts() {
    for (int key = 0; key < 200; key += 2) put(key);
  }

  void put(int key) { tree_.insert_or_assign(key, model_[key] = ++clock_); }
  void erase(int key) { tree_.erase(key), model_.erase(key); }

  /// Answers the sweep with `disturb()` after each read, and checks it against the state at the
  /// last.
  template <class Disturb>
  int count_reads(const Sweep<int>& sweep, const Disturb& disturb) {
    int reads = 0;
    Entries expected;
    HookedLock::after_unlock = [&] {
      ++reads;
      expected.clear();
      for (const auto& entry : model_) {
        if (!sweep.contains(entry.first, std::less<>())) continue;
        expected.insert(sweep.toward == kRight ? expected.end() : expected.begin(), entry);
      }
      if (expected.size() > sweep.limit) expected.resize(sweep.limit);
      disturb();
    };
    const Entries found = tree_.collect(sweep);
    HookedLock::after_unlock = nullptr;
    EXPECT_EQ(found, expected);
    return reads;
  }

  LockedBPlusTree<int, int, std::less<>, SmallParts> tree_;
  std::map<int, int> model_;
  int clock_ = 0;
};

TEST_F(QueryInParts, SeesTheStateAtItsLastRead) {
  std::mt19937 random(1);
  const auto below = [&](unsigned end) { return static_cast<int>(random() % end); };
  for (int round = 0; round < 200 && !HasFailure(); ++round) {
    const int lo = below(50);
    const int hi = 150 + below(50);
    const Sweep<int> sweep{.lo = round % 3 == 0 ? nullptr : &lo,
                           .hi = round % 5 == 0 ? nullptr : &hi,
                           .skip_lo = below(2) == 0,
                           .toward = round % 2 == 0 ? kRight : kLeft,
                           .limit = 9 + static_cast<std::size_t>(below(120))};
    EXPECT_GT(count_reads(sweep,
                          [&] {
                            for (int i = below(12); i > 0; --i)
                              below(2) == 0 ? put(below(200)) : erase(below(200));
                          }),
              1);
  }
}

TEST_F(QueryInParts, IsNotOutrunByInserts) {
  int next = 200;
  const int reads = count_reads({}, [&] {
    for (int i = 0; i < 100 && next < 10'000; ++i) put(next++);
  });
  EXPECT_LE(reads, 100 / 8 + 1);
}

TEST_F(QueryInParts, ReadsAllAtOnceIfItKeepsFallingBehindTheLog) {
  const int reads = count_reads({}, [&] {
    for (int i = 0; i < 5000; ++i) put(i == 0 ? 0 : 2);
  });
  EXPECT_EQ(reads, 3 * 2 + 1);
}

}  // namespace
}  // namespace grove::long_queries_test

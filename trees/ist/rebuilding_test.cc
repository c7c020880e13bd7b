// Rebuilds that several threads meet, under the scheduler.

#include <gtest/gtest.h>

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "check/explore.h"
#include "check/helpers/ist_variants.h"

namespace grove::check {
namespace {

constexpr int kRebuiltKeys = 16;  // Four children of four keys.

/// The next insert or erase rebuilds the root.
template <bool Collaborative>
struct Worn {
  struct Options : detail::ist::TinyOptions<Collaborative> {
    static constexpr bool kRootMultiCounter = false;
  };

  static std::vector<std::pair<int, int>> entries() {
    std::vector<std::pair<int, int>> all(kRebuiltKeys);
    for (int i = 0; i < kRebuiltKeys; ++i) all[i] = {10 * i, i};
    return all;
  }

  Worn() : tree(entries()) {
    for (const int key : {0, 40, 80}) tree.erase(key);
    before = tree.rebuild_costs();
  }

  InterpolationTree<int, int, std::less<>, Options> tree;
  RebuildCosts before;
};

TEST(Rebuild, ThreadStoppedAtAnyStepBlocksNobody) {
  const auto program = [] {
    Worn<true> worn;
    concurrently({[&] { worn.tree.erase(120); },
                  [&] {
                    require(worn.tree.insert(55, 0).inserted, "an update goes through");
                    require(worn.tree.range(50, 61).size() == 3, "and is seen");
                  }});
  };
  EXPECT_TRUE(explore("stopped rebuilder", program, StopEach{}));
}

/// The first thread pauses with its second piece built, and the other then does all that it can.
template <bool Collaborative>
void race_to_build() {
  Worn<Collaborative> worn;
  concurrently({[&] { worn.tree.erase(120); }, [&] { worn.tree.insert(55, 0); }},
               {{1, before("offer", Action::kCompareExchange, Collaborative ? 3 : 1)}, {2}, {1}});
  require(static_cast<bool>(worn.tree.validate()) && worn.tree.shape().size == 13, "all is there");
  tally(std::to_string(worn.tree.rebuild_costs().discarded.keys));
}

TEST(Rebuild, CollaborationDiscardsOneChildWhereRivalryDiscardsAll) {
  using Tallies = decltype(Report::tallies);
  EXPECT_EQ(explore("together", race_to_build<true>, Exhaustive{0}).tallies, (Tallies{{"3", 1}}));
  EXPECT_EQ(explore("alone", race_to_build<false>, Exhaustive{0}).tallies, (Tallies{{"12", 1}}));
}

TEST(Rebuild, LookupsNeverHelp) {
  const auto program = [] {
    Worn<true> worn;
    const auto read = [&] {
      require(worn.tree.find(50) == 5 && worn.tree.entries().size() == 12, "reads see through it");
      require(worn.tree.rebuild_costs().marking.keys == worn.before.marking.keys, "nobody marked");
    };
    concurrently({[&] { worn.tree.erase(120); }, read}, {{1, before("freeze")}, {2}});
  };
  EXPECT_TRUE(explore("reader", program, Exhaustive{0}));
}

// The scheduler fails any run that leaks or touches freed memory.
TEST(Rebuild, OvertakenOneIsReclaimed) {
  const auto program = [] {
    Worn<true> worn;
    worn.tree.erase(120);  // Now four children of three keys, and the third update is the root's.
    concurrently({[&] { worn.tree.insert(15, 0); },
                  [&] {
                    for (const int key : {151, 101, 61}) worn.tree.insert(key, 0);
                  }},
                 {{1, before("offer", Action::kCompareExchange, 2)}, {2}});
    require(worn.tree.events()[Event::kOvertaken] == 1, "the lower rebuild was overtaken");
    require(static_cast<bool>(worn.tree.validate()) && worn.tree.shape().size == 16,
            "all is there");
  };
  EXPECT_TRUE(explore("overtaken", program, Exhaustive{0}));
}

/// A root of five children that is far from due, and whose first child has been emptied.
struct Gappy {
  struct Options : detail::ist::TinyOptions<true> {
    static constexpr std::size_t kRebuildDivisor = 2;
    static constexpr bool kRootMultiCounter = false;
  };

  static std::vector<std::pair<int, int>> entries() {
    std::vector<std::pair<int, int>> all(25);
    for (int i = 0; i < 25; ++i) all[i] = {10 * i, i};
    return all;
  }

  Gappy() : tree(entries()) {
    for (const int key : {0, 10, 20, 30, 40, 100, 110}) tree.erase(key);
  }

  InterpolationTree<int, int, std::less<>, Options> tree;
};

/// The query prunes the root, while one thread fills an empty slot, one makes a child due, and
/// together they make the root due.
template <int Inserts>
void prune_among_updates() {
  Gappy gappy;
  auto& tree = gappy.tree;
  const auto query = [&] { require(tree.successor(25)->first == 50, "50 follows the gap"); };
  const auto fill = [&] {
    for (int key = 0; key < Inserts; ++key) require(tree.insert(key, 0).inserted, "it is new");
  };
  const auto wear = [&] {
    require(tree.erase(120) == 12 && tree.find(130) == 13, "both are there");
  };
  concurrently({query, fill, wear});
  require(static_cast<bool>(tree.validate()) && tree.shape().size == 17 + Inserts, "all is there");
  for (const Event event : {Event::kPrune, Event::kOvertaken}) {
    if (tree.events()[event] > 0) tally(kEventNames[static_cast<std::size_t>(event)]);
  }
}

TEST(Prune, RacesWithUpdatesAndWithRebuildsBelowIt) {
  for (const auto program : {prune_among_updates<1>, prune_among_updates<6>}) {
    Report report = explore("pruning", program, Random{.runs = 1000}, {}, check::Memory::kCpp);
    EXPECT_TRUE(report);
    EXPECT_GT(report.tallies["prune"], 0);
    EXPECT_GT(report.tallies["overtaken"], 0);
    EXPECT_TRUE(explore("pruning", program, Pct{.runs = 1000}, {}, check::Memory::kCpp));
  }
  EXPECT_TRUE(explore("pruning", prune_among_updates<1>, StopEach{}));
}

}  // namespace
}  // namespace grove::check

// The two variants that the paper only mentions: a bounded height, and lookups that are eliminated.
// Also the two layouts of a leaf.

#include <gtest/gtest.h>

#include <bit>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "check/explore.h"
#include "check/helpers/abtree_variants.h"
#include "core/ttas_lock.h"
#include "trees/abtree/nodes.h"

namespace grove::detail::abtree {
namespace {

using Tree = TinyElimAbTree<unsigned, unsigned>;

/// Each of `stalled` threads appends keys until it has split the last leaf, and stops before its
/// repair. That piles their tags onto one path, which is the worst that a scheduler can do. One
/// more thread then updates the other end of the tree, and looks at the height after each update.
void pile_up_tags(int stalled) {
  constexpr unsigned kKeys = 64;
  Tree tree;
  unsigned next = 0;
  while (next < kKeys) tree.insert(next++, 0);
  const std::size_t at_rest = tree.shape().max_depth;

  std::vector<std::function<void()>> threads(stalled, [&] {
    const auto splits = tree.events()[Event::kLeafSplit];
    while (tree.events()[Event::kLeafSplit] == splits) tree.insert(next++, 0);
  });
  std::vector<check::Turn> script;
  for (int thread = 1; thread <= stalled; ++thread) {
    script.push_back({thread, check::before("repair")});
  }
  threads.emplace_back([&] {
    check::tally(std::to_string(tree.shape().max_depth - at_rest));
    for (unsigned key = 0; key < kKeys / 2; ++key) {
      tree.erase(key);
      const Shape shape = tree.shape();
      check::require(shape.max_depth <= std::bit_width(shape.size) + static_cast<unsigned>(stalled),
                     "the height is at most log2 n + c");
    }
  });
  script.push_back({stalled + 1});
  check::concurrently(threads, script);
  check::require(static_cast<bool>(tree.validate()), "at rest, no violation is left");
}

TEST(Height, GrowsByAtMostOneForEachUpdateInProgress) {
  for (const int stalled : {0, 1, 8}) {
    const check::Report report = check::explore("stalled repairs", [=] { pile_up_tags(stalled); },
                                                check::Random{.runs = 3}, {.run_steps = 200'000});
    EXPECT_TRUE(report);
    EXPECT_TRUE(report.tallies.contains(std::to_string(stalled))) << "the bound is reached";
  }
}

TEST(Lookup, TakesItsAnswerFromAnEraseThatDisturbsIt) {
  const auto program = [] {
    Tree tree;
    tree.insert(1, 10);
    std::optional<unsigned> found;
    check::concurrently({[&] { found = tree.find(1); }, [&] { tree.erase(1); }},
                        {{1, check::before("Leaf::value")}, {2}});
    check::require(found == 10, "it is linearized just before the erase");
    check::require(tree.events()[Event::kElimination] == 1, "it is eliminated");
  };
  EXPECT_TRUE(check::explore("eliminated lookup", program, check::Exhaustive{0}));
}

struct LeafOptions {
  using Lock = TtasLock;
  static constexpr std::size_t kMaxSize = 8;
};

struct NoStorage {
  static void flush(const auto& /*object*/) {}
  static void fence() {}
};

template <class Slots>
void read_while_a_slot_is_reused() {
  Leaf<unsigned, unsigned, LeafOptions, Slots> leaf;
  leaf.append({Packed<unsigned>::make(3U), Packed<unsigned>::make(30U)});
  const auto reuse = [&] {
    NoStorage storage;
    leaf.erase(0, storage);
    leaf.insert({Packed<unsigned>::make(7U), Packed<unsigned>::make(70U)}, storage);
  };
  const auto read = [&] {
    const auto require_at_first = [&](bool holds) {
      check::require(holds || !leaf.version().validate(0), "a change shows in the version");
    };
    require_at_first(leaf.find(3U, std::less<>()).found);
    require_at_first(leaf.key(0).get() == 3);
    require_at_first(leaf.value(0).get() == 30);
  };
  check::concurrently({reuse, read});
}

TEST(Leaf, ReaderThatSeesAChangeFailsItsValidation) {
  for (const auto program :
       {&read_while_a_slot_is_reused<PlainSlots<unsigned, unsigned, 8, NodeSearch::kLinear>>,
        &read_while_a_slot_is_reused<FingerprintedSlots<unsigned, unsigned, 8>>}) {
    EXPECT_TRUE(check::explore("slot", program, check::Exhaustive{1, 4}, {}, check::Memory::kCpp));
  }
}

}  // namespace
}  // namespace grove::detail::abtree

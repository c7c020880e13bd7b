#include "check/helpers/crash_cases.h"

#include <cstdint>
#include <functional>

#include "check/helpers/durable_variants.h"

namespace grove::detail::crash {
namespace {

using check::Call;
using enum check::Method;
using Tree = DurableElimAbTree<std::int64_t, std::int64_t, std::less<>, pool::TinyOptions>;

/// Nodes of three cache lines, so that a key, its value and its occupancy bit can each have their
/// own.
struct Wide : pool::TinyOptions {
  static constexpr std::size_t kMaxSize = 11;
};
using WideTree = DurableOccAbTree<std::int64_t, std::int64_t, std::less<>, Wide>;

Call insert(std::int64_t key) { return {kInsert, key, 100 + key}; }
Call erase(std::int64_t key) { return {kErase, key}; }

/// Inserts 10, 20, 30 and so on.
std::vector<Call> tens(int count) {
  std::vector<Call> calls;
  for (std::int64_t i = 1; i <= count; ++i) calls.push_back(insert(10 * i));
  return calls;
}

}  // namespace

std::vector<Case> cases() {
  const Opener tiny = opener_of<Tree>();
  const Call look{kFind, 0};  // Lets an epoch pass.
  std::vector<Call> two_full_leaves = tens(6);
  two_full_leaves.insert(two_full_leaves.end(), {insert(1), insert(2)});
  return {
      {{"creation", tiny, {}, {{insert(1)}}, 1}},
      {{"updates in one leaf",
        opener_of<WideTree>(),
        tens(8),
        {{insert(1), erase(1), insert(2)}, {{kInsertOrAssign, 80, 7}, {kFind, 1}}},
        8}},
      {{"elimination", tiny, tens(1), {{insert(1), erase(1)}, {insert(1), erase(1)}}, 40},
       {Event::kElimination}},
      {{"computes and pops",
        tiny,
        tens(3),
        {{{kCompute, 10, 1}, {kCompute, 5, 1}, {kPopLast}}, {{kPopFirst}, {kCompute, 20, 3}}},
        8}},
      {{"a pop that merges", tiny, tens(5), {{{kPopLast}, {kPopFirst}}, {{kFirst}}}, 2},
       {Event::kMerge}},
      {{"a split, and an erase that builds on it",
        tiny,
        tens(6),
        {{insert(35)}, {erase(35), erase(60)}},
        3},
       {Event::kLeafSplit, Event::kAbsorb}},
      {{"a split of the root", tiny, tens(10), {{insert(95)}, {{kFind, 95}}}, 1},
       {Event::kInnerSplit}},
      {{"distribution", tiny, tens(6), {{erase(10)}, {{kFind, 10}}}, 1}, {Event::kDistribute}},
      {{"a merge, and reuse of its nodes",
        tiny,
        tens(5),
        {{erase(50), erase(10), look, look, look, insert(1), insert(2)}},
        1},
       {Event::kMerge, Event::kReclaim, Event::kLeafSplit}},
      {{"growth by one thread, used by another",
        tiny,
        two_full_leaves,
        {{insert(35)}, {insert(15)}},
        1,
        {{1, check::before("Replacement::lock")}, {2}}},
       {},
       true},
  };
}

}  // namespace grove::detail::crash

#include <cstdint>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "lectures/10-abtrees/elim_leaf.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

using grove::check::Step;
using grove::check::Turn;

std::string broken_invariant(Dictionary& dictionary) {
  const auto& leaf = static_cast<ElimLeaf&>(dictionary);
  if (leaf.locked) return "the leaf is still locked";
  return leaf.version % 2 == 0 ? "" : "the version is odd";
}

void publishes() {
  ElimLeaf leaf;
  require(leaf.try_lock(), "a new leaf can be locked");
  leaf.change(leaf.slots[1], 5, 105);
  require(leaf.version == 2 && leaf.locked, "a change adds 2 to the version, and keeps the lock");
  require(leaf.find(5) == 105, "change() with a value inserts");
  require(leaf.record.key == 5 && leaf.record.version == 1, "it records its key and odd version");
  leaf.change(leaf.slots[1], 5, std::nullopt);
  require(leaf.version == 4 && !leaf.find(5), "change() without a value erases");
  require(leaf.record.key == 5 && leaf.record.version == 3, "an erase is recorded too");
}

/// The record says that key 5 changed while the version was 3.
void decides() {
  const auto outcome = [](Key key, std::uint64_t start) {
    ElimLeaf leaf;
    leaf.version = 4;
    leaf.record.key = 5;
    leaf.record.version = 3;
    const ElimLeaf::Outcome result = leaf.lock_or_eliminate(key, start);
    require(leaf.locked == (result == ElimLeaf::kLocked), "it holds the lock only if it says so");
    return result;
  };
  require(outcome(6, 2) == ElimLeaf::kLocked, "a change of another key eliminates nothing");
  require(outcome(5, 4) == ElimLeaf::kLocked, "nor does one that was over before the call began");
  require(outcome(5, 2) == ElimLeaf::kEliminated, "a change that began after the call does");
}

/// Thread 1 changes key 5 and never lets go of the lock. Thread 2 arrives before that change, or in
/// the middle of it, and must return all the same. Returns how often it wrote to the leaf.
std::int64_t overtake(bool holder_inserts, bool rival_inserts, bool arrives_during) {
  ElimLeaf leaf;
  if (!holder_inserts) leaf.insert(5, 105);
  const auto holder = [&] {
    require(leaf.try_lock(), "the leaf can be locked");
    mark(holder_inserts ? "inserts 5, and keeps the lock" : "erases 5, and keeps the lock");
    leaf.change(leaf.slots[0], 5, holder_inserts ? std::optional<Value>(105) : std::nullopt);
  };
  const auto rival = [&] {
    mark(rival_inserts ? "insert(5, 205)" : "erase(5)");
    require(rival_inserts ? !leaf.insert(5, 205) : !leaf.erase(5), "it reports no effect");
    std::this_thread::yield();  // So that its turn ends in a pause, however early it returns.
  };
  const std::vector<Turn> script{
      {1, [&](const Step&) { return arrives_during ? leaf.version % 2 == 1 : leaf.locked.load(); }},
      {2, [](const Step& step) { return step.waiting; }}};
  std::int64_t writes = 0;
  watch([&](Access access) {
    writes += this_thread() == 2 && access.is_write && access.within(&leaf, sizeof(leaf));
  });
  concurrently({holder, rival}, script);
  stop_watching();
  require(leaf.find(5).value_or(0) == (holder_inserts ? 105 : 0), "the holder's change stands");
  return writes;
}

/// A reader that has found key 5 in a slot must not return the value of the slot's next key.
void slot_is_reused() {
  ElimLeaf leaf;
  leaf.insert(5, 105);
  concurrently({[&] {
                  mark("find(5)");
                  require(leaf.find(5).value_or(105) == 105, "find(5) gives its value or nothing");
                },
                [&] {
                  mark("erase(5), then insert(6, 106)");
                  require(leaf.erase(5) == 105 && leaf.insert(6, 106), "both calls succeed");
                }});
}

void two_leaves() {
  const auto use_a_leaf = [] {
    ElimLeaf leaf;
    mark("insert(5) and erase(5), in a leaf of its own");
    require(leaf.insert(5, 105) && leaf.erase(5) == 105, "both calls succeed");
  };
  concurrently({use_a_leaf, use_a_leaf});
}

}  // namespace

void add_checks(Lab& lab) {
  const Subject leaf{[]() -> Dictionary* { return new ElimLeaf(); }, broken_invariant, 3};
  lab.program(kSequential, kOnce, "change publishes what it does", publishes);
  lab.program(kSequential, kOnce, "only a concurrent change of the key eliminates", decides);
  lab.like_a_map(leaf);
  lab.linearizable(kScheduled, "every history is linearizable", leaf,
                   {"insert(1,101) [erase(1) | insert(2,102)]",
                    "insert(1,101) erase(1) [insert(1,102) | insert(2,103)]",
                    "insert(1,101) [erase(1) | erase(1) insert(1,102)]",
                    "insert(1,101) [find(1) | erase(1) insert(2,102)]"});
  lab.program(kScheduled, kMany, "a reader never gets another key's value", slot_is_reused);
  for (const bool during : {false, true}) {
    for (const bool holder_inserts : {true, false}) {
      for (const bool rival_inserts : {true, false}) {
        // Before the change, the opposite update has nothing to do, and never waits.
        if (!during && holder_inserts != rival_inserts) continue;
        lab.program(kProgress, kOnce,
                    std::string(rival_inserts ? "an insert" : "an erase") + " that arrives " +
                        (during ? "during " : "before ") +
                        (holder_inserts ? "an insert" : "an erase") + " needs no lock",
                    [=] { overtake(holder_inserts, rival_inserts, during); });
      }
    }
  }
  lab.program(kProgress, kStopEach, "two leaves do not wait for each other", two_leaves);
  lab.program(kMemory, kOnce, "an eliminated update writes nothing", [] {
    require_count("The number of its writes to the leaf", overtake(false, false, false), 0,
                  "The waiter writes to the lock while it is held. try_lock() reads it first.");
  });
  lab.linearizable(kMemory, "nothing is left allocated", leaf);
}

}  // namespace lab

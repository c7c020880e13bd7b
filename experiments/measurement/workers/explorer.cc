// Procedures that run under the controlled scheduler. This file is instrumented.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "check/crash/explorer.h"
#include "check/explore.h"
#include "check/helpers/crash_cases.h"
#include "check/scheduler/scheduler.h"
#include "experiments/measurement/workers/worker.h"
#include "trees/llx/chromatic_tree.h"
#include "uc/locked_map.h"

namespace grove::detail::experiments {
namespace {

double tallied(const check::Report& report, const std::string& label) {
  const auto found = report.tallies.find(label);
  return found == report.tallies.end() ? 0 : static_cast<double>(found->second);
}

/// Three threads that update one corner of a small tree, each stopped before each of its steps.
template <class Map>
Reading stop_each(const char* name) {
  const auto program = [] {
    Map map;
    for (Key key = 10; key <= 80; key += 10) map.insert(key, key);
    check::concurrently({[&] { map.insert(81, 0), map.insert(82, 0); },
                         [&] { map.erase(70), map.insert(83, 0); }, [&] { map.erase(80); }});
  };
  const check::Report report = check::explore(name, program, check::StopEach{});
  const bool blocked = report.verdict == check::Verdict::kBlocked;
  return {
      .structure = name,
      .metrics = {{"runs", {static_cast<double>(report.runs)}}, {"blocked", {blocked ? 1. : 0.}}},
      .failure = report || blocked ? "" : report.text};
}

const Procedure kStopEach("stop-each", [](const Job&) {
  return std::vector{stop_each<ChromaticTree<Key, Value>>("chromatic"),
                     stop_each<LockedMap<Key, Value>>("locked")};
});

/// Tallies the accesses to nodes. It knows them as the blocks whose keys the tree has compared.
class NodeWatcher final : public checker::Observer {
 public:
  struct Less {
    bool operator()(const Key& a, const Key& b) const {
      if (learner != nullptr) learner->learn(&a), learner->learn(&b);
      return a < b;
    }
  };

  static inline NodeWatcher* learner = nullptr;

  void watch(const char* reads, const char* writes) {
    labels_ = {reads, writes};
    checker::Pause()->system().observer = this;
  }

  void before_access(const void* address, std::size_t /*bytes*/, bool is_write) override {
    if (std::ranges::count(nodes_, block_of(address)) > 0) {
      checker::Scheduler::instance().tally(labels_.at(is_write));
    }
  }

 private:
  /// Its offset in the heap, or -1 for what is elsewhere.
  static std::size_t block_of(const void* address) {
    if (!checker::Heap::holds(address)) return SIZE_MAX;
    return checker::Scheduler::instance().heap().block_near(address)->offset;
  }

  void learn(const void* key) {
    const std::size_t block = (checker::Pause(), block_of(key));
    if (block != SIZE_MAX && std::ranges::count(nodes_, block) == 0) nodes_.push_back(block);
  }

  std::vector<std::size_t> nodes_;
  std::array<const char*, 2> labels_{};
};

/// What a search of each key, present or not, does to nodes. An update shows that writes are seen.
const Procedure kNodeWrites("node-writes", [](const Job&) {
  const auto program = [] {
    constexpr Key kRange = 200;
    ChromaticTree<Key, Value, NodeWatcher::Less> tree;
    for (Key key = 0; key < kRange; key += 2) tree.insert(key * 37 % kRange, key);
    const auto search_all = [&] {
      for (Key key = 0; key < kRange; ++key) tree.contains(key);
    };
    NodeWatcher watcher;
    NodeWatcher::learner = &watcher;
    search_all();
    NodeWatcher::learner = nullptr;
    watcher.watch("search_reads", "search_writes");
    search_all();
    watcher.watch("update_reads", "update_writes");
    tree.insert(1, 1);
    checker::Pause()->system().observer = nullptr;
  };
  const check::Report report =
      check::explore("node writes", program, check::Random{.runs = 1}, {.run_steps = 1'000'000});
  Reading reading{.failure = report.text};
  for (const char* label : {"search_reads", "search_writes", "update_writes"}) {
    reading.metrics[label] = {tallied(report, label)};
  }
  return std::vector{reading};
});

/// A reading for each scenario.
const Procedure kCrashes("crashes", [](const Job&) {
  std::vector<Reading> readings;
  for (const crash::Case& each : crash::cases()) {
    const crash::Findings findings = crash::Explorer(each.scenario).explore();
    readings.push_back({.structure = each.scenario.name,
                        .metrics = {{"images", {static_cast<double>(findings.images)}},
                                    {"illegal", {findings.failure.empty() ? 0. : 1.}}}});
  }
  return readings;
});

}  // namespace
}  // namespace grove::detail::experiments

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "check/dictionary/scenario.h"
#include "check/linearizability.h"
#include "lectures/11-durability/durable_map.h"
#include "lectures/11-durability/medium.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

namespace check = grove::check;
namespace checker = grove::detail::checker;

/// What has happened in the current run. Use it only unobserved.
struct Records {
  Medium medium;
  check::History history;
  std::uint64_t clock = 0;
  std::uint64_t threads_began = 0;
  std::int64_t flushes = 0;
  std::int64_t fences = 0;
  std::string failure;
};

// On the real heap, because each run ends by restoring all static variables.
Records& records = *new Records();

/// What is wrong if the history so far ends in a crash that leaves this image.
std::string judge(const Pool& image, bool is_fresh) {
  check::Result found;
  int hops = 0;
  for (int index = image.first; index != kNone; index = image.leaves[index].next) {
    if (index < 0 || index >= kLeaves || ++hops > kLeaves) return "The chain then has no end.";
    for (int slot = 0; slot < kSlots; ++slot) {
      const Key key = image.leaves[index].keys[slot];
      if (key != kEmpty) found.entries.emplace_back(key, image.leaves[index].values[slot]);
    }
  }
  std::sort(found.entries.begin(), found.entries.end());
  check::History history = records.history;
  // After a stale read a call may miss one that merely returned earlier, so all the threads' calls
  // count as overlapping. The crash must still keep whatever any of them has reported.
  if (!is_fresh) {
    for (auto& each : history) each.invoked = std::min(each.invoked, records.threads_began);
  }
  history.push_back({0, {check::Method::kEntries}, found, records.clock + 1, records.clock + 2});
  if (check::linearizable(history)) return "";
  return "The pool then holds " + checker::describe(found.entries) +
         ", which the calls so far and their results cannot explain.";
}

/// The choice of images only grows until a fence, and the demands until a call returns. So it is
/// enough to crash at those moments.
void crash_here() {
  const bool is_fresh = all_is_fresh();
  const char* failure = nullptr;
  unobserved([&] {
    records.medium.for_each_image([&](const Pool& image, const std::string& lost) {
      const std::string wrong = failure == nullptr ? judge(image, is_fresh) : "";
      if (wrong.empty()) return;
      records.failure = "a crash at this moment does no harm.\n  Lines that lose stores:" +
                        (lost.empty() ? " none" : lost) + "\n  " + wrong;
      failure = records.failure.c_str();
    });
  });
  if (failure != nullptr) require(false, failure);
}

/// A map in a new pool, whose free leaves are full of rubbish, with a crash tried at every point.
struct Machine {
  Machine() {
    unobserved([&] {
      for (Leaf& leaf : pool->leaves) {
        for (int slot = 0; slot < kSlots; ++slot) leaf.values[slot] = leaf.keys[slot] = 666 + slot;
        leaf.next = kNone;
      }
      records = {};
      records.medium.attach(*pool);
    });
    watch([this](Access access) {
      if (access.is_write && access.within(pool.get(), sizeof(Pool)))
        records.medium.notice_stores();
    });
    restart();
  }

  ~Machine() { stop_watching(); }

  void restart() {
    map = std::make_unique<DurableMap>(*pool);
    map->recover();
  }

  void perform(const check::Call& call) {
    mark(checker::describe(call));
    std::size_t index = 0;
    unobserved([&] {
      index = records.history.size();
      records.history.push_back(
          {.thread = this_thread(), .call = call, .invoked = ++records.clock});
    });
    check::Result result;
    if (call.method == check::Method::kInsert) {
      result.present = !map->insert(call.key, call.argument);
    } else {
      result.value =
          call.method == check::Method::kFind ? map->find(call.key) : map->erase(call.key);
      result.present = result.value.has_value();
    }
    bool was_inserted = false;
    unobserved([&] {
      records.history[index].result = result;
      records.history[index].returned = ++records.clock;
      was_inserted = std::ranges::any_of(records.history, [&](const auto& other) {
        return other.call.key == call.key && other.call.argument == result.value;
      });
    });
    mark("returns " + checker::describe(call.method, result));
    require(!result.value || was_inserted, "the value was inserted with this key");
    crash_here();
  }

  void perform(const checker::Calls& calls) {
    for (const check::Call& call : calls) perform(call);
  }

  void perform(const char* text) {
    const checker::Scenario scenario = checker::parse_scenario(text);
    perform(scenario.before);
    std::vector<std::function<void()>> threads;
    threads.reserve(scenario.threads.size());
    for (const checker::Calls& calls : scenario.threads)
      threads.emplace_back([&] { perform(calls); });
    unobserved([] { records.threads_began = ++records.clock; });
    concurrently(threads);
    perform(scenario.after);
  }

  std::unique_ptr<Pool> pool = std::make_unique<Pool>();
  std::unique_ptr<DurableMap> map;
};

void few_flushes() {
  Machine machine;
  const auto costs = [&](const char* call, const std::string& what, int flushes, int fences) {
    unobserved([] { records.flushes = records.fences = 0; });
    machine.perform(call);
    require_count("The number of flushes in " + what, records.flushes, flushes,
                  "A line is flushed that has not changed, or once for each store to it.");
    require_count("The number of fences in " + what, records.fences, fences,
                  "Flushes whose order does not matter could share one fence, or a fence has no "
                  "flush before it.");
  };
  costs("insert(1,101) []", "an insert into a new leaf", 3, 2);
  costs("insert(2,102) []", "an insert into a free slot", 2, 2);
  costs("insert(2,103) erase(3) []", "updates that change nothing", 0, 0);
  costs("erase(1) []", "an erase from a full leaf", 1, 1);
  costs("erase(2) []", "an erase that unlinks a leaf", 1, 1);
}

void recovers() {
  Machine machine;
  machine.perform("insert(1,101) insert(2,102) insert(3,103) insert(4,104) insert(5,105) []");
  machine.perform("erase(3) erase(4) []");
  mark("the machine restarts");
  machine.restart();
  const std::array<bool, kLeaves>& in_use = machine.map->in_use;
  require_equal("The number of leaves in use", std::count(in_use.begin(), in_use.end(), true), 2);
  machine.perform("insert(3,106) insert(4,107) insert(6,108) insert(7,109) insert(8,110) []");
}

void reuses_leaves() {
  Machine machine;
  for (int round = 0; round <= kLeaves; ++round) machine.perform("insert(1,101) erase(1) []");
  require(machine.pool->first == kNone, "the last erase from a leaf unlinks it");
}

}  // namespace

void flush(const void* address) {
  mark("  flush");
  unobserved([&] {
    ++records.flushes;
    records.medium.flush(address);
  });
}

void fence() {
  mark("  fence");
  crash_here();
  unobserved([] {
    ++records.fences;
    records.medium.fence();
  });
}

void add_checks(Lab& lab) {
  const auto add = [&](Stage stage, const char* claim, const char* scenario) {
    lab.program(stage, stage == kSequential ? kOnce : kFew, claim,
                [scenario] { Machine().perform(scenario); });
  };
  add(kSequential, "an insert into a new leaf is durable and atomic", "insert(1,101) []");
  add(kSequential, "an insert into a free slot is durable and atomic",
      "insert(1,101) insert(2,102) []");
  add(kSequential, "a second leaf is linked safely",
      "insert(1,101) insert(2,102) insert(3,103) []");
  add(kSequential, "an erase is durable", "insert(1,101) insert(2,102) erase(1) erase(2) []");
  add(kSequential, "slots and leaves can be used again",
      "insert(1,101) insert(2,102) insert(3,103) erase(1) erase(2) insert(4,104) insert(5,105) "
      "insert(1,106) erase(3) insert(2,107) insert(2,108) erase(6) find(2) []");
  add(kScheduled, "no reader sees a new leaf before it is durable", "[insert(1,101) | find(1)]");
  add(kScheduled, "no reader sees a new key before it is durable",
      "insert(1,101) [insert(2,102) | find(2)]");
  add(kScheduled, "no reader misses a key that a crash brings back",
      "insert(1,101) insert(2,102) [erase(1) | find(1)]");
  add(kScheduled, "no reader misses a leaf that a crash brings back",
      "insert(1,101) [erase(1) | find(1)]");
  add(kScheduled, "no reader gets the value of the next key in a slot",
      "insert(1,101) insert(2,102) [erase(1) insert(3,103) | find(1)]");
  add(kScheduled, "no reader gets the value of the next key in a leaf",
      "insert(1,101) [erase(1) insert(2,102) | find(1)]");
  add(kScheduled, "no update relies on another that is not durable",
      "[insert(1,101) erase(1) | insert(1,102) erase(1)]");
  // A reader that meets a relaxed store may still read the old version afterwards.
  const auto add_stale = [&](const char* claim, const char* scenario) {
    lab.program(kScheduled, kAllStale, claim, [scenario] { Machine().perform(scenario); });
  };
  add_stale("a reader that misses a key also sees the version change",
            "insert(1,101) insert(2,102) [erase(2) | find(2)]");
  add_stale("a reader that misses a leaf also sees the version change",
            "insert(1,101) [erase(1) | find(1)]");
  add_stale("a reader that meets a new key in an old leaf also sees the version change",
            "insert(1,101) [erase(1) insert(2,102) | find(2)]");
  lab.program(kProgress, kOnce, "no update flushes or waits more than it must", few_flushes);
  lab.program(kMemory, kOnce, "an empty leaf goes back to the pool", reuses_leaves);
  lab.program(kMemory, kOnce, "recovery finds which leaves are free", recovers);
}

}  // namespace lab

// Procedures that count what one thread makes a structure do. Each builds the structure itself.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "experiments/measurement/workers/external_tree.h"
#include "experiments/measurement/workers/worker.h"
#include "experiments/structures/options.h"
#include "persistent/scratch.h"
#include "trees/ist/interpolation_tree.h"
#include "trees/llx/chromatic_tree.h"
#include "uc/path_copying.h"
#include "uc/sequential/treap_version.h"

// Settings for jemalloc. Huge pages make a large fill faster, and change no count.
extern "C" const char* const malloc_conf = "thp:always";

namespace grove::detail::experiments {
namespace {

constexpr int kSamples = 5;

double ratio(std::uint64_t a, std::uint64_t b) {
  return static_cast<double>(a) / static_cast<double>(b);
}

// Path copying.

/// How many of the nodes on the way to a random key are new after an update of another.
template <class Seq>
Reading count_new_nodes(PathCopying<Seq>& versions, const auto& update, const auto& path_to) {
  constexpr int kUpdates = 1000;
  Random random(1);
  Reading reading;
  for (int trial = 0; trial < kSamples; ++trial) {
    std::uint64_t fresh = 0;
    for (int i = 0; i < kUpdates; ++i) {
      const Key key = random.next();
      const auto before = versions.snapshot();  // So that no address is used again.
      versions.update([&](Seq& next, auto& draft) { update(next, random.next(), draft); });
      const std::vector<const void*> known = path_to(*before, key);
      for (const void* node : path_to(*versions.snapshot(), key)) {
        fresh += std::ranges::count(known, node) == 0;
      }
    }
    reading.metrics["new_nodes"].push_back(ratio(fresh, kUpdates));
  }
  return reading;
}

const Procedure kExternalNodes("new-nodes-external", [](const Job& job) {
  PathCopying<ExternalTree> versions;
  versions.update(
      [&](auto& tree, auto& draft) { tree.build(std::bit_width(job.count("keys")) - 1, draft); });
  const auto update = [](ExternalTree& tree, Key key, auto& draft) { tree.update(key, draft); };
  return std::vector{count_new_nodes(versions, update, [](const ExternalTree& tree, Key key) {
    std::vector<const void*> path;
    tree.walk(key, [&](const void* node) { path.push_back(node); });
    return path;
  })};
});

/// A treap's figure depends on how evenly its top happens to divide the keys, so each trial has a
/// treap of its own.
const Procedure kTreapNodes("new-nodes-treap", [](const Job& job) {
  using Treap = TreapVersion<Key, Value, std::less<>, PathNode>;
  const auto toggle = [range = 2 * job.count("keys")](Treap& treap, Key bits, auto& draft) {
    const Key key = multiply(bits, range).whole;
    if (!treap.erase(key, draft)) treap.insert(key, key, draft);
  };
  const auto path_to = [range = 2 * job.count("keys")](const Treap& treap, Key bits) {
    const Key key = multiply(bits, range).whole;
    std::vector<const void*> path;
    for (auto* node = treap.root(); node != nullptr; node = node->child[node->entry.first < key]) {
      path.push_back(node);
    }
    return path;
  };
  std::vector<Key> starts(1000);
  std::iota(starts.begin(), starts.end(), 0);
  Random random(1);
  Reading reading;
  for (std::uint64_t trial = 0; trial < job.count("trials"); ++trial) {
    PathCopying<Treap> versions(Treap(std::less<>{}));
    versions.update([&](Treap& treap, auto& draft) {
      // The order decides which keys get the high priorities. Ascending runs of them fill fast.
      const std::uint64_t run = job.count("keys") / starts.size();
      for (std::size_t i = 1; i < starts.size(); ++i)
        std::swap(starts[i], starts[random.below(i + 1)]);
      for (const Key start : starts) {
        for (Key key = start * run; key < (start + 1) * run; ++key)
          treap.insert(2 * key, key, draft);
      }
    });
    const auto each = count_new_nodes(versions, toggle, path_to).metrics.at("new_nodes");
    reading.metrics["new_nodes"].push_back(std::reduce(each.begin(), each.end()) / kSamples);
  }
  return std::vector{reading};
});

// The chromatic tree.

/// Counts comparisons, and throws when they are used up.
struct Rationed {
  static inline std::int64_t left = INT64_MAX;

  bool operator()(Key a, Key b) const {
    if (--left < 0) throw std::length_error("out of comparisons");
    return a < b;
  }
};

template <unsigned Violations>
struct Allowing : Counting<RelaxedBstOptions::Paper> {
  static constexpr unsigned kAllowedViolations = Violations;
};

/// Inserts a key, and stops where the cleanup would begin, as a thread that is descheduled may. An
/// insert compares once more than a search, and the tree survives an exception in its cleanup.
void insert_and_stall(auto& tree, Key key) {
  Rationed::left = INT64_MAX;
  tree.contains(key);
  Rationed::left = INT64_MAX - Rationed::left + 1;
  tree.insert(key, key);
  Rationed::left = INT64_MAX;
}

/// `height` in nodes after `keys` inserts, `sorted` or not, and then `stalled` more at the far end.
/// Also the rebalancing `steps` of a successful update, in each of `trials` times `operations`.
template <unsigned Violations>
Reading inspect_chromatic(const Job& job) {
  ChromaticTree<Key, Value, Rationed, Allowing<Violations>> tree;
  const std::uint64_t keys = job.count("keys");
  Random random(1);
  for (std::uint64_t size = 0; size < keys;) {
    size += tree.insert(job.count("sorted") != 0 ? size : random.below(2 * keys), 0).inserted;
  }
  for (Key i = 0; i < job.count("stalled"); ++i) insert_and_stall(tree, 2 * keys + i);

  Reading reading;
  reading.metrics["height"] = {static_cast<double>(tree.shape().max_depth)};
  const auto steps_in = [&](std::uint64_t operations) {
    const std::uint64_t before = tree.events()[Event::kRebalance];
    std::uint64_t updates = 0;
    for (std::uint64_t i = 0; i < operations; ++i) {
      const Key key = random.below(2 * keys);
      updates += i % 2 == 0 ? tree.insert(key, 0).inserted : tree.erase(key).has_value();
    }
    return ratio(tree.events()[Event::kRebalance] - before, std::max<std::uint64_t>(updates, 1));
  };
  steps_in(job.count("warm_up"));
  for (std::uint64_t trial = 0; trial < job.count("trials"); ++trial) {
    reading.metrics["steps"].push_back(steps_in(job.count("operations")));
  }
  reading.failure = tree.validate().broken;
  return reading;
}

const Procedure kChromatic("chromatic", [](const Job& job) -> std::vector<Reading> {
  const std::uint64_t allowed = job.count("violations");
  if (allowed == 0) return {inspect_chromatic<0>(job)};
  if (allowed == 6) return {inspect_chromatic<6>(job)};
  if (allowed == 24) return {inspect_chromatic<24>(job)};
  throw std::invalid_argument("the chromatic tree is compiled for 0, 6 and 24 violations");
});

// The interpolation tree.

/// `max_depth`, the greatest seen while `keys` are inserted. Their `pattern` is 0 for exponential
/// keys in random order, 1 for a thousand tight clusters in random order, and 2 for ascending keys.
const Procedure kIstDepth("ist-depth", [](const Job& job) {
  constexpr std::uint64_t kLooks = 16;
  const std::uint64_t keys = job.count("keys");
  Random random(1);
  const auto draw = [&, pattern = job.count("pattern")](std::uint64_t size) {
    if (pattern == 0) return std::exp2(1000 * random.real());
    if (pattern == 2) return static_cast<double>(size);
    return static_cast<double>(scramble(random.below(1000)) >> 14) + 1024 * random.real();
  };
  InterpolationTree<double, Value, std::less<double>, InterpolationOptions::Paper> tree;
  std::size_t deepest = 0;
  for (std::uint64_t size = 0, look = 1; look <= kLooks; ++look) {
    while (size < keys * look / kLooks) size += tree.insert(draw(size), 0).inserted;
    deepest = std::max(deepest, tree.shape().max_depth);
  }
  return std::vector{Reading{.metrics = {{"max_depth", {static_cast<double>(deepest)}}},
                             .failure = tree.validate().broken}};
});

// The durable trees.

/// The fewest and the most flushes of an insert and of an erase that changed one slot and no more.
const Procedure kFlushes("flushes", [](const Job& job) {
  pool::Scratch<DurableOccAbTree<Key, Value, std::less<Key>, Counting<DurableOptions::Paper>>> tree;
  const auto rebalancings = [&] {
    const EventCounts events = tree.events();
    return events[Event::kLeafSplit] + events[Event::kMerge] + events[Event::kDistribute];
  };
  Random random(1);
  std::array<std::vector<double>, 2> flushes;
  for (std::uint64_t i = 0; i < job.count("operations"); ++i) {
    const Key key = random.below(2 * job.count("keys"));
    const std::uint64_t steps = rebalancings();
    const std::uint64_t before = tree.events()[Event::kFlush];
    const bool changed = i % 2 == 0 ? tree.insert(key, 0).inserted : tree.erase(key).has_value();
    if (!changed || rebalancings() != steps) continue;
    flushes.at(i % 2).push_back(static_cast<double>(tree.events()[Event::kFlush] - before));
  }
  return std::vector{Reading{.metrics = {{"insert_fewest", {std::ranges::min(flushes[0])}},
                                         {"insert_most", {std::ranges::max(flushes[0])}},
                                         {"erase_fewest", {std::ranges::min(flushes[1])}},
                                         {"erase_most", {std::ranges::max(flushes[1])}}},
                             .failure = tree.validate().broken}};
});

}  // namespace
}  // namespace grove::detail::experiments

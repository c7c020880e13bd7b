// Looks inside path copying on the model. This file is instrumented, as a structure is.

#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "experiments/measurement/engine/subject_of.h"
#include "experiments/measurement/model/multicore.h"
#include "experiments/measurement/workers/external_tree.h"
#include "experiments/measurement/workers/worker.h"
#include "uc/path_copying.h"
#include "uc/path_copying_treap.h"

namespace grove::detail::experiments {
namespace {

/// The treap, with its private misses told apart by attempt.
class TreapByAttempt {
  using Treap = PathCopyingTreap<Key, Value>;

  struct Attempts {
    double count = 0;
    double misses = 0;
  };

  template <class Operation>
  auto count_attempts(const Operation& operation) {
    Attempts* kind = &first_;
    return treap_.update([&](Treap::Transaction& next) {
      const std::uint64_t before = misses();
      auto result = operation(next);
      const model::Inside unseen;
      if (unseen) {
        kind->count += 1;
        kind->misses += static_cast<double>(unseen->misses_of_core() - before);
      }
      kind = &retries_;
      return result;
    });
  }

  static std::uint64_t misses() {
    const model::Inside model;
    return model ? model->misses_of_core() : 0;
  }

 public:
  std::optional<Value> find(Key key) const { return treap_.find(key); }

  auto insert(Key key, Value value) {
    return count_attempts([&](auto& next) { return next.insert(key, value); });
  }
  auto insert_or_assign(Key key, Value value) { return treap_.insert_or_assign(key, value); }
  auto erase(Key key) {
    return count_attempts([&](auto& next) { return next.erase(key); });
  }

  Validation validate() const { return treap_.validate(); }

  void tell_totals(const StatisticSink& tell) const {
    tell("first_attempts", first_.count);
    tell("first_misses", first_.misses);
    tell("retries", retries_.count);
    tell("retry_misses", retries_.misses);
  }

 private:
  Treap treap_;
  Attempts first_;
  Attempts retries_;
};

const Registration kByAttempt(describe<TreapByAttempt>("treap-by-attempt", Kind::kConstruction,
                                                       ""));

/// The machine of Appendix A: one fully associative cache of `lines` nodes, where a hit takes 1 and
/// any miss takes `miss`.
model::Parameters appendix_machine(unsigned lines, model::Cycles miss) {
  return {.first = {kCacheLine, 1},
          .second = {lines * kCacheLine, lines},
          .first_hit = 1,
          .second_hit = 1,
          .shared_hit = miss,
          .transfer = miss,
          .memory = miss,
          .other_socket = 0,
          .outstanding_misses = 1,
          .block_instructions = 0,
          .addressing = 0,
          .misprediction = 0,
          .paging = false};
}

/// The execution of Appendix A. In each round every process walks to its key, and then one of them,
/// in turn, publishes its copy and takes a new key. Only the walks take time.
const Procedure kAppendix("appendix-a", [](const Job& job) {
  const auto processes = static_cast<unsigned>(job.count("processes"));
  const std::uint64_t keys = job.count("keys");
  model::Multicore machine(
      processes, appendix_machine(static_cast<unsigned>(job.count("lines")), job.count("miss")));
  // Never destroyed: that would take longer than the experiment.
  auto& versions = *new PathCopying<ExternalTree>();
  versions.update([&](auto& tree, auto& draft) { tree.build(std::bit_width(keys) - 1, draft); });

  Random random(1);
  std::vector<Key> wanted(processes);
  for (Key& key : wanted) key = random.below(keys);
  Reading reading;
  const std::uint64_t rounds = job.count("operations");
  for (std::uint64_t trial = 0; trial <= job.count("trials"); ++trial) {
    model::Cycles cycles = 0;
    for (std::uint64_t round = 0; round < rounds; ++round) {
      const ExternalTree current = versions.read([](const auto& tree) { return tree; });
      for (unsigned process = 0; process < processes; ++process) {
        cycles += machine.time_on(process, [&current, key = wanted[process]] {
          const ExternalTree handle = current;
          handle.walk(key, [](const auto* node) { asm volatile("" : : "r"(node)); });
        });
      }
      const auto winner = static_cast<unsigned>((trial * rounds + round) % processes);
      const Key key = std::exchange(wanted[winner], random.below(keys));
      machine.time_on(winner, [&] {
        versions.update([&](auto& tree, auto& draft) { tree.update(key, draft); });
      });
    }
    // The processes work side by side. The first trial warms up.
    const double each = static_cast<double>(cycles) / static_cast<double>(rounds * processes);
    if (trial > 0) reading.metrics["cycles"].push_back(each);
  }
  return std::vector{reading};
});

}  // namespace
}  // namespace grove::detail::experiments

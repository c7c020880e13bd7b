#include "experiments/engine/specimen.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "experiments/engine/machine.h"
#include "experiments/engine/team.h"
#include "experiments/workload/stream.h"

namespace grove::detail::experiments {
namespace {

/// All that one thread writes during a trial, on cache lines of its own.
struct alignas(128) Worker {
  Stream stream;
  Batch batch = {};
  Tally tally = {};
};

}  // namespace

Specimen::Specimen(const Structure& structure, std::shared_ptr<const Universe> universe,
                   std::uint64_t seed)
    : universe_(std::move(universe)),
      subject_(structure.create()),
      fill_random_(seed),
      trial_seeds_(~seed) {
  // A structure's set-up for this thread is no part of what its keys take.
  apply(Operation::kFind, 1, std::identity());
  const auto in_use = [&] {
    const auto bytes = allocated_bytes();
    return bytes ? std::optional(*bytes + subject_->mapped_bytes()) : std::nullopt;
  };
  const auto before = in_use();
  fill();
  if (const auto after = in_use(); after > before) {
    bytes_per_key_ =
        static_cast<double>(*after - *before) / static_cast<double>(universe_->initial_size);
  }
}

template <class Number>
Tally Specimen::apply(Operation operation, std::uint64_t count, Number number) {
  Tally tally;
  Batch batch;
  batch.operations.fill(operation);
  for (std::uint64_t done = 0; done < count; done += batch.size) {
    batch.size = std::min<std::uint64_t>(Batch::kCapacity, count - done);
    for (std::size_t i = 0; i < batch.size; ++i) batch.keys[i] = universe_->key(number(done + i));
    tally = tally + subject_->execute(batch);
  }
  record(tally);
  return tally;
}

// The first steps of a Fisher-Yates shuffle.
void Specimen::fill() {
  std::vector<std::uint32_t> numbers(universe_->size);
  std::iota(numbers.begin(), numbers.end(), 0U);
  apply(Operation::kInsert, universe_->initial_size, [&](std::uint64_t i) {
    std::swap(numbers[i], numbers[i + fill_random_.below(numbers.size() - i)]);
    return numbers[i];
  });
  if (ledger_.count != universe_->initial_size) {
    fail(fmt::format("only {} of {} inserts of new keys succeeded", ledger_.count,
                     universe_->initial_size));
  }
}

// Inserts and erases make the size wander a little. About half of a round's operations succeed,
// so only a broken structure runs out of rounds, and the audit says how it is broken.
void Specimen::restore_size() {
  const std::uint64_t wanted = universe_->initial_size;
  const auto any_key = [&](std::uint64_t) { return fill_random_.below(universe_->size); };
  for (int round = 0; round < 200 && ledger_.count != wanted; ++round) {
    if (ledger_.count > universe_->size) return;
    if (ledger_.count < wanted) {
      apply(Operation::kInsert, wanted - ledger_.count, any_key);
    } else {
      apply(Operation::kErase, ledger_.count - wanted, any_key);
    }
  }
}

Trial Specimen::run(const Workload& workload, unsigned threads, double seconds) {
  restore_size();
  const std::uint64_t initial_size = ledger_.count;
  const bool grows = workload.grows();
  const double room = grows ? static_cast<double>(available_memory()) / 2 / memory_per_key() : 0;

  Cursors cursors;
  std::vector<Worker> workers;
  workers.reserve(threads);
  while (workers.size() < threads) {
    workers.push_back({.stream = Stream(workload, cursors, trial_seeds_.next())});
  }
  const double elapsed = run_team(threads, seconds, [&](unsigned index) {
    Worker& worker = workers[index];
    worker.stream.draw(worker.batch);
    worker.tally = worker.tally + subject_->execute(worker.batch);
    return !grows || static_cast<double>(cursors.appended.load()) < room;
  });

  Tally total;
  for (const Worker& worker : workers) total = total + worker.tally;
  record(total);
  appended_ = cursors.appended.load();
  if (workload.always_finds() && total.missed > 0) {
    fail(fmt::format("{} reads missed a key that was present", total.missed));
  }
  return {initial_size, total.operations, elapsed};
}

std::string Specimen::audit() {
  const KeySum present =
      apply(Operation::kFind, universe_->size + appended_, std::identity()).found;
  if (present != ledger_) {
    fail(fmt::format("key sum: found {} keys with sum {}, but the updates left {} with sum {}",
                     present.count, present.sum, ledger_.count, ledger_.sum));
  }
  if (const Validation validation = subject_->validate(); !validation) {
    fail("validate(): " + validation.broken);
  }
  return failure_;
}

void Specimen::record(const Tally& tally) {
  ledger_ = ledger_ + tally.inserted - tally.erased;
  if (tally.wrong > 0) fail(fmt::format("{} reads returned wrong entries", tally.wrong));
}

void Specimen::fail(std::string failure) {
  if (failure_.empty()) failure_ = std::move(failure);
}

}  // namespace grove::detail::experiments

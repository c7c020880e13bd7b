#include "experiments/measurement/engine/prefilled_structure.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "experiments/measurement/engine/machine.h"
#include "experiments/workload/stream.h"
#include "experiments/workload/zipf.h"

namespace grove::detail::experiments {
namespace {

/// All that one thread writes during a trial, on cache lines of its own.
class alignas(128) Worker {
 public:
  Worker(const Workload& workload, Cursors& cursors, std::uint64_t seed)
      : workload_(workload), stream_(workload, cursors, seed), row_random_(~seed) {}

  const Tally& tally() const { return tally_; }
  Stream::Own own_keys() const { return stream_.own_keys(); }

  /// Executes the next `count` operations, which divides the size of a batch.
  void step(Subject& subject, Rows* rows, std::size_t count) {
    if (next_ == 0) stream_.draw(batch_);
    if (workload_.has_rows) {
      for (std::size_t i = next_; i < next_ + count; i += kRowsPerTransaction) {
        const auto keys = std::span(batch_.keys).subspan(i).first<kRowsPerTransaction>();
        tally_ = tally_ + rows->transact(subject, keys, row_random_, workload_.row_writes);
      }
    } else if (workload_.has_accounts) {
      for (std::size_t i = next_; i < next_ + count; ++i) transfer_or_audit(subject, i);
    } else {
      tally_ = tally_ + subject.execute(count == batch_.size ? batch_ : next_alone());
    }
    next_ = (next_ + count) % batch_.size;
  }

 private:
  /// A transfer's other account is one that was drawn for another operation of the batch.
  void transfer_or_audit(Subject& subject, std::size_t i) {
    ++tally_.operations;
    if (batch_.operations[i] == Operation::kScan) {
      const AccountSums books = subject.books();
      tally_.wrong += books.total != 0 || books.accounts != workload_.universe->size;
    } else {
      const Transfer transfer{batch_.keys[i], batch_.keys[(i + batch_.size / 2) % batch_.size]};
      subject.transfer(transfer);
      tally_.transferred += transfer.to - transfer.from;
    }
  }

  const Batch& next_alone() {
    one_.size = 1;
    one_.operations[0] = batch_.operations[next_];
    one_.keys[0] = batch_.keys[next_];
    one_.scan_lengths[0] = batch_.scan_lengths[next_];
    return one_;
  }

  const Workload& workload_;
  Stream stream_;
  Random row_random_;
  Tally tally_;
  std::size_t next_ = 0;
  Batch batch_ = {};
  Batch one_ = {};
};

/// Who does what in a trial.
class Roles {
 public:
  Roles(const Workload& workload, unsigned threads)
      : workload_(workload),
        scanner_(workload.scanner()),
        updater_(workload.updater()),
        has_scanner_(workload.beside == Background::kUpdaters ||
                     (workload.beside == Background::kScanner && threads > 1)) {}

  bool scans(unsigned thread) const { return has_scanner_ && thread == 0; }

  const Workload& of(unsigned thread) const {
    if (workload_.beside == Background::kNothing) return workload_;
    return scans(thread) ? scanner_ : updater_;
  }

  std::uint64_t timed_operations(const std::vector<Worker>& workers, const Tally& total) const {
    if (workload_.beside == Background::kUpdaters) return std::max<std::uint64_t>(total.scanned, 1);
    return total.operations - (has_scanner_ ? workers.front().tally().operations : 0);
  }

 private:
  const Workload& workload_;
  const Workload scanner_;
  const Workload updater_;
  const bool has_scanner_;
};

}  // namespace

ThreadGroup ThreadGroup::real(unsigned threads, double seconds) {
  return {threads, true, [=](const Step& step) { return run_threads(threads, seconds, step); }};
}

PrefilledStructure::PrefilledStructure(const Structure& structure,
                                       std::shared_ptr<const Universe> universe, std::uint64_t seed)
    : universe_(std::move(universe)),
      subject_(universe_->words.empty() ? structure.create()
                                        : string_twin_of(structure)(universe_->words)),
      fill_random_(seed),
      trial_seeds_(~seed) {
  // A structure's set-up for this thread is no part of what its keys take.
  apply(Operation::kFind, 1, std::identity());
  const auto in_use = [&] {
    const auto bytes = allocated_bytes();
    return bytes ? std::optional(*bytes + subject_->mapped_bytes()) : std::nullopt;
  };
  const auto before = in_use();
  universe_->stored_exponent > 0 ? fill_by_zipf() : fill();
  if (ledger_.count != universe_->initial_size) {
    fail(fmt::format("only {} of {} inserts of new keys succeeded", ledger_.count,
                     universe_->initial_size));
  }
  if (const auto after = in_use(); after > before) {
    bytes_per_key_ =
        static_cast<double>(*after - *before) / static_cast<double>(universe_->initial_size);
  }
}

template <class Number>
Tally PrefilledStructure::apply(Operation operation, std::uint64_t count, Number number) {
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
void PrefilledStructure::fill() {
  std::vector<std::uint32_t> numbers(universe_->size);
  std::iota(numbers.begin(), numbers.end(), 0U);
  apply(Operation::kInsert, universe_->initial_size, [&](std::uint64_t i) {
    std::swap(numbers[i], numbers[i + fill_random_.below(numbers.size() - i)]);
    return numbers[i];
  });
}

void PrefilledStructure::fill_by_zipf() {
  const Zipf ranks(universe_->size, universe_->stored_exponent);
  std::vector<bool> drawn(universe_->size);
  apply(Operation::kInsert, universe_->initial_size, [&](std::uint64_t) {
    std::uint64_t rank = ranks(fill_random_);
    while (drawn[rank]) rank = ranks(fill_random_);
    drawn[rank] = true;
    return rank;
  });
}

// Inserts and erases make the size wander a little. About half of a round's operations succeed,
// so only a broken structure runs out of rounds, and the audit says how it is broken.
void PrefilledStructure::restore_size() {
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

Trial PrefilledStructure::run(const Workload& workload, const ThreadGroup& thread_group) {
  restore_size();
  if (workload.has_rows && !rows_) rows_.emplace(universe_->size);
  const std::uint64_t initial_size = ledger_.count;
  const bool grows = workload.grows();
  const double room = grows ? static_cast<double>(available_memory()) / 2 / memory_per_key() : 0;

  Cursors cursors;
  std::vector<Worker> workers;
  workers.reserve(thread_group.threads);
  const Roles roles(workload, thread_group.threads);
  for (unsigned index = 0; index < thread_group.threads; ++index) {
    workers.emplace_back(roles.of(index), cursors, trial_seeds_.next());
  }
  const double thinking = workload.think_nanoseconds * static_cast<double>(workload.batch_size());
  const std::size_t count =
      thread_group.whole_batches && thinking == 0 ? Batch::kCapacity : workload.batch_size();
  if (thinking > 0) thread_group.think(0);  // So that learning the core's speed is not timed.
  if (workload.has_accounts && !transferred_) transferred_ = 0;
  Rows* const rows = rows_ ? &*rows_ : nullptr;
  RunCost cost = thread_group.run([&](unsigned index) {
    if (thinking > 0) thread_group.think(thinking);
    workers[index].step(*subject_, rows, roles.scans(index) ? 1 : count);
    return !grows || static_cast<double>(cursors.appended.load()) < room;
  });

  Tally total;
  for (const Worker& worker : workers) total = total + worker.tally();
  record(total);
  total.operations = roles.timed_operations(workers, total);
  appended_ = cursors.appended.load();
  // A batch that the end of the trial cut short would stay for good.
  for (const Worker& worker : workers) {
    const Stream::Own own = worker.own_keys();
    apply(Operation::kErase, own.count, [&](std::uint64_t i) { return own.first + i; });
  }
  if (workload.always_finds() && total.missed > 0) {
    fail(fmt::format("{} reads missed a key that was present", total.missed));
  }
  for (auto& [name, counted] : cost.counts) counted /= static_cast<double>(total.operations);
  return {initial_size, total.operations, cost.seconds, std::move(cost.counts),
          std::move(cost.note)};
}

void PrefilledStructure::audit_accounts() {
  const AccountSums books = subject_->books();
  if (books.accounts != universe_->size || books.total != 0 || books.weighted != transferred_) {
    fail("the accounts are not what the transfers should have left");
  }
}

std::string PrefilledStructure::audit() {
  if (transferred_) {
    audit_accounts();
  } else if (const KeySum present =
                 apply(Operation::kFind, universe_->size + appended_, std::identity()).found;
             present != ledger_) {
    fail(fmt::format("key sum: found {} keys with sum {}, but the updates left {} with sum {}",
                     present.count, present.sum, ledger_.count, ledger_.sum));
  }
  if (rows_ && rows_->writes() != rows_written_) {
    fail(fmt::format("the rows show {} of {} writes", rows_->writes(), rows_written_));
  }
  if (const Validation validation = subject_->validate(); !validation) {
    fail("validate(): " + validation.broken);
  }
  return failure_;
}

void PrefilledStructure::record(const Tally& tally) {
  ledger_ = ledger_ + tally.inserted - tally.erased;
  rows_written_ += tally.rows_written;
  if (transferred_) *transferred_ += tally.transferred;
  if (tally.wrong > 0) fail(fmt::format("{} reads returned wrong entries", tally.wrong));
}

void PrefilledStructure::fail(std::string failure) {
  if (failure_.empty()) failure_ = std::move(failure);
}

}  // namespace grove::detail::experiments

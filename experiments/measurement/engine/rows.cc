#include "experiments/measurement/engine/rows.h"

#include <algorithm>

namespace grove::detail::experiments {

Rows::Rows(std::uint64_t count) : rows_(count) {}

Tally Rows::transact(Subject& index, std::span<const Key, kRowsPerTransaction> keys, Random& random,
                     double write_share) {
  std::array<Value, kRowsPerTransaction> values;
  index.look_up(keys, values.data());
  if (!std::ranges::equal(values, keys, {}, {}, value_of)) {
    return {.operations = keys.size(), .wrong = 1};
  }
  std::ranges::sort(values);
  const std::span distinct(values.begin(), std::ranges::unique(values).begin());

  Tally tally{.operations = keys.size()};
  std::array<bool, kRowsPerTransaction> writing;
  for (std::size_t i = 0; i < distinct.size(); ++i) {
    Row& row = rows_[~distinct[i]];
    writing[i] = random.real() < write_share;
    if (writing[i]) {
      row.lock.lock();
      for (std::uint64_t& word : row.field) ++word;
      ++tally.rows_written;
    } else {
      row.lock.lock_shared();
      tally.wrong += row.field.front() != row.field.back();
    }
  }
  for (std::size_t i = 0; i < distinct.size(); ++i) {
    RwLock& lock = rows_[~distinct[i]].lock;
    writing[i] ? lock.unlock() : lock.unlock_shared();
  }
  return tally;
}

std::uint64_t Rows::writes() const {
  std::uint64_t total = 0;
  for (const Row& row : rows_) total += row.field.front();
  return total;
}

}  // namespace grove::detail::experiments

/// @file
/// The table behind an index, for workloads whose reads and writes go to rows.

#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/rw_lock.h"
#include "experiments/measurement/engine/structure.h"
#include "experiments/workload/random.h"
#include "experiments/workload/workload.h"

namespace grove::detail::experiments {

class Rows {
 public:
  static constexpr std::size_t kRowBytes = 128;

  /// One for each key from 0 to `count - 1`.
  explicit Rows(std::uint64_t count);

  /// Finds each key's row through the index, and reads or writes them all under two-phase locking.
  /// The locks are taken in the order of the rows, so no transaction has to abort.
  Tally transact(Subject& index, std::span<const Key, kRowsPerTransaction> keys, Random& random,
                 double write_share);

  /// How often the rows say that they have been written.
  std::uint64_t writes() const;

 private:
  /// A write adds one to every word of the field, which is about the size of YCSB's.
  struct alignas(kRowBytes) Row {
    RwLock lock;
    std::array<std::uint64_t, 12> field{};
  };

  std::vector<Row> rows_;
};

}  // namespace grove::detail::experiments

/// @file
/// What a workload is: a universe of keys, a mix of operations and a way to choose among the keys.

#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "experiments/workload/batch.h"
#include "experiments/workload/random.h"

namespace grove::detail::experiments {

/// The keys that a workload draws from, numbered from 0.
struct Universe {
  static constexpr std::uint64_t kMaxSize = std::uint64_t{1} << 32;

  std::uint64_t size = 0;
  std::uint64_t initial_size = 0;  ///< How many of them are present when a trial starts.
  bool hashed = false;             ///< Whether a key is the hash of its number.
  std::vector<Key> listed = {};    ///< The keys themselves, if they came from a file.
  std::string file = {};           ///< That file's name, printable.
  /// If not 0, the keys present at first are drawn by Zipf's law, so the low ones are dense.
  double stored_exponent = 0;
  /// For a part of YCSB's table: how many records come before it, and how many after it. New ones
  /// follow those.
  std::uint64_t records_before = 0;
  std::uint64_t records_after = 0;
  /// If there are any, the keys are these strings, and the engine's keys are their numbers.
  std::vector<std::string> words = {};

  /// The keys 0 to `size - 1`. Equally many inserts and erases keep half of them present, so
  /// starting from half is starting in the steady state.
  static std::shared_ptr<const Universe> range(std::uint64_t size);
  /// These distinct keys, half of them present.
  static std::shared_ptr<const Universe> of(std::vector<Key> keys, std::string file);

  /// These distinct strings, half of them present.
  static std::shared_ptr<const Universe> of(std::vector<std::string> words, std::string file);
  /// That many keys that are spread over all 64 bits, half of them present.
  static std::shared_ptr<const Universe> sparse(std::uint64_t size);
  /// That many strings of 16 random hexadecimal digits after `prefix`, half of them present.
  static std::shared_ptr<const Universe> strings(std::uint64_t size, std::string_view prefix);

  /// These keys, all present: the index of a table, or a set that a workload adds to.
  static std::shared_ptr<const Universe> full(std::uint64_t size, bool hashed = false);

  bool operator==(const Universe&) const = default;

  /// Unless the keys are listed, `number` may be `size` or more: that is how YCSB's table grows.
  Key key(std::uint64_t number) const {
    if (!listed.empty()) return listed[number];
    const std::uint64_t record = records_before + number + (number < size ? 0 : records_after);
    return hashed ? scramble(record) : record;
  }

  bool keys_are_numbers() const {
    return listed.empty() && !hashed && records_before + records_after == 0;
  }
};

/// How the number of a key is chosen. From `kScrambledZipf` to `kSequential` they are YCSB's.
enum class Distribution {
  kUniform,
  kZipf,           ///< Zipf over the universe, with the hot keys scattered.
  kScrambledZipf,  ///< Zipf over 10^10 ranks, which are hashed onto the universe.
  kLatest,         ///< Zipf by age: the newest key is the hottest.
  kExponential,    ///< Exponential by age.
  kHotspot,        ///< Uniform in a hot set, or else uniform among the rest.
  kSequential,     ///< Each key in turn.
  kStoredZipf,     ///< Zipf with the least key hottest, as `Universe::stored_exponent` draws.
  kBatch,          ///< Each thread inserts `kBatchKeys` keys of its own, erases them, and repeats.
  kWindow,         ///< Inserts append a key, and erases take the oldest, by turns.
};

/// What other threads do, untimed, while a workload's own operations are timed.
enum class Background {
  kNothing,
  kUpdaters,  ///< One thread scans, and all others insert and erase. Each key returned counts as
              ///< one.
  kScanner,   ///< Of several threads, one scans.
};

/// The common prefixes of the built-in strings, which are too long to fit inside a std::string.
inline constexpr std::string_view kShortPrefix = "user";
inline constexpr std::string_view kLongPrefix = "/srv/archive/photos/user-";

std::string_view name_of(Distribution distribution);
std::string_view name_of(Operation operation);

/// The exponent of every Zipf distribution in YCSB.
inline constexpr double kYcsbExponent = 0.99;

/// So many that a key's path has left the private caches by the time it is erased.
inline constexpr std::uint64_t kBatchKeys = std::uint64_t{1} << 16;

/// How many rows a transaction reads or writes.
inline constexpr std::size_t kRowsPerTransaction = 16;

struct Workload {
  std::string name;  ///< Printable.
  std::shared_ptr<const Universe> universe;
  std::array<double, kOperationCount> mix = {};  ///< Each operation's share. The sum is 1.
  bool inserts_append = false;                   ///< Whether inserts take brand-new keys.

  Distribution distribution = Distribution::kUniform;
  double exponent = 0;        ///< Of the Zipf distributions.
  double mean_age = 0;        ///< Of `kExponential`, in keys.
  double hot_keys = 0;        ///< Of `kHotspot`: the share of the keys that is hot...
  double hot_operations = 0;  ///< ...and the share of the operations that goes to them.
  /// Of `kScrambledZipf`: how many of the keys still to be inserted have a rank already.
  std::uint64_t expected_inserts = 0;

  std::uint32_t min_scan_length = 1;
  std::uint32_t max_scan_length = 1;
  bool zipf_scan_lengths = false;  ///< Short scans are likelier; otherwise lengths are uniform.

  /// Whether each find leads to a row of a table, which a transaction reads or writes.
  bool has_rows = false;
  double row_writes = 0;  ///< The share of those rows that is written.

  /// Whether the keys are accounts. A read-modify-write is then a transfer between two of them, and
  /// a scan an audit of them all.
  bool has_accounts = false;

  double think_nanoseconds = 0;  ///< Of other work that each thread does before each operation.
  Background beside = Background::kNothing;

  /// The number of operations that must run together: those of one transaction, or else 1.
  std::size_t batch_size() const { return has_rows ? kRowsPerTransaction : 1; }

  double share(Operation operation) const { return mix[static_cast<std::size_t>(operation)]; }
  double& share(Operation operation) { return mix[static_cast<std::size_t>(operation)]; }
  bool has(Operation operation) const { return share(operation) > 0; }

  /// Whether any thread, timed or not, needs the operation.
  bool needs(Operation operation) const {
    return has(operation) || (beside != Background::kNothing &&
                              (operation == Operation::kScan || operation == Operation::kErase));
  }
  /// What the scanning thread does, and what the others do, if something runs beside the workload.
  Workload scanner() const;
  Workload updater() const;
  /// The model has no strings, and gives all threads the same work.
  bool can_be_simulated() const {
    return universe->words.empty() && beside == Background::kNothing;
  }

  /// Whether the structure grows for as long as a trial lasts.
  bool grows() const { return inserts_append && has(Operation::kInsert); }
  /// Whether keys are chosen among the appended ones too.
  bool follows_inserts() const;
  /// Whether every key looked up is certain to be present.
  bool always_finds() const;
};

/// Finds, with `update_percent` of the operations split evenly between inserts and erases.
/// An exponent of 0 is the uniform distribution.
Workload update_workload(std::shared_ptr<const Universe> universe, double update_percent,
                         double exponent = 0);

/// Inserts of ever greater keys, as of timestamps, into a set that starts with `size`.
Workload ascending_workload(std::uint64_t size);

/// A queue of `size` keys: each insert on the right is followed by an erase on the left.
Workload window_workload(std::uint64_t size);

/// Scans of `length` keys beside updates, with the scans timed or else the updates.
Workload ranges_workload(std::shared_ptr<const Universe> universe, std::uint32_t length,
                         Background beside);

/// The Batch workload of Kokorin et al. (Section 4.1), beside `size` random keys that stay.
Workload batch_workload(std::uint64_t size);

/// Their Random workload (Section 4.2): inserts and erases of uniform keys, starting from those
/// that `range / 2` draws give.
Workload random_workload(std::uint64_t range);

/// The skewed set of Prokopec et al. (Figure 16): a tenth of the range, stored and then used by
/// Zipf's law.
Workload stored_zipf_workload(std::uint64_t range, double update_percent, double exponent);

/// YCSB as a database runs it: transactions that find their rows through the structure, and then
/// lock, read and write the rows alone.
Workload rows_workload(std::shared_ptr<const Universe> table, double write_percent,
                       double exponent);

/// Atomic transfers between accounts that are all present, and `audit_percent` of audits of their
/// sum.
Workload transfers_workload(std::uint64_t accounts, double audit_percent, double exponent);

}  // namespace grove::detail::experiments

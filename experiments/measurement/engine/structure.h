/// @file
/// What the engine knows of a structure, and the registry of all those linked into the program.

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/inspection.h"
#include "experiments/measurement/engine/transfers.h"
#include "experiments/workload/batch.h"

namespace grove::detail::experiments {

/// A set of keys, reduced to two numbers that can be added and subtracted. Both wrap round.
struct KeySum {
  std::uint64_t count = 0;
  std::uint64_t sum = 0;

  /// Has no branch, as `happened` is often a coin toss that would add a misprediction.
  void add_if(bool happened, Key key) {
    count += happened;
    sum += happened * key;
  }

  KeySum operator+(KeySum other) const { return {count + other.count, sum + other.sum}; }
  KeySum operator-(KeySum other) const { return {count - other.count, sum - other.sum}; }
  bool operator==(const KeySum&) const = default;
};

/// What a structure answered. Every answer goes into it, so none can be optimised away.
struct Tally {
  std::uint64_t operations = 0;
  KeySum inserted = {};
  KeySum erased = {};
  KeySum found = {};
  std::uint64_t missed = 0;  ///< Lookups that found nothing.
  std::uint64_t wrong = 0;   ///< Values never stored, and scans out of order or too long.
  std::uint64_t rows_written = 0;
  std::uint64_t transferred = 0;  ///< What the transfers have added to `AccountSums::weighted`.
  std::uint64_t scanned = 0;      ///< The entries that scans returned.

  Tally operator+(const Tally& other) const {
    return {operations + other.operations,
            inserted + other.inserted,
            erased + other.erased,
            found + other.found,
            missed + other.missed,
            wrong + other.wrong,
            rows_written + other.rows_written,
            transferred + other.transferred,
            scanned + other.scanned};
  }
};

/// A callback to which a structure reports its statistics, one named number at a time.
using StatisticSink = std::function<void(std::string_view name, double value)>;

/// One dictionary, of any type.
class Subject {
 public:
  virtual ~Subject() = default;
  virtual Tally execute(const Batch& batch) = 0;
  /// Writes each key's value, or the key itself if it is absent.
  virtual void look_up(std::span<const Key> keys, Value* values) = 0;
  /// These two are for a structure that `can_transfer`.
  virtual void transfer(Transfer transfer) = 0;
  virtual AccountSums books() = 0;
  /// See facts.h. Both are for a dictionary at rest.
  virtual void state(const StatisticSink& tell) const = 0;
  virtual void totals(const StatisticSink& tell) const = 0;
  /// The dictionary's own `validate()`, where it has one.
  virtual Validation validate() const = 0;
  /// The memory in use that the allocator does not know of.
  virtual std::uint64_t mapped_bytes() const = 0;
};

enum class Kind {
  kConstruction,  ///< A universal construction.
  kHandcrafted,   ///< One of Grove's concurrent trees.
  kRival,         ///< From another library, or written only to be measured against.
  kSequential,    ///< Unsynchronised: one thread only.
};

std::string_view name_of(Kind kind);

/// Whether a structure is run when none is named.
enum class Runs { kByDefault, kOnRequest };

struct Structure {
  std::string_view name;
  std::string_view summary;
  Kind kind;
  Runs runs;
  bool can_erase;
  bool can_scan;
  bool simulated;  ///< Whether the multicore model has it too.
  std::unique_ptr<Subject> (*create)();
  const char* unavailable = nullptr;  ///< Why it cannot run on this machine, if it cannot.
  const char* caveat = nullptr;       ///< What a reader of its figures must know, if anything.
  bool can_transfer = false;
};

inline constexpr std::string_view kBaseline = "locked";       ///< Tables give ratios to this...
inline constexpr std::string_view kYardstick = "absl-btree";  ///< ...and scores to this.

/// Adds a structure to the registry. For variables at namespace scope, which are set before `main`.
struct Registration {
  explicit Registration(const Structure& structure);
};

/// The keys of a workload of strings, by their numbers. They outlive the structure.
using Words = std::vector<std::string>;
using CreateForStrings = std::unique_ptr<Subject> (*)(const Words&);

/// Registers the *string twin* of the named structure: the same class, compiled with string keys.
struct StringRegistration {
  StringRegistration(std::string_view name, CreateForStrings create);
};

/// What creates that twin, or null.
CreateForStrings string_twin_of(const Structure& structure);

/// Every registered structure, by kind and then by name.
const std::vector<Structure>& all_structures();

/// Throws a `Refusal` that lists the names if there is no such structure.
const Structure& structure_named(std::string_view name);

}  // namespace grove::detail::experiments

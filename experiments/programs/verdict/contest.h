/// @file
/// The contest between the constructions and the handcrafted trees: what is run, and what follows
/// from the figures. docs/verdict.md is the manual.

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "experiments/programs/report/finding.h"
#include "experiments/programs/report/results.h"

namespace grove::detail::experiments {

struct Design {
  std::string_view structure;
  bool reads_in_parallel;
  std::string_view reads;  ///< These three are its guarantees, in words.
  std::string_view updates;
  std::string_view several_keys;
};

/// Every structure in the contest.
extern const std::vector<Design> kDesigns;

/// The lines of a design's own headers that hold code, as the build has counted them.
unsigned lines_of(std::string_view structure);

/// Each differs from the one before in one respect.
struct Rung {
  std::string_view structure;
  std::string_view change;
};

inline constexpr std::array<Rung, 6> kLadder{{
    {"locked", "An AVL tree under one lock"},
    {"locked-btree", "Layout: wide nodes"},
    {"rw-btree", "Readers in parallel"},
    {"catree-btree", "Writers in parallel: a lock for each range"},
    {"occ-abtree", "A lock for each leaf, and none for readers"},
    {"elim-abtree", "Elimination"},
}};

inline constexpr std::array<double, 4> kUpdatePercents{0, 1, 10, 100};
inline constexpr std::array<double, 2> kExponents{0, 1};  ///< Uniform keys, and Zipf's law.
inline constexpr std::array<unsigned, 7> kThreadCounts{1, 2, 4, 12, 24, 48, 96};

/// The part of the contest that `cores` real cores can run, in about `seconds` in all.
Plan measured_plan(std::uint64_t key_range, unsigned cores, double seconds);
/// The rest. It has one thread and the most threads too, for their cache misses.
Plan simulated_plan(std::uint64_t key_range, unsigned cores, std::uint64_t operations);

/// The workload of either plan with these parameters.
const Workload& workload_of(const Plan& plan, double update_percent, double exponent);

/// The figures of both plans.
struct Contest {
  const Results& measured;
  const Results& simulated;

  /// The measured results if they have that many threads, and otherwise the simulated.
  const Results& with(unsigned threads) const;
};

/// What lecture 12's rule of thumb predicts for the ratio of a BestOfEach, from one thread's
/// figures alone. A handcrafted tree is taken to scale perfectly. So is a construction, until its
/// one shared word is busy all the time: with updates, and with reads too unless those run in
/// parallel.
std::optional<double> predicted_ratio(const Results& results, const Workload& workload,
                                      unsigned threads);

}  // namespace grove::detail::experiments

/// @file
/// The tables and captions that the terminal and the HTML report share.

#pragma once

#include <string>
#include <vector>

#include "experiments/programs/report/results.h"

namespace grove::detail::experiments {

/// Lines of cells. The first line is the header, and the first column names a structure.
using Table = std::vector<std::vector<std::string>>;

/// Stands before a figure that may differ from another by chance alone.
inline constexpr const char* kWithinNoise = "≈ ";

Table ranking_table(const Results& results, const Workload& workload);
Table score_table(const Results& results);

inline constexpr const char* kAboutSimulatedMisses =
    "SIMULATED cache misses an operation on one thread, in the private caches / in the last level, "
    "for as many structures as there was time for";
/// Empty unless the model stood in for the counters.
Table simulated_misses_table(const Results& results);

struct TitledTable {
  std::string title;
  Table table;
  bool words = false;  ///< Whether its cells are text rather than numbers.
};

/// What the counters or the model say of a workload, if anything.
std::vector<TitledTable> detail_tables(const Results& results, const Workload& workload);

/// Adds a line for each of the first `most`, after a header if the table has none.
void add_hot_spots(Table& table, const std::string& point, const std::vector<HotSpot>& spots,
                   std::size_t most);

/// Aligned, so that it reads as well in a terminal as in a page of the docs.
std::string to_markdown(const Table& table, bool words = false);

/// With three significant digits, or all those before the point.
std::string figure(double value);
/// "1 thread", "2 threads".
std::string counted(std::uint64_t count, std::string_view noun);

std::string caption(const Machine& machine);
std::string caption(const Workload& workload);
/// How a figure was obtained, as "the median of...".
std::string method(const Plan& plan);
/// How to read the tables.
std::string legend(const Results& results);

/// All that `compare` prints when it has finished.
std::string to_text(const Results& results);

}  // namespace grove::detail::experiments

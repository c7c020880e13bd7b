#include "experiments/programs/compare/flags.h"

#include <limits>

#include "experiments/support/command_line.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

constexpr std::uint64_t kAny = std::numeric_limits<std::uint64_t>::max();
constexpr std::uint64_t kMostThreads = 1024;

void declare(CommandLine& line, Flags& flags) {
  using Text = CommandLine::Text;
  line.option("--structures", "A,B", "Structures to run (default: those marked in --list)",
              [&](Text list) { flags.structures = flag_items(list); });
  line.option("--threads", "1,2", "Thread counts (default: from 1 to all CPUs)", [&](Text list) {
    for (Text item : flag_items(list)) {
      flags.threads.push_back(flag_number<std::uint64_t>("--threads", item, 1, kMostThreads));
    }
  });
  line.number("--key-range", "N", "Keys to draw from, half of them present (default: 1000000)",
              flags.key_range, 1, kAny);
  line.number("--updates", "PERCENT", "Run one workload, with this share of inserts and erases",
              flags.updates, 0, 100.0);
  line.number("--zipf", "S", "Run one workload, with this skew; 0 is uniform", flags.zipf, 0, 10.0);
  line.number("--think", "NS", "Nanoseconds of other work before each operation (default: 0)",
              flags.think, 0, 1e7);
  line.number("--seconds", "S", "Length of a trial (default: to finish in about a minute)",
              flags.seconds, 0.001, 86400.0);
  line.number("--trials", "N", "Trials of each point (default: 3, or 7 for --score)", flags.trials,
              1, std::uint64_t{10000});
  line.number("--seed", "N", "Seed of the keys and operations (default: 1)", flags.seed, 0, kAny);
  line.option("--ycsb", "FILE", "A YCSB property file, or a letter from A to F",
              [&](Text path) { flags.ycsb = path; });
  line.option("--keys", "FILE", "Keys to draw from: one integer a line, or SOSD's binary format",
              [&](Text path) { flags.keys = path; });
  line.option("--string-keys", "FILE", "Strings to draw from: one a line",
              [&](Text path) { flags.string_keys = path; });
  line.option("--column", "NAME",
              "The column of a file of keys to read, by its heading or its number",
              [&](Text name) { flags.column = name; });
  line.option("--workload", "NAME", std::string(kWorkloadNames),
              [&](Text name) { flags.workload = name; });
  line.number("--scan-length", "N", "Keys in a range of the two workloads of ranges (default: 100)",
              flags.scan_length, 1, std::uint64_t{UINT32_MAX});
  line.option("--out", "DIR", "Folder for the result files (default: results)",
              [&](Text path) { flags.out = path; });
  line.toggle("--list", "List the structures", flags.list);
  line.toggle("--score", "Score against a sequential B-tree, on a fixed grid", flags.score);
  line.toggle("--simulate", "Run on the multicore model, with up to 192 cores", flags.simulate);
  line.number("--operations", "N", "Length of a simulated trial (default: 30000)", flags.operations,
              1000, std::uint64_t{1'000'000'000'000});

  line.excludes("--keys", {"--key-range"});
  line.excludes("--ycsb", {"--updates", "--zipf", "--keys"});
  line.excludes("--workload", {"--ycsb", "--keys"});
  line.excludes("--score",
                {"--threads", "--updates", "--zipf", "--ycsb", "--keys", "--workload", "--think"});
  line.excludes("--simulate", {"--score", "--seconds"});
  line.excludes("--string-keys",
                {"--keys", "--key-range", "--ycsb", "--workload", "--score", "--simulate"});
  line.needs("--scan-length", "--workload");
  line.needs("--operations", "--simulate");
}

}  // namespace

std::optional<Flags> parse_flags(int argc, const char* const* argv) {
  CommandLine line("compare",
                   "Compares universal constructions with handcrafted concurrent search trees.",
                   "docs/experiments.md");
  Flags flags;
  declare(line, flags);
  if (!line.parse(argc, argv)) return std::nullopt;
  if (flags.column && !flags.keys && !flags.string_keys) {
    throw Refusal("--column needs --keys or --string-keys");
  }
  return flags;
}

}  // namespace grove::detail::experiments

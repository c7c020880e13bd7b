#include "experiments/flags.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <limits>
#include <string_view>
#include <type_traits>

#include "experiments/input/text.h"
#include "experiments/refusal.h"

namespace grove::detail::experiments {
namespace {

constexpr std::uint64_t kAny = std::numeric_limits<std::uint64_t>::max();
constexpr std::uint64_t kMostThreads = 1024;

// Not CLI11's conversions, which read 010 as 8, wrap -1 round and let "nan" through a range.
template <class Number>
Number number(std::string_view flag, std::string_view text, Number least, Number most) {
  const std::optional<Number> value = parse_number<Number>(trim(text));
  if (!value || *value < least || *value > most) {
    throw Refusal("{} is {}, but must be a {}number from {} to {}", flag, excerpt(text),
                  std::is_integral_v<Number> ? "whole " : "", least, most);
  }
  return *value;
}

std::vector<std::string> split(std::string_view list) {
  std::vector<std::string> items;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(',', start), list.size());
    items.emplace_back(trim(list.substr(start, end - start)));
    start = end + 1;
  }
  return items;
}

void declare(CLI::App& app, Flags& flags) {
  using Text = const std::string&;
  const auto option = [&](Text flag, Text value, Text help, const std::function<void(Text)>& set) {
    const auto checked = [=](Text text) {
      if (text.empty()) throw Refusal("{} needs a value", flag);
      set(text);
    };
    return app.add_option_function<std::string>(flag, checked, help)->type_name(value);
  };
  const auto numeric = [&](Text flag, Text value, Text help, auto& target, auto least, auto most) {
    return option(flag, value, help, [=, &target](Text text) {
      target = number<decltype(most)>(flag, text, least, most);
    });
  };

  option("--structures", "A,B", "Structures to run (default: those marked in --list)",
         [&](Text list) { flags.structures = split(list); });
  auto* threads =
      option("--threads", "1,2", "Thread counts (default: from 1 to all CPUs)", [&](Text list) {
        for (Text item : split(list)) {
          flags.threads.push_back(number<std::uint64_t>("--threads", item, 1, kMostThreads));
        }
      });
  auto* key_range =
      numeric("--key-range", "N", "Keys to draw from, half of them present (default: 1000000)",
              flags.key_range, 1, kAny);
  auto* updates =
      numeric("--updates", "PERCENT", "Run one workload, with this share of inserts and erases",
              flags.updates, 0, 100.0);
  auto* zipf =
      numeric("--zipf", "S", "Run one workload, with this skew; 0 is uniform", flags.zipf, 0, 10.0);
  numeric("--seconds", "S", "Length of a trial (default: to finish in about a minute)",
          flags.seconds, 0.001, 86400.0);
  numeric("--trials", "N", "Trials of each point (default: 3, or 7 for --score)", flags.trials, 1,
          std::uint64_t{10000});
  numeric("--seed", "N", "Seed of the keys and operations (default: 1)", flags.seed, 0, kAny);
  auto* ycsb = option("--ycsb", "FILE", "A YCSB property file, or a letter from A to F",
                      [&](Text path) { flags.ycsb = path; });
  auto* keys =
      option("--keys", "FILE", "Keys to draw from: one integer a line, or SOSD's binary format",
             [&](Text path) { flags.keys = path; });
  option("--out", "DIR", "Folder for the result files (default: results)",
         [&](Text path) { flags.out = path; });
  app.add_flag("--list", flags.list, "List the structures");
  auto* score =
      app.add_flag("--score", flags.score, "Score against a sequential B-tree, on a fixed grid");

  keys->excludes(key_range);
  ycsb->excludes(updates, zipf, keys);
  score->excludes(threads, updates, zipf, ycsb, keys);
}

}  // namespace

std::optional<Flags> parse_flags(int argc, const char* const* argv) {
  CLI::App app("Compares universal constructions with handcrafted concurrent search trees.",
               "compare");
  app.footer("docs/experiments.md is the manual.");
  Flags flags;
  declare(app, flags);
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    fmt::print("{}", app.help());
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw Refusal("{}; see --help", printable(error.what()));
  }
  return flags;
}

}  // namespace grove::detail::experiments

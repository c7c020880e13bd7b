#include "experiments/programs/report/tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <span>

#include "experiments/programs/report/finding.h"

namespace grove::detail::experiments {
namespace {

constexpr const char* kNotRun = "-";

struct Column {
  const char* metric;
  const char* heading;
};

constexpr Column kColumns[] = {
    {"cycles", "Cycles"},
    {"instructions", "Instructions"},
    {"l1_misses", "L1 misses"},
    {"private_misses", "L2 misses"},
    {"llc_misses", "Last-level misses"},
    {"tlb_misses", "TLB misses"},
    {"mispredictions", "Mispredictions"},
    {"cold_misses", "Cold"},
    {"capacity_misses", "Capacity"},
    {"transfer_misses", "Transfer"},
    {"invalidation_misses", "Invalidation"},
    {"upgrade_misses", "Upgrade"},
    {"task_nanoseconds", "CPU nanoseconds"},
    {"page_faults", "Page faults"},
};

std::string bytes_cell(std::optional<double> bytes) {
  return bytes ? fmt::format("{:.1f}", *bytes) : "n/a";
}

std::string ratio_cell(std::optional<double> ratio) {
  return ratio ? fmt::format("{:.2f}", *ratio) : kNotRun;
}

std::string throughput_cell(const Row* row) {
  if (row == nullptr) return kNotRun;
  if (!row->valid()) return "INVALID";
  if (row->trials.size() == 1) return figure(row->mops());
  return fmt::format("{} {:>4}", figure(row->mops()), fmt::format("±{:.0f}%", 100 * row->spread()));
}

/// In characters, not bytes.
std::size_t width_of(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

}  // namespace

std::string figure(double value) {
  int decimals = 0;
  double scaled = value;
  for (; scaled < 99.95 && decimals < 6; ++decimals) scaled *= 10;
  return fmt::format("{:.{}f}", value, decimals);
}

std::string counted(std::uint64_t count, std::string_view noun) {
  std::string digits = std::to_string(count);
  for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, ",");
  return fmt::format("{} {}{}", digits, noun, count == 1 ? "" : "s");
}

Table ranking_table(const Results& results, const Workload& workload) {
  const bool has_baseline = results.find(workload, kBaseline, results.plan.threads[0]) != nullptr;
  Table table = {{"Structure"}};
  for (const unsigned threads : results.plan.threads) {
    table[0].push_back("Mops/s, " + counted(threads, "thread"));
    if (has_baseline) table[0].push_back(fmt::format("vs {}", kBaseline));
  }
  if (!results.plan.simulated()) table[0].emplace_back("Bytes a key");
  const Row* above = nullptr;
  for (const Row* ranked : results.ranking(workload)) {
    const bool tied = above != nullptr && above->threads == ranked->threads &&
                      results.within_noise(*above, *ranked);
    above = ranked;
    auto& line = table.emplace_back(1, std::string(ranked->structure->name));
    for (const unsigned threads : results.plan.threads) {
      const Row* row = results.find(workload, ranked->structure->name, threads);
      line.push_back((tied && row == ranked ? kWithinNoise : "") + throughput_cell(row));
      if (has_baseline)
        line.push_back(ratio_cell(row ? results.over_baseline(*row) : std::nullopt));
    }
    if (!results.plan.simulated()) line.push_back(bytes_cell(ranked->bytes_per_key));
  }
  return table;
}

Table score_table(const Results& results) {
  const Plan& plan = results.plan;
  Table table = {{"Structure"}};
  for (const Workload& workload : plan.workloads) table[0].push_back(workload.name);
  table[0].insert(table[0].end(), {"Score", "Bytes a key"});
  for (const Score& score : results.scores()) {
    auto& line = table.emplace_back(1, std::string(score.structure->name));
    auto ratio = score.ratios.begin();
    for (const Workload& workload : plan.workloads) {
      std::string& cell = line.emplace_back();
      for (const unsigned threads : plan.threads) {
        const Row* row = results.find(workload, score.structure->name, threads);
        if (!cell.empty()) cell += " / ";
        cell += row != nullptr && !row->valid() ? "INVALID" : ratio_cell(*ratio);
        ++ratio;
      }
    }
    line.insert(line.end(), {ratio_cell(score.mean), bytes_cell(score.bytes_per_key)});
  }
  return table;
}

Table simulated_misses_table(const Results& results) {
  Table table;
  for (const Structure* structure : results.plan.structures) {
    if (std::ranges::count(results.simulated_misses, structure, &Row::structure) == 0) continue;
    if (table.empty()) {
      table.push_back({"Structure"});
      for (const Workload& workload : results.plan.workloads) table[0].push_back(workload.name);
    }
    auto& line = table.emplace_back(table[0].size(), kNotRun);
    line[0] = structure->name;
    for (const Row& row : results.simulated_misses) {
      if (row.structure != structure) continue;
      line[1 + static_cast<std::size_t>(row.workload - results.plan.workloads.data())] =
          fmt::format("{:.1f} / {:.1f}", median(row.per_operation.at("private_misses")),
                      median(row.per_operation.at("llc_misses")));
    }
  }
  return table;
}

void add_hot_spots(Table& table, const std::string& point, const std::vector<HotSpot>& spots,
                   std::size_t most) {
  for (const HotSpot& spot : std::span(spots).first(std::min(most, spots.size()))) {
    if (table.empty()) table.push_back({"Point", "Time", "Misses an operation", "Lines", "Place"});
    table.push_back({point, fmt::format("{:.1f}%", 100 * spot.cycles_share),
                     fmt::format("{:.2f}", spot.misses), std::to_string(spot.lines), spot.place});
  }
}

std::vector<TitledTable> detail_tables(const Results& results, const Workload& workload) {
  std::vector<Column> columns;
  std::ranges::copy_if(kColumns, std::back_inserter(columns), [&](const Column& column) {
    return std::ranges::any_of(
        results.rows, [&](const Row& row) { return row.per_operation.contains(column.metric); });
  });
  Table events = {{"Structure", "Threads"}};
  for (const Column& column : columns) events[0].emplace_back(column.heading);
  Table spots;
  for (const Row* ranked : results.ranking(workload)) {
    const std::string name(ranked->structure->name);
    for (const unsigned threads : results.plan.threads) {
      const Row* row = results.find(workload, name, threads);
      if (row == nullptr || !row->valid() || row->per_operation.empty()) continue;
      events.push_back({name, std::to_string(threads)});
      for (const Column& column : columns) {
        const auto trials = row->per_operation.find(column.metric);
        const bool counted = trials != row->per_operation.end();
        events.back().push_back(counted ? ratio_cell(median(trials->second)) : "n/a");
      }
    }
    add_hot_spots(spots, fmt::format("{} x{}", name, ranked->threads), ranked->hot_spots, 2);
  }
  std::vector<TitledTable> tables;
  if (events.size() > 1) {
    tables.push_back({results.plan.simulated()
                          ? "Simulated misses an operation, and the causes of those in L2"
                          : "Counted by the kernel, an operation",
                      events});
  }
  if (!spots.empty()) tables.push_back({"Where simulated cores wait for each other", spots, true});
  return tables;
}

std::string to_markdown(const Table& table, bool words) {
  std::vector<std::size_t> widths(table[0].size());
  for (const auto& line : table) {
    for (std::size_t i = 0; i < line.size(); ++i)
      widths[i] = std::max(widths[i], width_of(line[i]));
  }
  std::string text;
  for (const auto& line : table) {
    text += fmt::format("| {:<{}} |", line[0], widths[0]);
    for (std::size_t i = 1; i < line.size(); ++i)
      text += fmt::format(fmt::runtime(words ? " {:<{}} |" : " {:>{}} |"), line[i], widths[i]);
    text += '\n';
    if (&line != &table.front()) continue;
    text += fmt::format("|{:-<{}}|", "", widths[0] + 2);
    for (std::size_t i = 1; i < line.size(); ++i)
      text += fmt::format("{:->{}}|", words ? "" : ":", widths[i] + 2);
    text += '\n';
  }
  return text;
}

std::string caption(const Machine& machine) {
  return fmt::format("{}, {}, {:.0f} GiB; {}; {}, {}, {}", machine.cpu,
                     counted(machine.cpus, "CPU"),
                     static_cast<double>(machine.memory_bytes) / 0x1p30, machine.system,
                     machine.compiler, machine.vector_extension, machine.allocator);
}

std::string caption(const Workload& workload) {
  std::string mix;
  for (std::size_t i = 0; i < kOperationCount; ++i) {
    if (workload.mix[i] == 0) continue;
    mix += fmt::format("{}{:.3g}% {}", mix.empty() ? "" : ", ", 100 * workload.mix[i],
                       name_of(static_cast<Operation>(i)));
  }
  if (workload.has_accounts) {
    mix = fmt::format("{:.3g}% transfers between two accounts, {:.3g}% audits of all",
                      100 * workload.share(Operation::kReadModifyWrite),
                      100 * workload.share(Operation::kScan));
  }
  if (workload.think_nanoseconds > 0) {
    mix += fmt::format(", each after {:g} ns of other work", workload.think_nanoseconds);
  }
  if (workload.has_rows) {
    mix += fmt::format(" in transactions of {} rows, {:g}% of them written", kRowsPerTransaction,
                       100 * workload.row_writes);
  }
  if (workload.beside == Background::kUpdaters) {
    mix = "one thread scans, each key returned being an operation, while any others update";
  } else if (workload.beside == Background::kScanner) {
    mix += ", while one of several threads scans and is not counted";
  }
  const Universe& universe = *workload.universe;
  const std::string present = universe.initial_size == universe.size ? "all"
                              : universe.initial_size == universe.size - universe.size / 2
                                  ? "half"
                                  : std::to_string(universe.initial_size);
  return fmt::format("{}; {} over {}{}, {} present at the start", mix,
                     name_of(workload.distribution),
                     counted(universe.size, universe.words.empty() ? "key" : "string"),
                     universe.file.empty() ? "" : " from " + universe.file, present);
}

std::string method(const Plan& plan) {
  return plan.simulated() ? fmt::format("SIMULATED on the multicore model, the median of {} of {}",
                                        counted(plan.trials, "trial"),
                                        counted(plan.simulated_operations, "operation"))
                          : fmt::format("the median of {} of {:.3g} s",
                                        counted(plan.trials, "interleaved trial"), plan.seconds);
}

std::string legend(const Results& results) {
  const Plan& plan = results.plan;
  const std::string medians = method(plan);
  if (results.scored) {
    return fmt::format(
        "Throughput with 1 thread / 2 threads, over that of {} with 1 thread; each is {}. The "
        "score is the geometric mean of the {} ratios.",
        kYardstick, medians, plan.workloads.size() * plan.threads.size());
  }
  return fmt::format(
      "Millions of operations a second: {}{}. Ranked at {}{}.", medians,
      plan.trials > 1 ? ", ± half their range" : "", counted(plan.threads.back(), "thread"),
      plan.trials > 1 ? ", where ≈ marks a figure within the noise of the one above" : "");
}

std::string to_text(const Results& results) {
  std::string text = fmt::format("{}\n{}\n\n", caption(results.machine), legend(results));
  if (results.scored) {
    text += to_markdown(score_table(results)) + '\n';
  } else {
    for (const Workload& workload : results.plan.workloads) {
      if (results.ranking(workload).empty()) continue;
      text += fmt::format("## {}\n{}\n\n{}\n", workload.name, caption(workload),
                          to_markdown(ranking_table(results, workload)));
      for (const auto& [title, table, words] : detail_tables(results, workload)) {
        text += fmt::format("{}:\n\n{}\n", title, to_markdown(table, words));
      }
    }
  }
  if (const Table misses = simulated_misses_table(results); !misses.empty()) {
    text += fmt::format("## {}\n\n{}\n", kAboutSimulatedMisses, to_markdown(misses));
  }
  // A terminal shows the end of the output, so that is where the finding goes.
  if (const Table duels = finding_table(results); !duels.empty()) {
    text += fmt::format("## Finding\n{}\n{}\n\n{}\n", finding(results), kAboutFinding,
                        to_markdown(duels));
  }
  for (const std::string& sentence : results.omissions()) text += sentence + '\n';
  return text;
}

}  // namespace grove::detail::experiments

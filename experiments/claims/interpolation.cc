// Prokopec, Brown and Alistarh, "Analysis and Evaluation of Non-Blocking Interpolation Search
// Trees".

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "experiments/claims/rivals.h"
#include "experiments/claims/study.h"

namespace grove::detail::experiments {
namespace {

const std::string kIst = "c-ist-paper";
const std::string kLockFree = "lf-abtree-paper";
const Names kThreeKinds = {kIst, kLockFree, "chromatic-paper", kAvlRival};
const Names kInspected = {kIst, kLockFree, "chromatic-paper", kInspectedAvlRival};

/// Four Xeon 8160s, with 192 hardware threads.
constexpr model::Topology kIstMachine{.cores_per_socket = 24, .threads_per_core = 2};
constexpr unsigned kIstThreads = 190;

/// What those four take together, with room for garbage.
constexpr double kBytesOfAll = 400;

Workload holding(std::uint64_t keys, double update_percent = 0) {
  return update_workload(Universe::range(2 * keys), update_percent);
}

/// A line for each of kInspected. Binary trees fill too slowly for a quick run to go beyond the
/// first size.
Figure by_size(Study& study, std::vector<std::uint64_t> sizes, const char* metric,
               const char* axis) {
  Figure figure{"After inserting random keys", "Keys", axis, {}, true};
  for (const std::string& name : kInspected) {
    if (name == "chromatic-paper") sizes.resize(study.scaled<std::size_t>(1, sizes.size()));
    figure.series.push_back(Series::of(name, sizes, [&](std::uint64_t keys) {
      return study.inspect({{name}, {holding(keys)}}).get(metric);
    }));
  }
  return figure;
}

std::vector<std::uint64_t> papers_sizes(const Study& study) {
  std::vector<std::uint64_t> sizes = {2'000'000, 20'000'000};
  const std::uint64_t most = study.keys(0, 200'000'000, kBytesOfAll / 3);
  if (most > sizes.back()) sizes.push_back(most);
  return sizes;
}

/// The greatest ratio of `a` to `b` at any size. Where `b` has ended, its last value stands.
Estimate worst_ratio(const Series& a, const Series& b) {
  std::vector<Estimate> all;
  all.reserve(a.points.size());
  for (std::size_t i = 0; i < a.points.size(); ++i)
    all.push_back(a.points[i].second / b.points[std::min(i, b.points.size() - 1)].second);
  return greatest(all);
}

const Claimed kI1({
    .id = "I1",
    .title = "The C-IST is shallow",
    .paper = "From 2 million keys up, a key's mean depth is under 5 in the C-IST, 6 to 10 in the "
             "ABtree, and 20 to 40 in binary trees.",
    .criterion = "Under 5 at 2·10^6 and 2·10^7 keys, and that order.",
    .setup = "The paper goes on to 2·10^9 keys. A quick run fills the binary trees to the first "
             "size only; they can but get deeper. A depth counts nodes, and that of Bronson's tree "
             "is the comparisons of a search. Our flat nodes hold their first entries inline, "
             "which saves those the paper's last hop.",
    .why =
        "A node over n keys has √n children, so each level halves the exponent: 20 million keys, "
        "4,500, 67, and a leaf. Inserts since the last rebuild hang a little lower.",
    .study =
        [](Study& study) {
          const Figure depths = by_size(study, papers_sizes(study), "mean_depth", "Mean depth");
          const auto& lines = depths.series;
          study.check("The C-IST's greatest mean depth", greatest(lines[0].values()), under(5),
                      "under 5");
          study.check("C-IST over ABtree", worst_ratio(lines[0], lines[1]), under(1));
          study.check("ABtree over the shallower binary tree",
                      greatest({worst_ratio(lines[1], lines[2]), worst_ratio(lines[1], lines[3])}),
                      under(1));
          study.plot(depths);
        },
});

const Claimed kI2({
    .id = "I2",
    .title = "The C-IST misses the cache least",
    .paper =
        "It has half the last-level misses of binary trees, and slightly fewer than the ABtree.",
    .criterion =
        "For each lookup, with data at least 10 times the cache: at most 0.6 of the binary "
        "trees' misses, and no more than the lock-free ABtree's.",
    .setup = "The paper has 2·10^9 keys, or a thousand times its cache. Here even the smallest "
             "tree is 10 times the cache or more.",
    .why =
        "Once the top of each tree is cached, a binary tree has a miss on each of its many "
        "lower levels. The C-IST has one or two nodes left, but reads several lines of each: "
        "the header, the keys, a slot and a value. So it is at best a little ahead of the ABtree, "
        "as in the paper. Beyond 48^4 keys, or 5.3 million, it needs one more level, which can "
        "put it behind until the other trees have grown deeper too.",
    .study =
        [](Study& study) {
          const std::uint64_t keys = std::max<std::uint64_t>(2'000'000, study.keys_beyond_cache());
          const Readings run = study.misses({kThreeKinds, {holding(keys)}});
          const std::vector<Estimate> misses = run.each("llc_misses");
          study.check("C-IST over the better binary tree",
                      greatest(ratios(misses[0], {misses[2], misses[3]})), at_most(0.6),
                      "about 0.5");
          study.check("C-IST over the ABtree", misses[0] / misses[1], at_most(1));
          study.plot(run.bars(fmt::format("A cache of {} MiB", study.cache_bytes() >> 20),
                              "llc_misses", "Last-level misses of a lookup"));
        },
});

const Claimed kI3({
    .id = "I3",
    .title = "The C-IST is fastest for reads",
    .paper =
        "With up to 1% updates it is 15 to 50% faster than the lock-free ABtree, and up to 3.5 "
        "times binary trees. At 40% it is behind, until the set is huge.",
    .criterion = "At the largest size that fits and 0% updates, at least 1.15 times the ABtree and "
                 "2 times the binary trees. The lead shrinks as updates rise.",
    .setup =
        "The paper has 2·10^8 and 2·10^9 keys on 190 threads. A quick run has what fits its "
        "time, and a full one what fits in half the memory. Short trials seldom hold a rebuild "
        "of the root, which flatters the C-IST under updates.",
    .why =
        "The C-IST's depth hardly grows with the set and the ABtree's does, so a lead should come "
        "with size, and the paper's is at 50 to 500 times a quick run's keys. With a few million, "
        "both have about two uncached nodes on a path, and each of the C-IST's takes two misses in "
        "a row: the header, and then the guessed keys. So whether it leads yet depends on the "
        "machine. Under updates it also pays for counters on "
        "the whole path and for rebuilding, which comes in bursts and so widens the interval.",
    .study =
        [](Study& study) {
          const auto universe =
              Universe::range(2 * study.keys(4'000'000, 2'000'000'000, kBytesOfAll));
          const auto percents = study.scaled<std::vector<int>>({0, 40}, {0, 1, 10, 40});
          Grid grid{{kIst, kLockFree}, {}, {kIstThreads}, 1, kIstMachine};
          for (const int percent : percents)
            grid.workloads.push_back(update_workload(universe, percent));
          // The clock must have them all in one run. The model need not fill binary trees for more.
          const bool together = study.can_measure(kIstThreads);
          if (together) grid.structures = kThreeKinds;
          const Readings run = study.throughput(grid);
          const Readings binary = together ? run
                                           : study.simulate({{kThreeKinds[2], kThreeKinds[3]},
                                                             {grid.workloads[0]},
                                                             grid.threads,
                                                             1,
                                                             kIstMachine});
          const Estimate lead = run.mops(kIst) / run.mops(kLockFree);
          study.check("Read-only, over the ABtree", lead, at_least(1.15), "1.15 to 1.5");
          study.check("Read-only, over the better binary tree",
                      least(ratios(run.mops(kIst),
                                   {binary.mops(kThreeKinds[2]), binary.mops(kThreeKinds[3])})),
                      at_least(2), "up to 3.5");
          study.check("The lead over the ABtree at 40% updates, over that at 0%",
                      run.mops(kIst, 0, percents.size() - 1) /
                          run.mops(kLockFree, 0, percents.size() - 1) / lead,
                      under(1));
          Figure figure{fmt::format("{} keys", universe->initial_size), "Updates, %"};
          for (const std::string& name : grid.structures) {
            figure.series.push_back(Series::of(name, percents, [&, index = 0U](int) mutable {
              return run.mops(name, 0, index++);
            }));
          }
          study.plot(figure);
        },
});

const Claimed kI4({
    .id = "I4",
    .title = "The C-IST is small",
    .paper = "Its space overhead is 30 to 100%, and that of the others 120 to 400%.",
    .criterion = "Under 100%, and the lowest of the three kinds.",
    .setup = "The overhead is what filling takes from the allocator, beyond 16 bytes for each key "
             "and its value. The paper does not define it.",
    .why = "The paper's figure cannot be this overhead for its own nodes: a separator, a child "
           "pointer and a leaf of key and value are 32 bytes, or 100%, before any header or empty "
           "slot. Our flat nodes take 24 bytes a key, but an insert since the last rebuild hangs a "
           "small node below its slot, and the allocator rounds each node up.",
    .study =
        [](Study& study) {
          Figure bytes = by_size(study, papers_sizes(study), "bytes_per_key", "Bytes a key");
          const auto& lines = bytes.series;
          study.check("The C-IST's greatest overhead, %", (greatest(lines[0].values()) - 16) / 0.16,
                      under(100), "30 to 100");
          study.check("Its bytes over those of the smallest other",
                      greatest({worst_ratio(lines[0], lines[1]), worst_ratio(lines[0], lines[2]),
                                worst_ratio(lines[0], lines[3])}),
                      under(1));
          bytes.series.push_back(
              Series::of("100% overhead", papers_sizes(study), [](auto) { return 32; }));
          study.plot(bytes);
        },
});

const Claimed kI5({
    .id = "I5",
    .title = "Collaborative rebuilding wastes little",
    .paper =
        "Without it, most of the time goes on building subtrees that are thrown away. With it, "
        "almost none does.",
    .criterion = "With many threads and 40% updates, the discarded work is under a quarter of the "
                 "non-collaborative variant's.",
    .setup = "The paper divides up time. We count the keys that each phase goes over, in a tree "
             "small enough for its root to be rebuilt several times.",
    .why =
        "Every update that meets a rebuild must help it. Alone, each builds the whole subtree and "
        "all but one throw theirs away. Together, they take children from a counter, and "
        "duplicate only those still unfinished when it runs out.",
    .study =
        [](Study& study) {
          const unsigned many = kIstThreads;
          const std::uint64_t keys = study.scaled(20'000, 200'000);
          Figure figure{.title = fmt::format("{} threads, {} keys", many, keys),
                        .y = "Keys gone over, for each operation",
                        .bars = {"marking", "building", "discarded"}};
          for (const char* name : {"c-ist-alone", "c-ist-counted"}) {
            const Readings run = study.watch(name, holding(keys, 40), {many},
                                             study.scaled(5e4, 1e6), many, kIstMachine);
            figure.add(name,
                       {run.get("keys_marked"), run.get("keys_built"), run.get("keys_discarded")});
          }
          study.check("Wasted work with collaboration over that without",
                      figure.series[1].values()[2] / figure.series[0].values()[2], under(0.25),
                      "almost none");
          study.plot(figure);
        },
});

const Claimed kI6({
    .id = "I6",
    .title = "The root needs a multicounter",
    .paper = "With a plain counter at the root, 190 threads reach 15 to 33% of the throughput.",
    .criterion = "Under 50% at 128 threads or more.",
    .setup = "40% updates, and as in the paper 190 threads on 96 cores in four sockets.",
    .why = "Every successful update adds to the root's counter, and one line can change hands only "
           "a few million times a second. The counter also shares that line with fields that every "
           "search reads. The multicounter spreads the additions over a line for each core.",
    .study =
        [](Study& study) {
          const Readings run = study.scaling(
              {{kIst, "c-ist-one-counter"}, {holding(500'000, 40)}, {kIstThreads}, 1, kIstMachine});
          study.check("One counter over the multicounter",
                      run.mops("c-ist-one-counter") / run.mops(kIst), under(0.5), "0.15 to 0.33");
          study.plot(run.scaling());
          study.show_contention(run, "c-ist-one-counter");
          study.show_contention(run, kIst);
        },
});

const Claimed kI7({
    .id = "I7",
    .title = "The C-IST is robust to skew",
    .paper = "It keeps up with the next best tree when the stored keys follow Zipf's law with "
             "exponent 0.5, and under YCSB's skewed accesses.",
    .criterion = "Read-only, at least 0.8 of the lock-free ABtree.",
    .setup = "The paper stores 10 million keys out of 100 million, and has a table of 100 million "
             "rows in DBx1000. Our transactions lock rows in order and never abort; they write a "
             "tenth of them, and only read the index.",
    .why = "Zipf's density is smooth, so below the root each node's keys are close to a straight "
           "line. A poor guess costs little too: we gallop from it, where the paper scans.",
    .study =
        [](Study& study) {
          const auto table = Universe::full(study.keys(1'000'000, 100'000'000, kBytesOfAll));
          const Readings run = study.throughput(
              {{kIst, kLockFree},
               {stored_zipf_workload(study.scaled(10'000'000, 100'000'000), 0, 0.5),
                rows_workload(table, 10, 0.5), rows_workload(table, 10, 0.9)},
               {kIstThreads},
               1,
               kIstMachine});
          const std::array labels = {"Zipf keys stored", "YCSB, Zipf 0.5", "YCSB, Zipf 0.9"};
          for (std::size_t i = 0; i < labels.size(); ++i) {
            study.check(fmt::format("{}: over the ABtree", labels.at(i)),
                        run.mops(kIst, 0, i) / run.mops(kLockFree, 0, i), at_least(0.8), "about 1");
          }
          study.plot(run.bars("Skewed keys and skewed accesses"));
        },
});

const Claimed kI8({
    .id = "I8",
    .title = "No keys make the C-IST deep",
    .paper = "With p threads the depth is O(p + log n), whatever the keys.",
    .criterion = "For exponential, clustered and sorted keys, the greatest depth is at most "
                 "2 log2 n + p.",
    .setup = "The paper proves this. We look at the depth 16 times while one thread fills each "
             "tree, and once after many threads have appended ascending keys.",
    .why = "Rebuilding divides keys by rank and not by value, so their distribution affects only "
           "the guesses. Ascending keys all go down one path, which is the worst case: it grows "
           "until the counters on it call for a rebuild.",
    .study =
        [](Study& study) {
          const auto sizes =
              study.scaled<std::vector<double>>({1e3, 1e4, 1e5}, {1e3, 1e4, 1e5, 1e6, 1e7});
          const Series bound =
              Series::of("bound", sizes, [](double keys) { return 2 * std::log2(keys) + 1; });
          Figure figure{"One thread", "Keys", "Greatest depth", {}, true};
          for (const char* name : {"exponential", "clustered", "sorted"}) {
            const auto pattern = static_cast<double>(figure.series.size());
            const Series depths = Series::of(name, sizes, [&](double keys) {
              return study
                  .probe(Instrument::kCount, "ist-depth", {{"keys", keys}, {"pattern", pattern}})
                  .get("max_depth");
            });
            study.check(fmt::format("Depth over its bound, {} keys", name),
                        worst_ratio(depths, bound), at_most(1), "O(p + log n)");
            figure.series.push_back(depths);
          }
          figure.series.push_back(bound);
          study.plot(figure);

          Workload appends{
              .name = "Ascending inserts", .universe = Universe::full(1), .inserts_append = true};
          appends.share(Operation::kInsert) = 1;
          const unsigned many = kIstThreads;
          const double keys = study.scaled(2e4, 2e5);
          study.check(fmt::format("Depth after {} threads append {} keys", many, keys),
                      study.watch(kIst, appends, {many}, keys, many, kIstMachine).get("max_depth"),
                      at_most(2 * std::log2(keys) + many));
        },
});

}  // namespace
}  // namespace grove::detail::experiments

// Sagonas and Winblad, "Contention Adapting Search Trees".

#include <fmt/format.h>

#include <array>

#include "experiments/claims/published.h"
#include "experiments/claims/rivals.h"
#include "experiments/claims/study.h"

namespace grove::detail::experiments {
namespace {

/// A tree starts as one base node, and needs many operations to adapt.
constexpr double kAdapting = 2;

Workload reading(double percent, std::uint64_t range) {
  return update_workload(Universe::range(range), 100 - percent);
}

Series published(const BaseNodeRow& row) {
  return Series::of(fmt::format("{}, Table I", row.structure), kBaseNodeThreads,
                    [next = row.counts.begin()](unsigned) mutable { return *next++; });
}

const Claimed kC1({
    .id = "C1",
    .title = "Alone, the CA tree is a locked AVL tree",
    .paper = "On one thread it costs what its sequential structure does under a lock, and is ahead "
             "of the lock-free structures.",
    .criterion = "At least 0.9 of the locked AVL tree, and faster than the chromatic tree and the "
                 "skip list.",
    .setup = "70% reads, and a key range of 20,000, or at full scale 2 million. The paper's "
             "structures are in Java; our skip list is libcds's. As there, the chromatic tree "
             "allows six violations.",
    .why = "Without contention the tree stays one base node, so it adds a fixed cost to the locked "
           "AVL tree: the epoch pin, which the paper leaves to Java's collector, and finding that "
           "node and keeping its statistics. Together they add a fifth to a third to a search that "
           "stays in the cache. A larger tree loses as much, because a processor overlaps the "
           "misses of one operation with those of the next, and does so less with more work "
           "between them. The lock-free structures have longer paths, and allocate at each update.",
    .study =
        [](Study& study) {
          Names structures = {"catree", "locked-malloc", "chromatic6"};
          if (kHasLibcds) structures.emplace_back("cds-skiplist");
          const Readings run =
              study.measure({structures, {reading(70, study.scaled(20'000, 2'000'000))}, {1}, 2});
          study.check("Speed over the locked AVL tree",
                      run.mops("catree") / run.mops("locked-malloc"), at_least(0.9), "about 1");
          study.check("Over the chromatic tree", run.mops("catree") / run.mops("chromatic6"),
                      over(1));
          if (kHasLibcds) {
            study.check("Over the skip list", run.mops("catree") / run.mops("cds-skiplist"),
                        over(1));
          }
          study.plot(run.bars("One thread"));
        },
});

const Claimed kC2({
    .id = "C2",
    .title = "Base nodes follow the contention",
    .paper = "There are 240 base nodes with 2 threads and 13,200 with 64, and their number levels "
             "off in time.",
    .criterion = "Rising with threads, level over time, and falling again when contention ends.",
    .setup = "70% reads. We take level to mean within 20% over the last half of a run, and falling "
             "to mean by half. The paper runs for 10 seconds, a thousand times as many operations "
             "as a quick run, in which many threads do not reach their level.",
    .why = "A wait adds 250 to a lock's score and a free lock takes 1 off, so splitting stops when "
           "one operation in 250 waits. That needs about 250 base nodes for each other thread that "
           "holds a lock. A join takes a thousand quiet operations on one node, so the way down is "
           "slow.",
    .study =
        [](Study& study) {
          const Series ours = count_base_nodes(study, "catree");
          study.check("Smallest growth in base nodes when the threads double",
                      least_rise(ours.values()), over(1), "1.9");
          study.plot({"At the end of a run",
                      "Threads",
                      "Base nodes",
                      {ours, published(kBaseNodeTable[0])},
                      true});

          constexpr std::size_t kBusy = 8;
          const double each = study.scaled(2e5, 2e6);
          Threads phases(kBusy, 4);
          phases.resize(kBusy + 4, 1);
          const Workload workload = reading(70, study.scaled(200'000, 2'000'000));
          const Estimate history =
              study.watch("catree", workload, phases, each, 4).get("base_nodes");
          Series in_time{"4 threads, then 1", {}};
          for (std::size_t i = 0; i < phases.size(); ++i) {
            in_time.points.emplace_back(each * static_cast<double>(i + 1), history.part(i));
          }
          const std::vector<Estimate> counts = in_time.values();
          study.check("Largest count over smallest, late in a run of 4 threads",
                      spread({counts.begin() + kBusy / 2, counts.begin() + kBusy}), at_most(1.2));
          study.check("Left after a time with one thread", counts.back() / counts[kBusy - 1],
                      under(0.5));
          study.plot({"Over time", "Operations", "Base nodes", {in_time}});
        },
});

const Claimed kC3({
    .id = "C3",
    .title = "Optimistic reads win when nearly all are reads",
    .paper = "With 99% reads and a key range of 20,000, the plain tree scales poorly beside the "
             "optimistic one.",
    .criterion = "With many threads, at least 1.5 times the plain tree.",
    .setup = "The paper has 64 threads on 32 cores in four sockets, in Java.",
    .why = "Taking even a free lock is a write, which fetches the line from whichever core took it "
           "last. An optimistic read writes nothing, so the lines stay in every cache.",
    .study =
        [](Study& study) {
          const Readings run = study.scaling({{"catree", "catree-opt-paper", "catree-lf"},
                                              {reading(99, 20'000)},
                                              {64},
                                              kAdapting,
                                              kCaMachine});
          study.check("Optimistic over plain", run.mops("catree-opt-paper") / run.mops("catree"),
                      at_least(1.5), "far ahead");
          study.plot(run.scaling());
          study.show_contention(run, "catree");
        },
});

const Claimed kC4({
    .id = "C4",
    .title = "Lock-free base nodes win on tiny ranges",
    .paper = "With key ranges of 20 and 200 the lock-free variant copes best, and all of its base "
             "nodes end up lock-free.",
    .criterion = "With many threads and 100% updates it is the fastest CA variant, and over 90% of "
                 "its base nodes are converted.",
    .setup = "The paper has 64 threads on 32 cores in four sockets, in Java.",
    .why =
        "With one key in each base node, splitting can do no more. A lock makes the other threads "
        "wait while its holder fetches lines, where a CAS takes one transfer and a failed update "
        "is only a read. At range 200 the threads seldom meet, so the lead is small.",
    .study =
        [](Study& study) {
          constexpr unsigned kThreads = 64;
          for (const std::uint64_t range : {20, 200}) {
            const Workload updates = reading(0, range);
            const Readings run =
                study.scaling({{"catree", "catree-opt-paper", "catree-rw", "catree-lf"},
                               {updates},
                               {kThreads},
                               kAdapting,
                               kCaMachine});
            study.check(fmt::format("Range {}: over the best other variant", range),
                        least(ratios(run.mops("catree-lf"),
                                     {run.mops("catree"), run.mops("catree-opt-paper"),
                                      run.mops("catree-rw")})),
                        over(1), "the best");
            const Readings watched = study.watch("catree-lf", updates, Threads(7, kThreads),
                                                 study.scaled(3e4, 1e6), kThreads, kCaMachine);
            study.check(fmt::format("Range {}: the share converted", range),
                        watched.get("lock_free_share").part(2, 5), over(0.9));
            study.plot(run.scaling());
            study.show_contention(run, "catree-lf");
          }
        },
});

const Claimed kC5({
    .id = "C5",
    .title = "Readers-writer locks help only where readers meet",
    .paper =
        "With 99% reads they help at a key range of 20, and are worse than plain locks at 2,000.",
    .criterion = "With 8 threads, that order against the plain tree.",
    .setup = "As in the paper, 8 threads on 4 cores of one chip. The model's chip is a server's.",
    .why =
        "A reader that finds the lock free writes no shared line, so readers gain wherever a "
        "lock's line would have to come from another core, and in the model that is at any range. "
        "Two things that we lack may explain the paper's loss at 2,000: four cores on a desktop "
        "chip pass a line in less than half the model's time, and its readers announce themselves "
        "in each base node's lock, where ours use one line for the whole tree. At range 20 we gain "
        "less, because a reader that meets a writer takes the lock itself, as in the paper.",
    .study =
        [](Study& study) {
          const Readings run = study.throughput({{"catree", "catree-rw"},
                                                 {reading(99, 20), reading(99, 2000)},
                                                 {1, 4, 8},
                                                 kAdapting,
                                                 {.cores_per_socket = 4, .threads_per_core = 2}});
          const auto gain = [&](std::size_t i) {
            return run.mops("catree-rw", 8, i) / run.mops("catree", 8, i);
          };
          study.check("Range 20: over the plain tree", gain(0), over(1));
          study.check("Range 2,000: over the plain tree", gain(1), at_most(1), "under 1");
          study.plot(run.scaling(0));
          study.plot(run.scaling(1));
          study.show_contention(run, "catree-rw");
        },
});

const Claimed kC6({
    .id = "C6",
    .title = "Lock elision helps on one chip",
    .paper = "With hardware transactions, the tree beats the plain one at a key range of 2,000.",
    .criterion = "Faster than the plain tree at range 2,000. It needs Intel RTM.",
    .setup = "99% reads. The paper has 8 threads on 4 cores, with HLE prefixes where we use RTM. "
             "The model has no transactions.",
    .why = "An elided lookup reads the lock and does not write it, as an optimistic one does.",
    .study =
        [](Study& study) {
          if (!study.host().has_rtm) return study.lacks("This processor has no Intel RTM.");
          if (study.host().machine.cpus < 8) return study.lacks("There are fewer than 8 CPUs.");
          const Readings run =
              study.measure({{"catree", "catree-hle"}, {reading(99, 2000)}, {8}, 2});
          study.check("Elided over plain", run.mops("catree-hle") / run.mops("catree"), over(1),
                      "above 1");
          study.plot(run.bars("99% reads"));
        },
});

const Claimed kC7({
    .id = "C7",
    .title = "Optimistic trees end with more base nodes",
    .paper =
        "In Table I the optimistic and lock-free variants end with about three times the plain "
        "tree's base nodes.",
    .criterion = "With 70% reads, a key range of 2·10^6 and 16 threads, at least 2 times.",
    .setup = "The paper runs each thread count for 10 seconds, which is some hundred times as many "
             "operations as a quick run. With many threads our trees are still splitting.",
    .why =
        "Splitting stops when one locking in 250 has to wait, and a failed optimistic read counts "
        "as a wait. With 70% reads only three operations in ten lock, so there are fewer waits, "
        "but fewer quiet lockings to offset them too. If a read takes as long as an update holds "
        "its lock, those rules give 1.7 times the plain tree's nodes in the end, and three times "
        "only if reads are much slower. The optimistic trees also get there later, since their "
        "reads do not count, and a quick run ends while they are still splitting.",
    .study =
        [](Study& study) {
          constexpr std::size_t kSixteenThreads = 3;
          Figure figure{"At the end of a run", "Threads", "Base nodes", {}, true};
          for (const BaseNodeRow& row : kBaseNodeTable) {
            figure.series.push_back(count_base_nodes(study, row.structure));
            const Estimate ours = figure.series.back().values()[kSixteenThreads];
            const double theirs = row.counts[kSixteenThreads];
            if (figure.series.size() > 1) {
              study.check(
                  fmt::format("{} over the plain tree", row.structure),
                  ours / figure.series[0].values()[kSixteenThreads], at_least(2),
                  fmt::format("{:.1f}", theirs / kBaseNodeTable[0].counts[kSixteenThreads]));
            }
            figure.series.push_back(published(row));
          }
          study.plot(figure);
        },
});

}  // namespace
}  // namespace grove::detail::experiments

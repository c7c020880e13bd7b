// Srivastava and Brown, "Elimination (a,b)-trees with fast, durable updates".

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "experiments/claims/published.h"
#include "experiments/claims/rivals.h"
#include "experiments/claims/study.h"

namespace grove::detail::experiments {
namespace {

const std::string kOcc = "occ-abtree-paper";
const std::string kElim = "elim-abtree-paper";
const Names kBinaryTrees = {"chromatic-paper", kAvlRival, "natarajan", "dgt"};
const Names kField = {kOcc,        kElim,     "lf-abtree-paper", "c-ist-paper",
                      "catree",    "olc-art", "chromatic-paper", kAvlRival,
                      "natarajan", "dgt"};

constexpr unsigned kPapersThreads = 144;

Readings updating(Study& study, const Names& structures, double exponent) {
  return study.scaling({structures, {setbench(100, exponent)}, {kPapersThreads}, 1, kFourXeons});
}

Readings with_many(Study& study, const Names& structures, const Workload& workload,
                   double effort = 1) {
  return study.throughput({structures, {workload}, {kPapersThreads}, effort, kFourXeons});
}

/// Checks each row of Table 1 against a limit in per cent, and plots it beside ours.
void check_losses(Study& study, const Readings& run, double limit) {
  Figure figure{.title = "Table 1", .y = "Throughput lost to durability, %", .bars = {}};
  for (const Workload& workload : durability_grid({}).workloads)
    figure.bars.push_back(workload.name);
  for (const auto& [name, published] : kDurabilityTable) {
    std::vector<Estimate> losses;
    while (losses.size() < published.size()) {
      losses.push_back((1 - share_kept(run, name, losses.size())) / 0.01);
    }
    study.check(fmt::format("Greatest loss of p-{}, %", name), greatest(losses), at_most(limit),
                fmt::format("{}", std::ranges::max(published)));
    figure.add(fmt::format("p-{}", name), losses);
    figure.add(fmt::format("p-{}, Table 1", name), {published.begin(), published.end()});
  }
  study.plot(figure);
}

const Claimed kA1({
    .id = "A1",
    .title = "The OCC-ABtree is twice the CA tree",
    .paper = "With uniform keys and 100% updates it is about 2 times its best rival, the CA tree.",
    .criterion = "With 10^6 keys and many threads, at least 1.5 times.",
    .setup =
        "As in the paper, 144 threads on 72 cores in four sockets. The CA tree is the plain one.",
    .why =
        "An update of the ABtree passes half a dozen wide nodes and writes one leaf. The CA tree "
        "passes twenty narrow ones, and writes a lock and some AVL nodes that other cores must "
        "then fetch again.",
    .study =
        [](Study& study) {
          const Readings run = updating(study, {kOcc, kElim, "catree"}, 0);
          study.check("OCC-ABtree over the CA tree", run.mops(kOcc) / run.mops("catree"),
                      at_least(1.5), "about 2");
          study.plot(run.scaling());
        },
});

const Claimed kA2({
    .id = "A2",
    .title = "Elimination wins under skew",
    .paper =
        "With Zipf(1) keys and 100% updates, the Elim-ABtree is up to 2.5 times its best rival.",
    .criterion = "With many threads, at least 1.5 times the OCC-ABtree and ahead of the rest; "
                 "within 10% of the OCC-ABtree when keys are uniform.",
    .setup =
        "As in the paper, 144 threads on 72 cores in four sockets, and the textbook's MCS lock.",
    .why =
        "The hottest key takes 7% of the operations, so in the OCC-ABtree its leaf's lock sets the "
        "pace. In the Elim-ABtree, those who wait for that lock leave as soon as one update of "
        "their key takes effect. With uniform keys nobody waits, and elimination costs a look at a "
        "version.",
    .study =
        [](Study& study) {
          const Readings skewed = updating(study, kField, 1);
          const std::vector<Estimate> all = skewed.each("mops");
          study.check("Zipf: over the OCC-ABtree", all[1] / all[0], at_least(1.5));
          study.check("Zipf: Elim over the best other rival",
                      least(ratios(all[1], {all.begin() + 2, all.end()})), over(1), "up to 2.5");
          const Readings uniform = updating(study, {kOcc, kElim, "catree"}, 0);
          study.check("Uniform: over the OCC-ABtree", uniform.mops(kElim) / uniform.mops(kOcc),
                      at_least(0.9));
          study.check("Uniform: over the OCC-ABtree, from above",
                      uniform.mops(kElim) / uniform.mops(kOcc), at_most(1.1));
          study.plot(skewed.scaling());
          study.show_contention(skewed, kOcc);
          study.show_contention(skewed, kElim);
        },
});

const Claimed kA3({
    .id = "A3",
    .title = "Binary trees reach half of the ABtrees",
    .paper = "With 5% updates, binary search trees run at about half the speed of the ABtrees.",
    .criterion = "At most 0.7 of them, with more misses for each operation.",
    .setup =
        "144 threads. The paper's three binary trees run beside the chromatic tree. Misses are "
        "counted on one thread, in trees ten times the cache.",
    .why = "A search of an ABtree passes six or seven nodes, of which the upper ones are always "
           "cached. A binary tree has three times as many, each a line of its own that must arrive "
           "before the next address is known.",
    .study =
        [](Study& study) {
          const Readings run = with_many(study, kField, setbench(5));
          std::vector<Estimate> shares;
          for (const std::string& name : kBinaryTrees) {
            for (const std::string& wide : {kOcc, kElim})
              shares.push_back(run.mops(name) / run.mops(wide));
          }
          study.check("The fastest binary tree over the slower ABtree", greatest(shares),
                      at_most(0.7), "about 0.5");
          const Workload large = update_workload(Universe::range(2 * study.keys_beyond_cache()), 5);
          const Readings cache = study.misses({{kOcc, "chromatic-paper", kAvlRival}, {large}});
          const std::vector<Estimate> misses = cache.each("llc_misses");
          study.check("The better binary tree's misses over the OCC-ABtree's",
                      least({misses[1] / misses[0], misses[2] / misses[0]}), over(1));
          study.plot(run.bars("Throughput"));
          study.plot(cache.bars(fmt::format("A cache of {} MiB", study.cache_bytes() >> 20),
                                "llc_misses", "Last-level misses of an operation"));
        },
});

const Claimed kA4({
    .id = "A4",
    .title = "Copying and rebuilding fall behind under updates",
    .paper = "With uniform updates, the lock-free ABtree and the C-IST scale much worse than the "
             "OCC-ABtree.",
    .criterion = "Uniform, 100% updates: both under 0.7 of the OCC-ABtree.",
    .setup =
        "As in the paper, 144 threads on 72 cores in four sockets. A trial is long enough for the "
        "C-IST to rebuild its root.",
    .why = "The lock-free ABtree allocates and copies a leaf at each update, and the C-IST counts "
           "on a whole path and rebuilds. The OCC-ABtree changes one slot in place. With many "
           "threads, each new leaf also changes its parent, which is then a miss for every other "
           "core.",
    .study =
        [](Study& study) {
          // The root is rebuilt once a quarter of its keys have changed, by half of the updates.
          const Names trees = {kOcc, "lf-abtree-paper", "c-ist-paper"};
          // The clock must have them all in one run. On the model only the C-IST's need be long.
          const bool together = study.can_measure(kPapersThreads);
          const Readings lengthy = with_many(study, together ? trees : Names{trees[2]},
                                             setbench(100), study.scaled(14, 1));
          const Readings run =
              together ? lengthy : with_many(study, {trees[0], trees[1]}, setbench(100));
          study.check("Lock-free ABtree over OCC", run.mops("lf-abtree-paper") / run.mops(kOcc),
                      under(0.7), "much worse");
          study.check("C-IST over OCC", lengthy.mops("c-ist-paper") / run.mops(kOcc), under(0.7));
          Figure figure{.title = "144 threads", .y = "Throughput, Mops/s"};
          for (const std::string& name : trees) {
            figure.add(name, {(name == trees[2] ? lengthy : run).mops(name)});
          }
          study.plot(figure);
        },
});

const Claimed kA5({
    .id = "A5",
    .title = "MCS locks scale better",
    .paper =
        "MCS locks in place of test-and-test-and-set locks made the OCC-ABtree scale much better.",
    .criterion = "With many threads and Zipf(1), at least 1.2 times.",
    .setup = "100% updates and 144 threads. Both locks are the textbook's: a queue that nobody "
             "overtakes, and a spin without backing off. The paper gives no figures.",
    .why = "A fair lock moves the hot leaf to another core at every turn, often in another socket, "
           "where an unfair one lets a nearby core have it again. MCS pays off once the waiters "
           "that fight for the lock's line slow its holder down. That depends on how a machine "
           "arbitrates, which the model simplifies, so a simulated verdict is weak evidence here.",
    .study =
        [](Study& study) {
          const Readings run = updating(study, {kOcc, "occ-abtree-ttas"}, 1);
          study.check("MCS over test-and-test-and-set",
                      run.mops(kOcc) / run.mops("occ-abtree-ttas"), at_least(1.2), "much better");
          study.plot(run.scaling());
          study.show_contention(run, kOcc);
          study.show_contention(run, "occ-abtree-ttas");
        },
});

const Claimed kA6({
    .id = "A6",
    .title = "YCSB A is read-mostly for an index",
    .paper = "Its writes go to rows and not to the index, so the trees rank as they do with few "
             "updates.",
    .criterion = "A rank correlation of at least 0.8 with the throughput at 5% updates.",
    .setup = "The paper's table has 100 million rows. Our transactions lock 16 rows in order, and "
             "write half of them.",
    .why = "A write finds its row through the index and then changes the row alone, so the wide "
           "trees stay well ahead of the binary ones. Within each group the structures are nearly "
           "level, and small differences decide the ranks. One is real: the C-IST pays for even 5% "
           "updates, as the paper also remarks, but leads when the index is only read.",
    .study =
        [](Study& study) {
          const auto table = Universe::full(study.keys(500'000, 100'000'000, 1600));
          const Readings rows = with_many(study, kField, rows_workload(table, 50, 0.5), 2);
          const Readings reads = with_many(study, kField, setbench(5));
          study.check("Rank correlation of YCSB A with 5% updates",
                      rank_correlation(reads.each("mops"), rows.each("mops")), at_least(0.8),
                      "ranks alike");
          Figure figure{.title = "Throughput", .bars = {"YCSB A, in rows", "5% updates"}};
          for (const std::string& name : kField)
            figure.add(name, {rows.mops(name), reads.mops(name)});
          study.plot(figure);
        },
});

const Claimed kA7({
    .id = "A7",
    .title = "Durability costs little",
    .paper = "On Optane with 96 threads, persistence costs 1 to 16% of the throughput.",
    .criterion = "At most 20%. It needs persistent memory and 96 hardware threads.",
    .setup =
        "Without --pmem, the pool is in ordinary memory and its lines are flushed all the same.",
    .why = "Each change waits for one or two write-backs. With 96 threads an operation spends most "
           "of its time on lines from other sockets, which hides them. With few threads and a tree "
           "that nearly fits the cache, they are most of the cost.",
    .study =
        [](Study& study) {
          const unsigned threads = std::min(study.host().machine.cpus, 96U);
          if (!study.host().has_persistent_memory || threads < 96) {
            study.lacks(fmt::format(
                "These are the costs of flushing to {} with {} threads. A10 simulates 96.",
                study.host().has_persistent_memory ? "persistent memory" : "DRAM", threads));
          }
          Grid grid = durability_grid({threads});
          grid.effort = 0.5;
          check_losses(study, study.measure(grid), 20);
        },
});

const Claimed kA8({
    .id = "A8",
    .title = "An insert flushes twice, and an erase once",
    .paper = "A simple insert needs two flushes and a delete one. An eliminated update needs none.",
    .criterion = "Exactly so without rebalancing. Under Zipf(1), the Elim-ABtree flushes less than "
                 "the OCC-ABtree.",
    .setup = "A flush is a write-back of some lines and the wait for it. Those of many threads are "
             "always counted on the model.",
    .why =
        "An insert makes its key and value durable, and then the bit that says they are there. An "
        "erase clears that bit. An update that is eliminated changes nothing. The saving is small, "
        "since in the OCC-ABtree too, half of those that have waited for a hot leaf find nothing "
        "left to do.",
    .study =
        [](Study& study) {
          const Readings counts =
              study.probe(Instrument::kCount, "flushes", {{"keys", 1e4}, {"operations", 1e5}});
          study.check("Fewest flushes of an insert", counts.get("insert_fewest"), exactly(2));
          study.check("Most flushes of an insert", counts.get("insert_most"), exactly(2), "2");
          study.check("Fewest flushes of an erase", counts.get("erase_fewest"), exactly(1));
          study.check("Most flushes of an erase", counts.get("erase_most"), exactly(1));
          const Readings run = study.simulate({{"p-" + kOcc, "p-" + kElim},
                                               {setbench(100, 1)},
                                               {96},
                                               study.scaled(6.0, 1.0),
                                               durability_grid({}).topology});
          const std::vector<Estimate> flushes = run.each("flushes");
          study.check("Zipf: flushes of Elim over OCC", flushes[1] / flushes[0], under(1));
          study.plot(run.bars("Many threads", "flushes", "Flushes of an operation"));
        },
});

const Claimed kA9({
    .id = "A9",
    .title = "The durable trees are strictly linearizable",
    .paper = "An operation that a crash interrupts takes effect before the crash or not at all.",
    .criterion = "Every explored crash state recovers to a legal history.",
    .setup = "The paper proves this. We crash small scenarios after each store, flush and fence, "
             "with every set of lines that x86 could have written back. Most use nodes of four "
             "entries, so that a few updates reach every kind of rebalancing.",
    .why = "Each change is committed by one 8-byte store, after all that it makes reachable is "
           "durable, and no thread sees it until that store is durable too.",
    .study =
        [](Study& study) {
          const Readings crashes = study.probe(Instrument::kScheduler, "crashes");
          Figure figure{.title = "By scenario", .y = "Crash states explored"};
          double illegal = 0;
          double images = 0;
          for (const Reading& scenario : crashes.all()) {
            figure.add(scenario.structure, {crashes.get("images", scenario.structure)});
            illegal += crashes.get("illegal", scenario.structure).value();
            images += crashes.get("images", scenario.structure).value();
          }
          study.check("Scenarios with an illegal recovery", {{illegal}, Instrument::kScheduler},
                      exactly(0), "0");
          study.check("Crash states explored", {{images}, Instrument::kScheduler}, over(0));
          study.plot(figure);
        },
});

const Claimed kA10({
    .id = "A10",
    .title = "The durable trees scale as the volatile ones do",
    .paper = "In Table 1, with 96 threads, durability costs 1 to 16% in each of twelve cells.",
    .criterion = "Simulated, at most 35% is lost in each cell, and throughput rises from 24 to 96 "
                 "threads.",
    .setup =
        "As in the paper, 48 cores in two sockets. The model's memory is DRAM, and waiting for "
        "a flush takes 200 ns.",
    .why = "An update waits for one or two flushes, while it holds the lock of a single leaf. So "
           "the cost for each operation stays the same as threads are added. Each thread takes "
           "nodes from a cache of its own, and goes to the pool's lock only for a batch of them.",
    .study =
        [](Study& study) {
          const Grid grid = durability_grid({24, 96});
          const Readings run = study.simulate_rise(grid);
          check_losses(study, run, 35);
          for (std::size_t cell = 0; cell < grid.workloads.size(); ++cell) {
            for (const std::string& name : {"p-" + kOcc, "p-" + kElim}) {
              study.check(
                  fmt::format("{}, {}: 96 threads over 24", name, grid.workloads[cell].name),
                  run.mops(name, 96, cell) / run.mops(name, 24, cell), over(1));
            }
          }
          study.show_contention(run, "p-" + kOcc);
        },
});

const Claimed kA11({
    .id = "A11",
    .title = "The lock-free and radix rivals trail under skew",
    .paper = "With Zipf(1) keys and 100% updates, the tree of Natarajan and Mittal and the radix "
             "tree with optimistic lock coupling are behind the Elim-ABtree.",
    .criterion = "With many threads and 10^6 keys, both are below it.",
    .setup = "As in the paper, 144 threads on 72 cores in four sockets. Both rivals are our own, "
             "written from their papers.",
    .why =
        "Neither rival eliminates, so all updates of the hottest key take turns at one cache line. "
        "The binary tree also has a long path, and two or three CASes for each update. The radix "
        "tree has the shortest path of all on dense keys, which makes up for most of that.",
    .study =
        [](Study& study) {
          const Readings run = updating(study, kField, 1);
          for (const char* rival : {"natarajan", "olc-art"}) {
            study.check(fmt::format("{} over the Elim-ABtree", rival),
                        run.mops(rival) / run.mops(kElim), under(1), "under 1");
            study.show_contention(run, rival);
          }
          study.plot(run.bars("144 threads"));
        },
});

}  // namespace
}  // namespace grove::detail::experiments

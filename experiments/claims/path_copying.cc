// Kokorin, Brown, Fedorov and Aksenov, "Unexpected Scaling in Path Copying Trees".

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <climits>

#include "experiments/claims/formula.h"
#include "experiments/claims/published.h"
#include "experiments/claims/study.h"
#include "experiments/measurement/model/parameters.h"

namespace grove::detail::experiments {
namespace {

const Threads kTableThreads = {1, 4, 10, 17};

/// The construction's greatest throughput at these thread counts, over `base`.
Estimate best_over(const Estimate& base, const Readings& run, const Threads& threads) {
  std::vector<Estimate> all;
  all.reserve(threads.size());
  for (const unsigned count : threads) all.push_back(run.mops("treap", count) / base);
  return greatest(all);
}

/// The table of Section 4, which has these `speedups` at 1, 4, 10 and 17 threads.
void study_speedup(Study& study, const Workload& workload, const std::array<double, 4>& speedups,
                   double wanted) {
  const Readings run = study.throughput(treap_grid(workload));
  study.check("Best speedup of 4 to 17 threads over one",
              best_over(run.mops("treap", 1), run, {4, 10, 17}), at_least(wanted),
              fmt::format("{:.2f}", speedups[3] / speedups[0]));
  study.show("One thread over the sequential treap", run.mops("treap", 1) / run.mops("seq-treap"),
             fmt::format("{}", speedups[0]));
  study.show("The best over the sequential treap",
             best_over(run.mops("seq-treap"), run, {4, 10, 17}), fmt::format("{}", speedups[3]));
  const auto ours = [&](unsigned count) {
    return run.mops("treap", count) / run.mops("seq-treap");
  };
  const auto theirs = [next = speedups.begin()](unsigned) mutable { return *next++; };
  study.plot({workload.name,
              "Threads",
              "Speedup over a sequential treap",
              {Series::of("treap", kTableThreads, ours),
               Series::of("Xeon 5220, Java", kTableThreads, theirs)}});
  study.show_contention(run, "treap");
}

const Claimed kP1({
    .id = "P1",
    .title = "Path copying scales when every update succeeds",
    .paper = "On the Batch workload with a million keys, the treap runs at 0.89, 1.23, 1.47 and "
             "1.47 times a sequential one with 1, 4, 10 and 17 threads.",
    .criterion = "The best of 4 to 17 threads is at least 1.2 times one thread.",
    .setup = "The paper's treaps are in Java, and it does not give the size of a batch. Ours is "
             "65,536 keys a thread, so a short run sees mostly the inserts.",
    .why = "Updates take effect one at a time, but the search for the next overlaps with them: a "
           "thread that loses its CAS has its path cached, and its retry is short. The gain is "
           "over one thread only. Our sequential treap is the same code without copying, and one "
           "thread of the construction is behind it, since it allocates and frees a whole "
           "path. In the paper, Java's bump allocator and collector make that nearly free.",
    .study =
        [](Study& study) {
          study_speedup(study, batch_workload(1'000'000), {0.89, 1.23, 1.47, 1.47}, 1.2);
        },
});

const Claimed kP2({
    .id = "P2",
    .title = "Path copying scales on random updates",
    .paper = "On the Random workload the speedups are 1.48, 2.38, 3.07 and 3.19.",
    .criterion = "The best of 4 to 17 threads is at least 1.5 times one thread.",
    .setup =
        "As in the paper, a million draws from two million keys fill the treap. Its treaps are "
        "in Java.",
    .why = "Half of these operations change nothing, and run in parallel as reads do, so the gain "
           "is larger than on the Batch workload. The paper's 1.48 with one thread cannot come "
           "from concurrency: its two treaps must differ in more than copying. Ours differ in "
           "nothing else.",
    .study =
        [](Study& study) {
          study_speedup(study, random_workload(2'000'000), {1.48, 2.38, 3.07, 3.19}, 1.5);
        },
});

const Claimed kP3({
    .id = "P3",
    .title = "A retry meets two new nodes",
    .paper = "In a balanced external tree, one update replaces at most 2 of the nodes on the path "
             "to another key, on average.",
    .criterion = "Counted for each intervening update, it is constant within 20% from 10^4 to 10^6 "
                 "keys.",
    .setup = "The external tree is complete, so its sizes are powers of two. Each trial of the "
             "treap has a treap of its own.",
    .why = "Two random paths share the root, the next node half of the time, and so on: 1 + 1/2 + "
           "1/4 + ... = 2. A treap's node divides its keys at a uniform point u, so two keys stay "
           "together with probability u^2 + (1 - u)^2, which is 2/3 on average. Its series is 1 + "
           "2/3 + 4/9 + ... = 3. A single treap may be far from that, as its top nodes decide.",
    .study =
        [](Study& study) {
          const auto count = [&](const char* procedure) {
            return [&study, procedure](double keys) {
              const Arguments arguments = {{"keys", keys}, {"trials", study.scaled(15, 101)}};
              return study.probe(Instrument::kCount, procedure, arguments).get("new_nodes");
            };
          };
          const Series external =
              Series::of("balanced, external", std::array{0x1p13, 0x1p17, 0x1p20},
                         count("new-nodes-external"));
          const Series treap =
              Series::of("treap", std::array{1e4, 1e5, 1e6}, count("new-nodes-treap"));
          study.check("Balanced tree: largest count over smallest, across sizes",
                      spread(external.values()), at_most(1.2));
          study.show("Balanced tree: new nodes at 2^20 keys", external.values().back(),
                     "at most 2");
          study.show("Treap: largest count over smallest, across sizes", spread(treap.values()));
          study.show("Treap: new nodes at 10^6 keys", treap.values().back());
          study.plot({"After one update of another key",
                      "Keys",
                      "New nodes on the path",
                      {external, treap, {"bound", {{0x1p13, 2}, {0x1p20, 2}}}},
                      true});
        },
});

const Claimed kP4({
    .id = "P4",
    .title = "Failed attempts warm the cache",
    .paper = "A failed attempt leaves its path in the private cache, so the attempts that take "
             "effect are fast, and the speedup grows as log N.",
    .criterion = "A retry misses under half as often as a first attempt, and the speedup rises "
                 "with N.",
    .setup =
        "Ten threads. Misses by attempt are on the Batch workload, and always come from the model. "
        "Speedups are on the Random workload with N draws, since a batch would swamp a small tree; "
        "half of its updates change nothing, where the formula's all succeed. The formula has the "
        "model's private cache for M, and for R a transfer between cores over a first-level hit.",
    .why = "A first attempt misses on the lower levels of the tree and on the memory for its "
           "copies. A retry misses only on the few nodes that others have replaced, and on the "
           "root pointer. The larger the tree, the more a sequential update misses, while a "
           "retry's misses stay the same. The formula counts only the loads of nodes, and so rises "
           "faster than a treap that must also copy and free them.",
    .study =
        [](Study& study) {
          constexpr unsigned kThreads = 10;
          const Readings attempts =
              study.watch("treap-by-attempt", batch_workload(1'000'000), Threads(6, kThreads),
                          study.scaled(3e3, 6e4), UINT_MAX);
          const auto misses = [&](const char* total, const char* count) {
            return (attempts.get(total) / attempts.get(count)).part(1, 5);
          };
          const Estimate first = misses("first_misses", "first_attempts");
          const Estimate retry = misses("retry_misses", "retries");
          study.check("A retry's misses over a first attempt's", retry / first, under(0.5));
          study.show("Private misses of a first attempt", first);
          study.show("Private misses of a retry", retry, "2, in its model");

          const std::array sizes = {1e4, 1e5, 1e6};
          const Series ours = Series::of("treap", sizes, [&](double keys) {
            const Workload updates = random_workload(2 * static_cast<std::uint64_t>(keys));
            // On the model, P2's run has these points for the largest size.
            const Readings run = study.throughput(
                keys == sizes.back() && !study.can_measure(kThreads)
                    ? treap_grid(updates)
                    : Grid{{"treap", "seq-treap"}, {updates}, {1, kThreads}, kTreapEffort});
            return run.mops("treap", kThreads) / run.mops("seq-treap");
          });
          const Series formula = Series::of("Appendix A", sizes, [](double keys) {
            const model::Parameters machine;
            const double miss =
                static_cast<double>(machine.transfer) / static_cast<double>(machine.first_hit);
            return PathCopyingFormula{keys, static_cast<double>(machine.second.bytes) / 64, miss}
                .speedup(kThreads);
          });
          study.check("Smallest growth in the speedup for ten times the keys",
                      least_rise(ours.values()), over(1));
          study.plot(
              {"Ten threads", "Keys", "Speedup over a sequential treap", {ours, formula}, true});
        },
});

const Claimed kP5({
    .id = "P5",
    .title = "Reads scale, and a lock does not",
    .paper = "Queries on a version run in parallel, where a lock admits one thread at a time.",
    .criterion = "Read-only at 8 threads, the treap is at least 6 times one thread, and the "
                 "construction with a mutex under 1.5 times.",
    .setup = "The paper argues this and does not measure it.",
    .why = "A reader of the treap writes only its own epoch announcement, so every node can be in "
           "every cache at once. Under the mutex one search runs at a time, and the lock's line "
           "travels with it.",
    .study =
        [](Study& study) {
          const Workload reads =
              update_workload(Universe::range(study.scaled(200'000, 2'000'000)), 0);
          const Readings run = study.throughput({{"treap", "locked-mutex"}, {reads}, {1, 2, 4, 8}});
          const auto gain = [&](const char* name) { return run.mops(name, 8) / run.mops(name, 1); };
          study.check("Treap: 8 threads over one", gain("treap"), at_least(6), "scales; no figure");
          study.check("Mutex: 8 threads over one", gain("locked-mutex"), under(1.5));
          study.plot(run.scaling());
        },
});

const Claimed kP6({
    .id = "P6",
    .title = "Path copying beats a sequential treap",
    .paper = "With 12 threads of a Xeon 8160 it is 1.37 times a sequential treap on the Batch "
             "workload, and 3.55 times on the Random one.",
    .criterion = "The best of 4 to 23 threads is above the sequential treap that updates in place, "
                 "on both workloads.",
    .setup = "The paper's treaps are in Java, and it does not describe the sequential one. We also "
             "compare with one that copies its paths, and frees each old node at once.",
    .why = "One thread is far behind, and many gain too little to make up for that. The size of a "
           "node costs nothing. Copying a path and freeing the old one loses up to a third, and "
           "reclaiming it safely up to a fifth of the rest: the faster a machine's memory is, the "
           "more these weigh beside the search, as V4 shows. The remainder is the paper's "
           "baseline: its construction has 1.24 and 1.48 on the Random workload with one thread, "
           "so its sequential treap is slower than one that copies.",
    .study =
        [](Study& study) {
          const Threads many = {4, 6, 10, 12, 17, 23};
          for (const auto& [workload, speedups] : {std::pair{batch_workload(1'000'000), kXeonBatch},
                                                   {random_workload(2'000'000), kXeonRandom}}) {
            const Readings run = study.throughput(treap_grid(workload));
            const Estimate in_place = run.mops("seq-treap");
            const Estimate copying = run.mops("seq-copying-treap");
            study.check(workload.name + ": the best over the sequential treap",
                        best_over(in_place, run, many), over(1),
                        fmt::format("{}", std::ranges::max(speedups)));
            study.show(workload.name + ": the best over the one that copies",
                       best_over(copying, run, many));
            study.show(workload.name + ": one thread over the one that copies",
                       run.mops("treap", 1) / copying);
            study.show(workload.name + ": the one that copies over the other", copying / in_place);
            const auto ours = [&](unsigned count) { return run.mops("treap", count) / in_place; };
            const auto theirs = [next = speedups.begin()](unsigned) mutable { return *next++; };
            study.plot({workload.name,
                        "Threads",
                        "Speedup over a sequential treap",
                        {Series::of("treap", kXeonThreads, ours),
                         Series::of("Xeon 8160, Java", kXeonThreads, theirs)}});
          }
        },
});

const Claimed kP7({
    .id = "P7",
    .title = "The gain falls again with many threads",
    .paper = "On an EPYC 7662 the Batch workload's speedup is 1.91 with 16 threads and 1.02 with "
             "63. The authors suspect Java's allocator.",
    .criterion = "With 63 threads, the Batch workload runs at under 0.8 of its best.",
    .setup = "One socket of 64 cores. The model gives them one shared cache, where the EPYC has "
             "sixteen. Our threads allocate from caches of their own, and there is no collector.",
    .why = "Only one attempt in a round can win, and every loser must fetch the root and the new "
           "nodes from the winner. So the more threads there are, the longer each transfer of "
           "those few lines queues. That is enough for the fall, without any allocator.",
    .study =
        [](Study& study) {
          const Readings run = study.throughput({{"treap"},
                                                 {batch_workload(1'000'000)},
                                                 {1, 8, 16, 32, 63},
                                                 kTreapEffort / 2,
                                                 {.cores_per_socket = 64}});
          study.check("63 threads over the best",
                      1 / best_over(run.mops("treap", 63), run, {1, 8, 16, 32, 63}), under(0.8),
                      "0.53");
          study.plot(run.scaling());
          study.show_contention(run, "treap");
        },
});

}  // namespace
}  // namespace grove::detail::experiments

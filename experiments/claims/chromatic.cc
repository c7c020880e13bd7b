// Brown, Ellen and Ruppert, "A General Technique for Non-blocking Trees".

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "experiments/claims/study.h"

namespace grove::detail::experiments {
namespace {

constexpr std::array kSizes = {1e3, 1e4, 1e5, 1e6};

Estimate height(Study& study, const Arguments& arguments) {
  return study.probe(Instrument::kCount, "chromatic", arguments).get("height");
}

/// Rebalancing steps for each successful update, once every key has been replaced about once.
Estimate steps(Study& study, double keys, double violations) {
  const Arguments arguments = {{"keys", keys},
                               {"violations", violations},
                               {"warm_up", study.scaled(1, 20) * std::max(keys, 1e5)},
                               {"trials", 5},
                               {"operations", 50'000}};
  return study.probe(Instrument::kCount, "chromatic", arguments).get("steps");
}

const Claimed kT1({
    .id = "T1",
    .title = "The height is logarithmic",
    .paper = "With c updates in progress and b violations allowed on a path, the height is "
             "O(c + b + log n).",
    .criterion = "After sorted and after random inserts, with no violations allowed, the height at "
                 "rest is at most 2 log2(n + 1) + 2.",
    .setup = "The height counts nodes. For c, that many inserts of ascending keys are stopped just "
             "before their cleanup, which is the worst that a scheduler can do.",
    .why =
        "At rest the tree is red-black, so no path is more than twice as long as another. Sorted "
        "keys come close to that. Each unfinished update, and each violation allowed, can add "
        "one node to a path.",
    .study =
        [](Study& study) {
          const auto bound = [](double keys) { return 2 * std::log2(keys + 1) + 2; };
          Figure at_rest{"At rest", "Keys", "Height", {}, true};
          std::vector<Estimate> shares;
          for (const bool sorted : {true, false}) {
            at_rest.series.push_back(
                Series::of(sorted ? "sorted" : "random", kSizes, [&](double keys) {
                  const Estimate found = height(study, {{"keys", keys}, {"sorted", sorted}});
                  shares.push_back(found / bound(keys));
                  return found;
                }));
          }
          at_rest.series.push_back(Series::of("bound", kSizes, bound));
          study.check("Greatest height over its bound", greatest(shares), at_most(1), "at most 1");
          study.plot(at_rest);

          const auto growing = [&](const char* label, const char* argument) {
            return Series::of(label, std::array{0., 6., 24.}, [&](double count) {
              return height(study, {{"keys", 1e5}, {"sorted", true}, {argument, count}});
            });
          };
          study.plot(
              {"100,000 sorted keys",
               "c or b",
               "Height",
               {growing("c stalled updates", "stalled"), growing("b violations", "violations")}});
        },
});

const Claimed kT2({
    .id = "T2",
    .title = "Rebalancing takes constant amortised time",
    .paper = "An update causes O(1) rebalancing steps, amortised.",
    .criterion = "Steps for each update are constant within 20% from 10^3 to 10^6 keys.",
    .setup = "Random inserts and erases on one thread. Only those that change the tree count.",
    .why = "A step ends a violation or moves it up, and the share of violations that climbs one "
           "more level falls geometrically. So the height of the tree does not enter.",
    .study =
        [](Study& study) {
          const Series found =
              Series::of("chromatic", kSizes, [&](double keys) { return steps(study, keys, 0); });
          study.check("Steps per update: largest over smallest, across sizes",
                      spread(found.values()), at_most(1.2), "constant");
          study.show("Steps at 10^6 keys", found.values().back());
          study.plot({"Random updates", "Keys", "Steps for each update", {found}, true});
        },
});

const Claimed kT3({
    .id = "T3",
    .title = "Allowing violations helps",
    .paper = "Cleaning up only when a search has met six violations is faster in practice.",
    .criterion = "Chromatic6 makes under half the steps, and is no slower at 100% updates.",
    .setup = "10^4 keys and 128 threads. The authors' trees are in Java, on a SPARC.",
    .why =
        "Under random updates most violations are erased with their nodes, or cancel out, before "
        "six gather on one path. Each step saved is an SCX and several new nodes; the price is "
        "slightly longer paths.",
    .study =
        [](Study& study) {
          const Series found =
              Series::of("10^4 keys", std::array{0., 6., 24.},
                         [&](double allowed) { return steps(study, 1e4, allowed); });
          study.check("Steps of Chromatic6 over Chromatic", found.values()[1] / found.values()[0],
                      under(0.5));
          const Workload updates = update_workload(Universe::range(20'000), 100);
          const Readings run = study.scaling({{"chromatic-paper", "chromatic6"}, {updates}, {128}});
          study.check("Throughput of Chromatic6 over Chromatic",
                      run.mops("chromatic6") / run.mops("chromatic-paper"), at_least(1), "faster");
          study.plot({"Random updates", "Violations allowed", "Steps for each update", {found}});
          study.plot(run.scaling());
        },
});

const Claimed kT4({
    .id = "T4",
    .title = "Searches are invisible, and updates work side by side",
    .paper =
        "Searches write nothing, and updates of disjoint parts all succeed, so the tree scales "
        "where a globally locked one does not.",
    .criterion = "A search writes no node. With 20% inserts, 10% deletes and 10^4 keys, many "
                 "threads give at least 4 times a globally locked tree.",
    .setup = "The authors' locked tree is red-black and in Java; ours is an AVL tree. Writes are "
             "counted in a tree of 100 keys, with every access watched.",
    .why = "A search follows links with plain loads, and writes only its thread's epoch "
           "announcement. An SCX freezes a few nodes near one leaf, so two updates rarely meet.",
    .study =
        [](Study& study) {
          const Readings accesses = study.probe(Instrument::kScheduler, "node-writes");
          study.check("Writes to nodes by 200 searches", accesses.get("search_writes"), exactly(0));
          study.show("Reads of nodes by the same", accesses.get("search_reads"));
          study.check("As a control, writes to nodes by one insert", accesses.get("update_writes"),
                      over(0));

          // Twice as many inserts as erases keep two thirds of the keys present.
          Workload mixed = update_workload(
              std::make_shared<Universe>(Universe{.size = 10'000, .initial_size = 6'667}), 30);
          mixed.name = "20% inserts, 10% erases";
          mixed.share(Operation::kInsert) = 0.2;
          mixed.share(Operation::kErase) = 0.1;
          const Readings run =
              study.scaling({{"chromatic-paper", "chromatic6", "locked-malloc"}, {mixed}, {128}});
          study.check("Chromatic over the locked tree",
                      run.mops("chromatic-paper") / run.mops("locked-malloc"), at_least(4),
                      "far ahead");
          study.plot(run.scaling());
        },
});

const Claimed kT5({
    .id = "T5",
    .title = "The tree is non-blocking",
    .paper = "Some operation always completes, however the threads are delayed.",
    .criterion =
        "With one thread stopped at any step of an update the others finish. In the locked "
        "construction they do not.",
    .setup = "The paper proves this. Here three threads update one corner of a tree of eight keys, "
             "and each is stopped for good before each of its steps in turn.",
    .why = "A thread that finds a node frozen reads the SCX that froze it, and finishes that "
           "itself. A lock has no such record: only its holder can release it.",
    .study =
        [](Study& study) {
          const Readings stops = study.probe(Instrument::kScheduler, "stop-each");
          study.check("A stop blocks the chromatic tree (1 is yes)",
                      stops.get("blocked", "chromatic"), exactly(0), "0");
          study.check("A stop blocks the locked construction", stops.get("blocked", "locked"),
                      exactly(1));
          Figure figure{.title = "Stopping one thread",
                        .y = "Runs, until all stops were tried or one blocked the others"};
          for (const char* name : {"chromatic", "locked"})
            figure.add(name, {stops.get("runs", name)});
          study.plot(figure);
        },
});

}  // namespace
}  // namespace grove::detail::experiments

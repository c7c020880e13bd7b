// The multicore model against Valgrind, the clock, a formula and published figures.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "experiments/claims/formula.h"
#include "experiments/claims/published.h"
#include "experiments/claims/study.h"
#include "experiments/measurement/model/parameters.h"

namespace grove::detail::experiments {
namespace {

/// In per cent. Comparing two instruments is the point here, so the reference is made a constant.
Estimate error_of(const Estimate& model, double reference) {
  return (model / reference - 1) / 0.01;
}

/// The error that is furthest from 0, without its sign.
Estimate worst(const std::vector<Estimate>& errors) {
  return greatest({greatest(errors), 0 - least(errors)});
}

const Claimed kV1({
    .id = "V1",
    .title = "The model's misses are Valgrind's",
    .paper = "Valgrind simulates the optimised program itself, instruction by instruction, with "
             "jemalloc.",
    .criterion = "On one thread and at the same geometry, misses are within 15% of Valgrind's.",
    .setup =
        "Valgrind has two levels, so it runs twice: with the model's second level as its last, and "
        "with a shared one, for which the model gives up its second. Valgrind ignores prefetches "
        "and page tables, "
        "so here the model does too. Both run the same operations from cold caches.",
    .why =
        "The model sees what the compiler instruments, and so misses registers spilled to the "
        "stack and the drawing of keys: about half a first-level miss for each operation. Its heap "
        "only imitates jemalloc's placement, which matters most to trees that allocate much.",
    .study =
        [](Study& study) {
          const Grid grid{{"locked", "treap", "chromatic", "catree", "occ-abtree-paper",
                           "lf-abtree-paper", "c-ist-paper"},
                          {update_workload(Universe::range(study.scaled(500'000, 4'000'000)), 10)},
                          {1},
                          0.5};
          const auto compare = [&](const char* level, const char* our_misses, const Readings& ours,
                                   const char* their_misses, const Readings& theirs) {
            Figure figure{.title = level, .y = "Misses of an operation"};
            std::vector<Estimate> errors;
            for (const std::string& name : grid.structures) {
              figure.add(name, {ours.get(our_misses, name)});
              figure.add(name, {theirs.get(their_misses, name)});
              errors.push_back(
                  error_of(ours.get(our_misses, name), theirs.get(their_misses, name).value()));
            }
            study.check(fmt::format("{}: worst error, %", level), worst(errors), at_most(15), "0");
            study.plot(figure);
          };
          const auto from_cold = [&](std::size_t cache_bytes, Arguments changes) {
            changes.insert({{"warm_up", cache_bytes / 64},
                            {"warm_up_per_core", 0},
                            {"prefetching", 0},
                            {"paging", 0},
                            {"preload", 0}});
            return study.simulate(grid, changes);
          };
          const model::Parameters machine;
          const Readings as_it_is = from_cold(machine.second.bytes, {});
          const Readings small = study.valgrind(grid, machine.second.bytes);
          compare("First level", "l1_misses", as_it_is, "l1_misses", small);
          compare("Second level", "private_misses", as_it_is, "llc_misses", small);
          const auto shared = study.scaled<std::size_t>(4 << 20, machine.shared.bytes);
          compare("Last level", "llc_misses", from_cold(shared, {{"cache_bytes", shared}}),
                  "llc_misses", study.valgrind(grid, shared));
        },
});

/// What both this machine and the model run.
Grid clocked_grid(Study& study, std::uint64_t range) {
  const auto universe = Universe::range(range);
  Grid grid{{"locked", "treap", "chromatic", "relaxed-avl", "catree", "catree-opt", "c-ist",
             "lf-abtree", "lf-abtree-paper", "occ-abtree", "occ-abtree-paper", "p-occ-abtree"},
            {update_workload(universe, 10), update_workload(universe, 100)},
            {1},
            0.5};
  if (study.host().machine.cpus > 1) grid.threads.push_back(2);
  if (grid.threads.size() == 1) study.lacks("With one CPU, two threads cannot be measured.");
  return grid;
}

Grid clocked_grid(Study& study) { return clocked_grid(study, study.scaled(200'000, 1'000'000)); }

const Claimed kV2({
    .id = "V2",
    .title = "The model ranks structures as the clock does",
    .paper = "This machine runs the same structures on the same workloads.",
    .criterion = "A rank correlation of at least 0.8 with measured throughput, across the "
                 "structures, at one and at two threads.",
    .setup = "The model keeps its own parameters, which are not this machine's.",
    .why = "The order is set by misses, allocations, mispredicted branches and atomic "
           "instructions, which the model has.",
    .study =
        [](Study& study) {
          const Grid grid = clocked_grid(study);
          const Readings model = study.simulate(grid);
          const Readings clock = study.measure(grid);
          for (std::size_t i = 0; i < grid.workloads.size(); ++i) {
            for (const unsigned threads : grid.threads) {
              const std::string point = fmt::format("{}, x{}", grid.workloads[i].name, threads);
              study.check(
                  point,
                  rank_correlation(model.each("mops", threads, i), clock.each("mops", threads, i)),
                  at_least(0.8), "1");
              Figure figure{.title = point};
              for (const std::string& name : grid.structures) {
                figure.add(name, {model.mops(name, threads, i)});
                figure.add(name, {clock.mops(name, threads, i)});
              }
              study.plot(figure);
            }
          }
        },
});

const Claimed kV3({
    .id = "V3",
    .title = "The model agrees with the path-copying formula",
    .paper = "Appendix A of Kokorin et al. gives the time of an update with P processes as "
             "(R log N + (P - 1)(2R + log N - 2)) / P.",
    .criterion = "Under the appendix's assumptions, the model's time is within 15% of that.",
    .setup =
        "As the appendix assumes: a balanced external tree, one private cache of M = 64 nodes, "
        "a hit of 1 and a miss of R = 100, no cost but loading nodes, and processes that "
        "succeed in turn. The tree is Grove's PathCopying, and the misses are the model's.",
    .why = "The model finds the two misses of a retry by itself, from which lines the winner "
           "wrote. A first attempt is a little cheaper than the formula's, as the top of the tree "
           "is still cached. The sequential time is the formula's weak point: it supposes that a "
           "cache of M nodes holds the top log M levels, but under LRU most of it holds recent "
           "paths, so the real speedup is greater.",
    .study =
        [](Study& study) {
          const PathCopyingFormula formula{.keys = 0x1p20, .lines = 64, .miss = 100};
          const auto cycles = [&](double processes) {
            return study
                .probe(Instrument::kModel, "appendix-a",
                       {{"processes", processes},
                        {"keys", formula.keys},
                        {"lines", formula.lines},
                        {"miss", formula.miss},
                        {"trials", 5},
                        {"operations", 1000}})
                .get("cycles");
          };
          const std::array counts = {2., 4., 8., 16., 32., 64.};
          std::vector<Estimate> errors;
          const Series model = Series::of("Grove", counts, [&](double processes) {
            errors.push_back(error_of(cycles(processes), formula.concurrent(processes)));
            return cycles(processes);
          });
          study.check("Worst error from 2 to 64 processes, %", worst(errors), at_most(15), "0");
          study.show("Error of the sequential time, %", error_of(cycles(1), formula.sequential()));
          study.show("Speedup with 64 processes", cycles(1) / cycles(64));
          study.show("The same by the formula", formula.speedup(64));
          study.plot({"2^20 keys",
                      "Processes",
                      "Time of an update, in hits",
                      {model, Series::of("Appendix A", counts,
                                         [&](double each) { return formula.concurrent(each); })},
                      true});
        },
});

/// For each pair of structures, by how many per cent their ratio on the model differs from that on
/// the clock. `biases` has the model's throughput over the clock's, for each structure.
std::vector<double> errors_of_pairs(const std::vector<double>& biases) {
  std::vector<double> errors;
  for (std::size_t i = 0; i < biases.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      errors.push_back(100 * (std::max(biases[i] / biases[j], biases[j] / biases[i]) - 1));
    }
  }
  return errors;
}

Estimate simulated(double figure) { return {{figure}, Instrument::kModel}; }

const Arguments kThisMachine = {{"calibrated", 1}};

void compare_with_clock(Study& study, const Grid& grid) {
  const Readings clock = study.measure(grid);
  const Readings here = study.simulate(grid, kThisMachine);
  const Readings xeon = study.simulate(grid);
  for (std::size_t i = 0; i < grid.workloads.size(); ++i) {
    for (const unsigned threads : grid.threads) {
      const std::string point = fmt::format("Range {}, {}, x{}", grid.workloads[i].universe->size,
                                            grid.workloads[i].name, threads);
      Figure figure{.title = point,
                    .y = "The model's throughput over the clock's",
                    .bars = {"calibrated", "as a Xeon"}};
      std::vector<double> calibrated;
      std::vector<double> as_xeon;
      for (const std::string& name : grid.structures) {
        const double real = clock.mops(name, threads, i).value();
        calibrated.push_back(here.mops(name, threads, i).value() / real);
        as_xeon.push_back(xeon.mops(name, threads, i).value() / real);
        figure.add(name, {simulated(calibrated.back()), simulated(as_xeon.back())});
      }
      const std::vector<double> errors = errors_of_pairs(calibrated);
      study.show(point + ": median error of a pair, %", simulated(median(errors)), "0");
      study.check(point + ": worst error of a pair, %", simulated(std::ranges::max(errors)),
                  at_most(35));
      study.show(point + ": median error as a Xeon, %",
                 simulated(median(errors_of_pairs(as_xeon))));
      study.plot(figure);
    }
  }
}

/// What one thread loses to copying paths, which decides P6.
void compare_cost_of_copying(Study& study) {
  const Grid grid{{"seq-treap", "treap"}, {batch_workload(1'000'000)}, {1}, 0.5};
  const auto show = [&](const char* source, const Readings& run) {
    study.show(fmt::format("Path copying over the sequential treap, {}", source),
               run.mops("treap") / run.mops("seq-treap"));
  };
  show("on the clock", study.measure(grid));
  const Readings here = study.simulate(grid, kThisMachine);
  show("calibrated", here);
  show("as a Xeon", study.simulate(grid));
  for (const char* name : {"gigahertz", "shared_bytes", "shared_hit", "memory"}) {
    study.show(fmt::format("Calibration: {}", name), here.get(fmt::format("given_{}", name)));
  }
}

const Claimed kV4({
    .id = "V4",
    .title = "The model's ratios are this machine's",
    .paper = "This machine runs the same structures on the same workloads.",
    .criterion = "At one and at two threads, the ratio between any two structures is within 35% of "
                 "the measured one.",
    .setup = "The model is calibrated: it takes this machine's cache sizes and latencies, as small "
             "loops measure them. The same runs with the Xeon's parameters are shown beside it. "
             "One range of keys fits a core's own caches, and the other is that of V2. The error "
             "of a pair is the factor by which its two ratios differ, whichever is greater.",
    .why = "A ratio belongs to a machine. Where misses are slow or the shared cache is small, the "
           "binary trees fall further behind the wide ones, and copying costs less beside the "
           "search. What calibration leaves is the model's own error, such as its simple rule for "
           "overlapping loads, and the change in the machine between one measurement and the next.",
    .study =
        [](Study& study) {
          compare_with_clock(study, clocked_grid(study, 10'000));
          compare_with_clock(study, clocked_grid(study));
          compare_cost_of_copying(study);
        },
    .by_default = false,  // It takes two minutes, and no paper's claim shares its points.
});

/// Shows one of our figures beside the published one, and returns its error.
Estimate compare(Study& study, const std::string& label, const Estimate& ours, double published) {
  study.show(label, ours, fmt::format("{:.5g}", published));
  study.show(label + ": error, %", error_of(ours, published));
  return error_of(ours, published);
}

void compare_with_setbench(Study& study) {
  const Workload reads = update_workload(Universe::range(2'000'000), 0);
  const Readings run =
      study.simulate({{"c-ist-paper", "lf-abtree-paper"}, {reads}, {36, 144}, 1, kFourXeons});
  std::vector<Estimate> errors;
  for (const auto& [threads, ist, abtree] : {std::tuple{36U, 158., 90.5}, {144U, 644., 371.}}) {
    const std::string at = fmt::format("SetBench, {} threads: ", threads);
    const std::vector<Estimate> ours = run.each("mops", threads);
    errors.push_back(compare(study, at + "C-IST over ABtree", ours[0] / ours[1], ist / abtree));
    compare(study, at + "C-IST, Mops/s", ours[0], ist);
    compare(study, at + "ABtree, Mops/s", ours[1], abtree);
  }
  study.check("SetBench's ratios: worst error, %", worst(errors), at_most(35));
}

/// Their sequential treap is of unknown make, so the criterion is on the gain over one thread.
void compare_with_path_copying(Study& study) {
  std::vector<Estimate> errors;
  for (const auto& [workload, speedups] : {std::pair{batch_workload(1'000'000), kXeonBatch},
                                           {random_workload(2'000'000), kXeonRandom}}) {
    const Readings run = study.simulate(treap_grid(workload));
    for (std::size_t i = 0; i < speedups.size(); ++i) {
      const std::string at = fmt::format("{}, {} threads: ", workload.name, kXeonThreads.at(i));
      const Estimate ours = run.mops("treap", kXeonThreads.at(i));
      compare(study, at + "over sequential", ours / run.mops("seq-treap"), speedups.at(i));
      if (i == 0) continue;
      errors.push_back(compare(study, at + "over one", ours / run.mops("treap", 1),
                               speedups.at(i) / speedups[0]));
    }
  }
  study.check("Path copying's gains: worst error, %", worst(errors), at_most(35));
}

void compare_with_durability(Study& study) {
  const Grid grid = durability_grid({24, 96});
  const Readings run = study.simulate_rise(grid);
  std::vector<Estimate> errors;
  for (const auto& [name, lost] : kDurabilityTable) {
    for (std::size_t cell = 0; cell < lost.size(); ++cell) {
      errors.push_back(compare(study,
                               fmt::format("p-{}, {}: share kept", name, grid.workloads[cell].name),
                               share_kept(run, name, cell), 1 - lost.at(cell) / 100));
    }
  }
  study.check("Durability: worst error, %", worst(errors), at_most(35));
}

void compare_with_base_nodes(Study& study) {
  std::vector<Estimate> errors;
  for (const auto& [name, counts] : kBaseNodeTable) {
    const std::vector<Estimate> ours = count_base_nodes(study, name, true).values();
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const std::string at =
          fmt::format("{}, {} threads: base nodes", name, kBaseNodeThreads.at(i));
      errors.push_back(compare(study, at, ours[i], counts.at(i)));
    }
  }
  study.check("Base nodes: worst error, %", worst(errors), at_most(35));
}

const Claimed kV5({
    .id = "V5",
    .title = "The model agrees with real many-core machines",
    .paper = "Three of the papers have tables for up to 96 threads, and Trevor Brown's notes in "
             "SetBench give the throughput of two trees with 36 and 144.",
    .criterion = "Each ratio, and each count of base nodes, is within 35% of the published one.",
    .setup =
        "The model takes each machine's sockets, cores and hardware threads, and keeps its own "
        "caches and latencies. The code is ours, where two of the papers have Java.",
    .why = "Where the algorithm is the same, as in the cost of durability, the model is close. "
           "Elsewhere the errors also hold all that differs between two programs: SetBench has "
           "other code for the same trees, and the treaps and CA trees of the papers are in Java. "
           "The counts of base nodes fall short with many threads because a quick run ends while "
           "the trees are still splitting: see C7.",
    .study =
        [](Study& study) {
          compare_with_setbench(study);
          compare_with_path_copying(study);
          compare_with_durability(study);
          compare_with_base_nodes(study);
        },
});

}  // namespace
}  // namespace grove::detail::experiments

#include <gtest/gtest.h>
#include <sched.h>
#include <sys/stat.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "experiments/measurement/engine/machine.h"
#include "experiments/measurement/engine/plan.h"
#include "experiments/measurement/engine/prefilled_structure.h"
#include "experiments/measurement/engine/thread_group.h"
#include "experiments/support/testing.h"

namespace grove::detail::experiments {
namespace {

using enum Operation;

constexpr double kBriefly = 0.002;

Workload updates() { return update_workload(Universe::range(1000), 50); }

/// Half finds and half `other`, on a full table.
Workload table(Operation other) {
  Workload workload{.name = "table",
                    .universe = std::make_shared<Universe>(Universe{1000, 1000, true}),
                    .inserts_append = true,
                    .max_scan_length = 10};
  workload.share(kFind) = workload.share(other) = 0.5;
  return workload;
}

std::string audit_after(std::string_view name, const Workload& workload) {
  PrefilledStructure instance(structure_named(name), workload.universe, 1);
  instance.run(workload, 2, kBriefly);
  return instance.audit();
}

TEST(Audit, PassesASoundStructure) {
  EXPECT_EQ(audit_after("sound", updates()), "");
  for (const Operation other : {kInsert, kAssign, kReadModifyWrite, kScan}) {
    EXPECT_EQ(audit_after("sound", table(other)), "") << name_of(other);
  }
}

TEST(Workloads, AWindowSlidesAndKeepsItsSize) {
  const Workload window = window_workload(1000);
  PrefilledStructure instance(structure_named("sound"), window.universe, 1);
  const std::uint64_t steps = instance.run(window, 1, kBriefly).operations / 2;
  EXPECT_EQ(instance.audit(), "");
  const std::vector<Key> keys{steps - 1, steps, steps + 999, steps + 1000};
  std::vector<Value> values(4);
  const_cast<Subject&>(instance.subject()).look_up(keys, values.data());
  EXPECT_EQ(values, (std::vector<Value>{keys[0], value_of(keys[1]), value_of(keys[2]), keys[3]}));
}

TEST(Workloads, OnlyOneSideOfRangesAndUpdatesIsCounted) {
  const auto each_step_once = [](const Step& step) { return step(0), step(1), RunCost{1}; };
  for (const auto& [beside, operations] :
       {std::pair(Background::kUpdaters, 10),
        std::pair(Background::kScanner, int{Batch::kCapacity})}) {
    const Workload ranges = ranges_workload(Universe::range(10'000), 10, beside);
    PrefilledStructure instance(structure_named("sound"), ranges.universe, 1);
    EXPECT_EQ(instance.run(ranges, {2, true, each_step_once}).operations, operations);
    EXPECT_EQ(instance.audit(), "");
  }
}

TEST(Audit, NamesEachFault) {
  EXPECT_TRUE(audit_after("loses-inserts", updates()).starts_with("key sum"));
  EXPECT_TRUE(audit_after("erases-neighbour", updates()).starts_with("key sum"));
  EXPECT_TRUE(audit_after("wrong-value", updates()).ends_with("returned wrong entries"));
  EXPECT_TRUE(audit_after("unsorted-scan", table(kScan)).ends_with("returned wrong entries"));
  EXPECT_EQ(audit_after("blinks", table(kAssign)), "1 reads missed a key that was present");
  EXPECT_EQ(audit_after("broken-invariant", updates()), "validate(): a <bad> node");
}

TEST(Audit, FindsALostTransferAndATotalThatWasWrongForAMoment) {
  const Workload transfers = transfers_workload(50, 10, 0);
  EXPECT_EQ(audit_after("sound", transfers), "");
  EXPECT_TRUE(audit_after("loses-transfer", transfers).starts_with("the accounts are not"));
  EXPECT_EQ(audit_after("torn-audit", transfers), "1 reads returned wrong entries");
}

TEST(PrefilledStructure, ThinksOnceBeforeEachOperation) {
  static double thought = 0;
  Workload workload = updates();
  workload.think_nanoseconds = 7;
  const auto ten_steps = [](const Step& step) {
    for (int i = 0; i < 10; ++i) step(0);
    return RunCost{1};
  };
  PrefilledStructure instance(structure_named("sound"), workload.universe, 1);
  const ThreadGroup thread_group{1, true, ten_steps,
                                 [](double nanoseconds) { thought += nanoseconds; }};
  EXPECT_EQ(instance.run(workload, thread_group).operations, 10);
  EXPECT_EQ(thought, 70);
}

TEST(Interference, IsTheTimeOfOthersAndOfTheHostOnOurCpus) {
  const std::string root = testing::TempDir() + "interference";
  std::filesystem::create_directories(root + "/proc");
  const auto write_stat = [&](std::string_view ticks) {
    std::ofstream file(root + "/proc/stat");
    for (const int cpu : allowed_cpus()) file << "cpu" << cpu << ' ' << ticks << '\n';
    file << "cpu9999 " << ticks << '\n';
  };
  write_stat("5 0 5 0 0 0 0 0 0 0");
  const Interference others(root);
  EXPECT_EQ(others.share(), 0);
  write_stat("1005 0 5 7000 1000 0 0 1000 500 0");
  EXPECT_NEAR(others.share(), 0.2, 0.01);
}

TEST(PrefilledStructure, StartsEveryTrialAtTheInitialSize) {
  for (const std::uint64_t range : {1, 2, 7, 1000}) {
    const Workload workload = update_workload(Universe::range(range), 100);
    PrefilledStructure instance(structure_named("sound"), workload.universe, 1);
    for (int trial = 0; trial < 5; ++trial) {
      EXPECT_EQ(instance.run(workload, 1, kBriefly).initial_size, (range + 1) / 2);
    }
  }
}

TEST(PrefilledStructure, ErasesWhatIsLeftOfABatch) {
  const Workload workload = batch_workload(100);
  PrefilledStructure instance(structure_named("sound"), workload.universe, 1);
  for (int trial = 0; trial < 2; ++trial)
    EXPECT_EQ(instance.run(workload, 1, kBriefly).initial_size, 100);
  EXPECT_EQ(instance.audit(), "");
}

TEST(PrefilledStructure, ReachesRowsThroughTheIndex) {
  const Workload workload = rows_workload(Universe::full(40), 50, 0.9);
  for (const auto& [name, sound] : {std::pair{"sound", true}, {"wrong-value", false}}) {
    PrefilledStructure instance(structure_named(name), workload.universe, 1);
    instance.run(workload, 3, kBriefly);
    EXPECT_EQ(instance.audit().empty(), sound) << name;
  }
}

TEST(PrefilledStructure, GivesNoBytesWithoutJemalloc) {
  EXPECT_FALSE(
      PrefilledStructure(structure_named("sound"), Universe::range(1000), 1).bytes_per_key());
}

TEST(ThreadGroup, PinsMoreThreadsThanCpusRoundRobin) {
  const std::vector<int> cpus = allowed_cpus();
  std::vector<int> ran_on(3 * cpus.size(), -1);
  run_threads(ran_on.size(), kBriefly, [&](unsigned index) {
    ran_on[index] = sched_getcpu();
    return true;
  });
  for (std::size_t i = 0; i < ran_on.size(); ++i) EXPECT_EQ(ran_on[i], cpus[i % cpus.size()]);
}

TEST(ThreadGroup, StopsAllWhenOneThrows) {
  const auto step = [](unsigned index) { return index == 1 ? throw std::range_error("") : true; };
  EXPECT_THROW(run_threads(3, 86400, step), std::range_error);
}

Plan plan_of(std::vector<const Structure*> structures, std::vector<Workload> workloads) {
  return {std::move(structures), std::move(workloads), {1, 2}, 3, kBriefly};
}

TEST(Plan, InterleavesTrialsAndMarksOnlyTheFaultyRows) {
  const Workload workload = updates();
  const Plan plan =
      plan_of({&structure_named("sound"), &structure_named("wrong-value")}, {workload, workload});
  std::string log;
  const auto rows = measure(plan, [&](auto, auto, const Row& row, std::string_view activity) {
    log += activity == "timing"    ? fmt::format("{:.1}{} ", row.structure->name, row.threads)
           : activity == "filling" ? "+"
                                   : "";
  });
  // The sound structure is filled once, and the faulty one afresh for the second workload.
  EXPECT_EQ(log,
            "+s1 s2 +w1 w2 w2 w1 s2 s1 s1 s2 w1 w2 "
            "s1 s2 +w1 w2 w2 w1 s2 s1 s1 s2 w1 w2 ");
  ASSERT_EQ(rows.size(), 8);
  for (const Row& row : rows) {
    EXPECT_EQ(row.valid(), row.structure->name == "sound");
    EXPECT_EQ(row.trials.size(), 3);
    EXPECT_EQ(row.initial_size, 500);
  }
}

TEST(Plan, RefillsForEachTrialOfAGrowingWorkload) {
  const Plan plan = plan_of({&structure_named("sound")}, {table(kInsert)});
  int fills = 0;
  const auto rows = measure(
      plan, [&](auto, auto, const Row&, std::string_view what) { fills += what == "filling"; });
  EXPECT_EQ(fills, 6);
  for (const Row& row : rows) EXPECT_EQ(row.initial_size, 1000);
}

TEST(Plan, SkipsWhatAStructureCannotDo) {
  Structure limited = structure_named("sound");
  limited.kind = Kind::kSequential;
  limited.can_erase = limited.can_scan = false;
  Plan plan = plan_of({&limited}, {updates(), table(kScan), table(kAssign)});
  const std::vector<Row> rows = rows_of(plan);
  ASSERT_EQ(rows.size(), 1);
  EXPECT_EQ(rows[0].workload, &plan.workloads[2]);
  EXPECT_EQ(rows[0].threads, 1);
  plan.workloads.pop_back();
  EXPECT_EQ(refusal_of([&] { check_feasible(plan, 1 << 30); }),
            "nothing can be run: sound has no concurrent erase");
}

TEST(Plan, RefusesWhatCannotFit) {
  const Plan plan = plan_of({&structure_named("sound")}, {updates()});
  EXPECT_NO_THROW(check_feasible(plan, 1 << 20));
  EXPECT_TRUE(refusal_of([&] {
                check_feasible(plan, 10'000);
              }).starts_with("a universe of 1000 keys needs about"));
}

TEST(Row, ReportsTheMedian) {
  EXPECT_EQ((Row{nullptr, nullptr, 1, {9, 1, 2}}.mops()), 2);
  EXPECT_EQ((Row{nullptr, nullptr, 1, {9, 1, 2, 4}}.mops()), 3);
}

/// Makes a folder that stands for "/", with these files in it.
std::string machine_with(std::initializer_list<std::pair<std::string, std::string>> files) {
  const std::string root =
      testing::TempDir() + testing::UnitTest::GetInstance()->current_test_info()->name();
  for (const auto& [name, text] : files) {
    const std::string path = root + name;
    for (std::size_t end = 0; (end = path.find('/', end + 1)) != std::string::npos;) {
      mkdir(path.substr(0, end).c_str(), 0700);
    }
    std::ofstream(path) << text;
  }
  return root;
}

TEST(Machine, ObeysAnAncestorInCgroupsVersion2) {
  const std::string root = machine_with({
      {"/proc/meminfo", "MemTotal: 900 kB\nMemAvailable:   800 kB\n"},
      {"/proc/self/cgroup", "0::/a/b\n"},
      {"/sys/fs/cgroup/a/b/memory.max", "max\n"},
      {"/sys/fs/cgroup/a/memory.max", "5000\n"},
      {"/sys/fs/cgroup/a/memory.stat", "anon_thp 7\nanon 1000\n"},
      {"/sys/fs/cgroup/cpu.max", "50000 100000\n"},
  });
  EXPECT_EQ(available_memory(root), 4000);
  EXPECT_EQ(memory_limit(root), 5000);
  EXPECT_EQ(usable_cpus(root), 1);
}

TEST(Machine, ObeysCgroupsVersion1) {
  const std::string root = machine_with({
      {"/proc/self/cgroup", "4:memory:/job\n2:cpu,cpuacct:/\n"},
      {"/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "6000\n"},
      {"/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000\n"},
      {"/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"},
  });
  EXPECT_EQ(available_memory(root), 6000);
  EXPECT_EQ(memory_limit(root), 6000);
  EXPECT_EQ(usable_cpus(root), 1);
}

TEST(Machine, KnowsTheDataCachesOfItsOwnCpu) {
  const std::string index =
      "/sys/devices/system/cpu/cpu" + std::to_string(allowed_cpus().front()) + "/cache/index";
  const std::string root = machine_with({
      {index + "0/level", "1\n"},
      {index + "0/type", "Instruction\n"},
      {index + "0/size", "32K\n"},
      {index + "1/level", "1\n"},
      {index + "1/type", "Data\n"},
      {index + "1/size", "48K\n"},
      {index + "2/level", "2\n"},
      {index + "3/level", "3\n"},
      {index + "3/type", "Unified\n"},
      {index + "3/size", "32768K\n"},
  });
  EXPECT_EQ(cache_bytes(1, root), 48 << 10);
  EXPECT_EQ(cache_bytes(2, root), std::nullopt) << "its size is not given";
  EXPECT_EQ(cache_bytes(3, root), 32 << 20);
  EXPECT_EQ(cache_bytes(4, root), std::nullopt);
}

TEST(Machine, HasAllThatIsFreeWithoutCgroups) {
  const std::string root = machine_with({{"/proc/meminfo", "MemAvailable:   800 kB\n"}});
  EXPECT_EQ(available_memory(root), 800 * 1024);
  EXPECT_EQ(usable_cpus(root), allowed_cpus().size());
}

}  // namespace
}  // namespace grove::detail::experiments

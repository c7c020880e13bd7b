#include <gtest/gtest.h>

#include <string>

#include "experiments/programs/report/finding.h"
#include "experiments/programs/report/html.h"
#include "experiments/programs/report/plot.h"
#include "experiments/programs/report/records.h"
#include "experiments/programs/report/tables.h"

namespace grove::detail::experiments {
namespace {

Structure named(std::string_view name, Kind kind) {
  return {name, "", kind, Runs::kByDefault, true, true, false, nullptr};
}

bool has(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

/// Results with made-up figures, whose ratios are known.
class Report : public testing::Test {
 protected:
  Report() {
    const std::vector<double> trials[] = {{4, 5, 6},    {2, 2, 2},    {10, 10, 10}, {20, 19, 21},
                                          {80, 80, 80}, {99, 99, 99}, {99, 99, 99}};
    for (std::size_t i = 0; i < results.rows.size(); ++i) {
      Row& row = results.rows[i];
      row.trials = trials[i];
      row.initial_size = 500;
      if (row.structure == &tree) row.bytes_per_key = 24.5;
      if (row.structure == &broken) row.failure = "a <bad> node";
    }
  }

  Structure locked = named(kBaseline, Kind::kConstruction);
  Structure yardstick = named(kYardstick, Kind::kSequential);
  Structure tree = named("tree", Kind::kHandcrafted);
  Structure broken = named("broken", Kind::kRival);
  Plan plan{{&locked, &yardstick, &tree, &broken},
            {update_workload(Universe::range(1000), 10)},
            {1, 2},
            3,
            0.5};
  Results results{plan, rows_of(plan), {}, "", ""};
};

TEST_F(Report, RanksAtTheMostThreadsWithTheInvalidLast) {
  EXPECT_EQ("\n" + to_markdown(ranking_table(results, plan.workloads[0])), R"(
| Structure  | Mops/s, 1 thread | vs locked | Mops/s, 2 threads | vs locked | Bytes a key |
|------------|-----------------:|----------:|------------------:|----------:|------------:|
| tree       |        20.0  ±5% |      4.00 |         80.0  ±0% |     40.00 |        24.5 |
| locked     |        5.00 ±20% |      1.00 |         2.00  ±0% |      1.00 |         n/a |
| absl-btree |        10.0  ±0% |      2.00 |                 - |         - |         n/a |
| broken     |          INVALID |         - |           INVALID |         - |         n/a |
)");
}

TEST_F(Report, ScoresByTheGeometricMeanOverOneThreadOfTheYardstick) {
  EXPECT_EQ(score_table(results),
            (Table{{"Structure", "10% updates, uniform", "Score", "Bytes a key"},
                   {"tree", "2.00 / 8.00", "4.00", "24.5"},
                   {"locked", "0.50 / 0.20", "0.32", "n/a"},
                   {"broken", "INVALID / INVALID", "-", "n/a"}}));
}

TEST_F(Report, SaysWhatIsMissing) {
  const std::string text = to_text(results);
  EXPECT_TRUE(has(text, "absl-btree runs on one thread only"));
  EXPECT_TRUE(has(text, "Bytes a key are not measured"));
}

TEST_F(Report, SetsTheBestConstructionAgainstTheBestHandcraftedTree) {
  EXPECT_EQ(finding_table(results),
            (Table{{"Workload", "Threads", "Best construction", "Best handcrafted", "Ratio"},
                   {"10% updates, uniform", "1", "locked  5.00", "tree  20.0", "4.00"},
                   {"10% updates, uniform", "2", "locked  2.00", "tree  80.0", "40.00"}}));
  const std::string text = to_text(results);
  EXPECT_LT(text.find("vs locked"), text.find("is 40.00 times as fast"));
  EXPECT_LT(text.find("is 40.00 times as fast"), text.find("runs on one thread only"));
  const std::string html = to_html(results);
  EXPECT_LT(html.find("is 40.00 times as fast"), html.find("<svg"));
  EXPECT_LT(html.rfind("<svg"), html.find("runs on one thread only"));

  tree.kind = Kind::kRival;
  EXPECT_TRUE(finding_table(results).empty());
}

TEST_F(Report, MarksWhatIsWithinTheNoiseAndSaysWhenTheMachineWasBusy) {
  EXPECT_FALSE(has(to_text(results), "BUSY") || has(to_text(results), "NOISY"));
  results.rows[1].trials = {60, 70, 81};  // Its fastest trial beats the tree's.
  EXPECT_EQ(finding_table(results).back().back(), "≈ 1.14");
  EXPECT_TRUE(ranking_table(results, plan.workloads[0])[2][3].starts_with("≈ 70.0"));

  results.busy_share = 0.3;
  for (Row& row : results.rows) row.trials = {1, 2, 3};
  EXPECT_TRUE(has(to_text(results), "BUSY: others took 30%"));
  EXPECT_TRUE(has(to_text(results), "NOISY: a point's trials usually differ by ±50%"));
}

TEST_F(Report, LabelsTheModelsMissesAsSimulated) {
  EXPECT_FALSE(has(to_text(results), "SIMULATED"));
  results.simulated_misses = {{&plan.workloads[0], &tree, 1}};
  results.simulated_misses[0].per_operation = {{"private_misses", {2.5}}, {"llc_misses", {0.5}}};
  EXPECT_EQ(simulated_misses_table(results).back(),
            (std::vector<std::string>{"tree", "2.5 / 0.5"}));
  EXPECT_TRUE(has(to_text(results), "SIMULATED") && has(to_html(results), "SIMULATED"));
}

TEST_F(Report, KeepsTheColumnsOfFormat1AndDisarmsFormulas) {
  plan.workloads[0].name = "=1+1,\"x\"\n";
  EXPECT_TRUE(to_csv(results).starts_with(
      "structure,threads,mops,valid,initial_size,universe,workload,mops_min,mops_max,vs_locked,"
      "bytes_per_key,failure,kind,keys_file,distribution,zipf,find_share,insert_share,erase_share,"
      "assign_share,read_modify_write_share,scan_share,caveat,"
      "evidence,row_writes,cycles,instructions,llc_misses,l1_misses,tlb_misses,transfers,"
      "think_nanoseconds\n"
      "locked,1,5.0,true,500,1000,\"'=1+1,\"\"x\"\"\n\",4.0,6.0,1.0,,,universal construction,,"
      "uniform,0.0,0.9,0.05,0.05,0.0,0.0,0.0,,measured,,,,,,,false,0.0\n"))
      << to_csv(results);
}

TEST_F(Report, KeepsNamesAsTextInHtml) {
  plan.workloads[0].name = results.command = "<script>&'\"";
  const std::string html = to_html(results);
  EXPECT_FALSE(has(html, "<script"));
  EXPECT_TRUE(has(html, "<h2>&lt;script&gt;&amp;&#39;&quot;</h2>"));
  EXPECT_TRUE(has(html, "broken is INVALID on &lt;script&gt;&amp;&#39;&quot;: a &lt;bad&gt; node"));
  EXPECT_TRUE(has(html, "80.0 with 2 threads"));
  EXPECT_FALSE(has(html, "99.0"));
}

TEST(Plot, KeepsLabelsAsText) {
  const std::string svg = bar_chart({{"a'`echo b`_c<d\ne", {{2, 1, 3, 0x123456, ""}}}}, "x", "id");
  EXPECT_TRUE(svg.starts_with("<svg"));
  EXPECT_TRUE(has(svg, "a'`echo b`_c&lt;d e")) << svg;
}

TEST(Figure, HasThreeSignificantDigits) {
  EXPECT_EQ(figure(1234.4), "1234");
  EXPECT_EQ(figure(9.999), "10.0");
  EXPECT_EQ(figure(0.01234), "0.0123");
}

}  // namespace
}  // namespace grove::detail::experiments

// The verdict on made-up figures, whose ratios and predictions can be worked out by hand.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "experiments/programs/verdict/page.h"

namespace grove::detail::experiments {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

/// One thread of a construction does 10 million operations a second, and of a handcrafted tree 20.
/// The handcrafted trees scale perfectly, and the constructions not at all.
Results made_up(const Plan& plan) {
  Results results{plan, rows_of(plan), {}, "<command>", ""};
  for (Row& row : results.rows) {
    row.trials = {row.structure->kind == Kind::kHandcrafted ? 20.0 * row.threads : 10.0};
    row.per_operation["private_misses"] = {static_cast<double>(row.threads)};
  }
  return results;
}

class VerdictPage : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    for (const Design& design : kDesigns) {
      const bool handcrafted =
          design.structure.ends_with("abtree") || design.structure == "catree-btree";
      const Registration made({design.structure, "",
                               handcrafted ? Kind::kHandcrafted : Kind::kConstruction,
                               Runs::kOnRequest, true, true, true, nullptr});
    }
  }

  const Plan real_ = measured_plan(1000, 3, 60);
  const Plan model_ = simulated_plan(1000, 3, 5000);
  Results measured_ = made_up(real_);
  const Results simulated_ = made_up(model_);
  const Contest contest_{measured_, simulated_};
};

TEST_F(VerdictPage, SimulatesTheThreadsThatTheMachineLacks) {
  EXPECT_EQ(real_.threads, (std::vector<unsigned>{1, 2}));
  EXPECT_EQ(model_.threads, (std::vector<unsigned>{1, 4, 12, 24, 48, 96}));
  EXPECT_EQ(simulated_plan(1000, 128, 5000).threads, (std::vector<unsigned>{1, 96}));
  EXPECT_THAT(to_text(contest_), ContainsRegex("2 threads \\| 4 threads, simulated"));
}

TEST_F(VerdictPage, PredictsThatAConstructionScalesUntilItsWordIsBusy) {
  const auto predicted = [&](double percent, unsigned threads) {
    return predicted_ratio(simulated_, workload_of(model_, percent, 0), threads).value();
  };
  EXPECT_DOUBLE_EQ(predicted(0, 96), 2);
  EXPECT_DOUBLE_EQ(predicted(10, 4), 2);     // Its word is busy for 40% of the time.
  EXPECT_DOUBLE_EQ(predicted(10, 48), 9.6);  // It is capped at 100 million, against 960.
  EXPECT_DOUBLE_EQ(predicted(100, 48), 96);
}

TEST_F(VerdictPage, ShowsEachRungsFactorAndEachCellsPrediction) {
  const std::string text = to_text(contest_);
  EXPECT_THAT(text, ContainsRegex(
                        "catree-btree .* 20.0 \\(×2.00\\) .* 1920 \\(×192.00\\) +\\| 1.0 / 96.0"));
  EXPECT_THAT(text, ContainsRegex("\\| 10% .* 96.0 \\(9.60\\)"));
  EXPECT_THAT(text, HasSubstr("192 times with 1%"));
}

TEST_F(VerdictPage, LeavesAnInvalidStructureOutOfTheContestAndSaysSo) {
  for (Row& row : measured_.rows) {
    if (row.structure->name != "rw-btree") continue;
    row.trials = {1000};
    row.failure = "<lost>";
  }
  const std::string html = to_html(contest_);
  EXPECT_THAT(html, HasSubstr("rw-btree is INVALID on 0% updates, uniform: &lt;lost&gt;"));
  EXPECT_THAT(html, HasSubstr("tree is 2.00 times as fast"));
  EXPECT_THAT(html, HasSubstr("&lt;command&gt;"));
}

TEST_F(VerdictPage, CountsTheLinesOfEveryDesign) {
  for (const Design& design : kDesigns)
    EXPECT_GT(lines_of(design.structure), 10) << design.structure;
  EXPECT_GT(lines_of("rw-btree"), lines_of("locked-btree"));
}

}  // namespace
}  // namespace grove::detail::experiments

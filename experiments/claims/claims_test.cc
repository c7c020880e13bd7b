// The arithmetic of verdicts, and that every claim is well formed. No job runs here.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

#include "experiments/claims/formula.h"
#include "experiments/claims/study.h"
#include "experiments/measurement/jobs/wire.h"

namespace grove::detail::experiments {
namespace {

using enum Verdict;
using testing::HasSubstr;

Estimate timed(std::vector<double> trials) { return {std::move(trials), Instrument::kClock}; }

TEST(Estimate, HasTheIntervalOfTheSignTest) {
  // From tables of the binomial distribution, at 90% or more.
  for (const auto& [count, low] :
       {std::pair{1, 1}, {3, 1}, {5, 1}, {7, 1}, {8, 2}, {11, 3}, {15, 4}}) {
    std::vector<double> trials(count);
    std::iota(trials.rbegin(), trials.rend(), 1);
    EXPECT_EQ(timed(trials).low(), low) << count;
    EXPECT_EQ(timed(trials).high(), count + 1 - low) << count;
    EXPECT_EQ(timed(trials).value(), (count + 1) / 2.0);
  }
}

TEST(Estimate, PairsTrialsSoThatSharedNoiseCancels) {
  EXPECT_EQ((timed({2, 20, 8}) / timed({1, 10, 4})).trials(), (std::vector<double>{2, 2, 2}));
  EXPECT_EQ((timed({2, 4}) / 2).instrument(), Instrument::kClock);
}

TEST(Estimate, RefusesToMixInstrumentsOrDivideByZero) {
  const Estimate simulated({1}, Instrument::kModel);
  EXPECT_THROW(timed({1}) / simulated, std::logic_error);
  EXPECT_THROW(greatest({timed({1}), simulated}), std::logic_error);
  EXPECT_THROW(timed({1}) / timed({0}), std::domain_error);
}

TEST(Estimate, TheGreatestHidesNobodysUncertainty) {
  const Estimate most = greatest({timed({17, 18, 19}), timed({30, 10, 17})});
  EXPECT_EQ(most.value(), 18);
  EXPECT_EQ(at_most(20).judge(most), kInconclusive);
}

TEST(Estimate, CorrelatesRanks) {
  const std::vector<Estimate> order = {1, 2, 3, 4};
  const std::vector trials = {timed({5, 9, 2, 1}), timed({6, 8, 1, 1}), timed({70, 7, 3, 1}),
                              timed({80, 6, 4, 1})};
  EXPECT_THAT(rank_correlation(order, trials).trials(),
              testing::Pointwise(testing::DoubleEq(), {1.0, -1.0, 0.8, 0.0}));
}

TEST(Bound, IsInconclusiveWhenTheIntervalSpansIt) {
  const Estimate found = timed({1.1, 1.2, 1.3});
  EXPECT_EQ(at_least(1.1).judge(found), kReproduced);
  EXPECT_EQ(over(1.1).judge(found), kInconclusive);
  EXPECT_EQ(over(1.3).judge(found), kNotReproduced);
  EXPECT_EQ(at_most(1.3).judge(found), kReproduced);
  EXPECT_EQ(under(1.3).judge(found), kInconclusive);
  EXPECT_EQ(under(1.1).judge(found), kNotReproduced);
  EXPECT_EQ(exactly(1.1).judge(found), kNotReproduced);
  EXPECT_EQ(exactly(2).judge(timed({2, 2})), kReproduced);
}

TEST(Formula, IsThatOfTheAppendix) {
  const PathCopyingFormula formula{.keys = 1024, .lines = 16, .miss = 100};
  EXPECT_EQ(formula.sequential(), 4 + 600);
  EXPECT_EQ(formula.concurrent(4), (1000 + 3 * 208) / 4.0);
}

Host host_with(unsigned cpus) {
  Host host{.cores = cpus, .no_counters = "None."};
  host.machine.cpus = cpus;
  host.machine.memory_bytes = std::uint64_t{8} << 30;
  return host;
}

const Claim& claim_named(std::string_view id) {
  return *std::ranges::find(all_claims(), id, &Claim::id);
}

Finding planned(std::string_view id, const Host& host, Scale scale = Scale::kQuick) {
  return Study::of(claim_named(id), host, scale, [](const Job&) { return std::vector<Reading>(); });
}

TEST(Claims, AreAllThereAndPlanOnAnyMachine) {
  std::string ids;
  for (const Claim& claim : all_claims()) {
    ids += claim.id;
    for (const std::string_view text :
         {claim.title, claim.paper, claim.criterion, claim.setup, claim.why}) {
      EXPECT_GT(text.size(), 10) << claim.id;
    }
    for (const unsigned cpus : {1, 2, 32, 256}) {
      for (const Scale scale : {Scale::kQuick, Scale::kFull}) {
        const Finding finding = planned(claim.id, host_with(cpus), scale);
        EXPECT_EQ(finding.error, "") << claim.id;
        EXPECT_EQ(finding.verdict() == kNeedsHardware,
                  claim.id == "C6" || claim.id == "A7" ||
                      ((claim.id == "V2" || claim.id == "V4") && cpus == 1));
        EXPECT_TRUE(finding.headline() != nullptr || claim.id == "C6") << claim.id;
        for (const Job& job : finding.jobs) {
          const unsigned most = job.threads.empty() ? 1 : std::ranges::max(job.threads);
          EXPECT_LE(most, job.instrument == Instrument::kModel ? 192 : cpus) << claim.id;
        }
      }
    }
  }
  EXPECT_THAT(
      ids, testing::StartsWith(
               "P1P2P3P4P5P6P7T1T2T3T4T5I1I2I3I4I5I6I7I8C1C2C3C4C5C6C7A1A2A3A4A5A6A7A8A9A10A11"));
}

TEST(Claims, AreJudgedAtTheirPapersThreadCountsOnAnyMachine) {
  for (const auto& [ids, in_paper] : {std::pair<Names, unsigned>{{"P6"}, 23},
                                      {{"P7"}, 63},
                                      {{"T3", "T4"}, 128},
                                      {{"I3", "I5", "I6", "I7", "I8"}, 190},
                                      {{"C2", "C3", "C4", "C7"}, 64},
                                      {{"A1", "A2", "A3", "A4", "A5", "A6", "A11"}, 144},
                                      {{"A8", "A10"}, 96}}) {
    for (const std::string& id : ids) {
      for (const unsigned cpus : {2, 48, 256}) {
        unsigned most = 0;
        for (const Job& job : planned(id, host_with(cpus)).jobs) {
          for (const unsigned threads : job.threads) most = std::max(most, threads);
        }
        EXPECT_EQ(most, in_paper) << id;
      }
    }
  }
}

TEST(Claims, ShowThePartThatCameClosestToFailing) {
  Finding finding{nullptr, {{"exact", 2, exactly(2)}, {"easy", 9, over(1)}, {"shown", 1, {}}}};
  EXPECT_EQ(finding.closest()->label, "easy");
  finding.checks.push_back({"narrow", timed({60, 68}), under(70)});
  EXPECT_EQ(finding.closest()->label, "narrow");
  finding.checks.push_back({"failed", 0.99, at_least(1)});
  finding.checks.push_back({"in doubt", timed({0.1, 2}), at_least(1)});
  EXPECT_EQ(finding.closest()->label, "failed");
}

TEST(Claims, UseTheBestInstrumentThatTheMachineHas) {
  EXPECT_EQ(planned("A1", host_with(143)).evidence(), "simulated");
  EXPECT_EQ(planned("A1", host_with(144)).evidence(), "measured");
  Host hyperthreaded = host_with(8);
  EXPECT_EQ(planned("P5", hyperthreaded).evidence(), "measured");
  hyperthreaded.cores = 4;
  EXPECT_EQ(planned("P5", hyperthreaded).evidence(), "simulated");
  Host equipped = host_with(4);
  EXPECT_EQ(planned("I2", equipped).jobs.at(0).instrument, Instrument::kValgrind);
  equipped = {equipped.machine, 4, 256 << 20, "", true, true};
  EXPECT_EQ(planned("I2", equipped).jobs.at(0).instrument, Instrument::kValgrind) << "no room";
  equipped.last_level_bytes = 16 << 20;
  const Job counted = planned("I2", equipped).jobs.at(0);
  EXPECT_EQ(counted.instrument, Instrument::kCounters);
  EXPECT_GE(32 * counted.workloads[0].universe->initial_size, 10 * equipped.last_level_bytes);
  EXPECT_EQ(planned("A7", equipped).verdict(), kNeedsHardware) << "too few threads";
  equipped.machine.cpus = 96;
  EXPECT_NE(planned("C6", equipped).verdict(), kNeedsHardware);
  EXPECT_NE(planned("A7", equipped).verdict(), kNeedsHardware);
}

TEST(Claims, GetTheirVerdictsFromTheData) {
  const auto with_occ_at = [](const std::vector<double>& mops) {
    return Study::of(claim_named("A1"), host_with(2), Scale::kQuick, [&](const Job& job) {
      std::vector<Reading> readings;
      for (const unsigned threads : job.threads) {
        const bool is_many_occ = job.structures[0] == "occ-abtree-paper" && threads == 144;
        readings.push_back(
            {job.structures[0], 0, threads, {{"mops", is_many_occ ? mops : std::vector{10.0}}}});
      }
      return readings;
    });
  };
  EXPECT_EQ(with_occ_at({15, 16}).verdict(), kReproduced);
  EXPECT_EQ(with_occ_at({14, 16}).verdict(), kInconclusive);
  EXPECT_EQ(with_occ_at({13, 14}).verdict(), kNotReproduced);
  EXPECT_THAT(with_occ_at({}).error, HasSubstr("no value"));
  EXPECT_EQ(with_occ_at({}).verdict(), kInconclusive);
}

TEST(Claims, MustCheckSomething) {
  const Claim idle{"X1", "", "", "", "", "", [](Study& study) { study.show("a figure", 1); }};
  EXPECT_THAT(Study::of(idle, host_with(2), Scale::kQuick, {}).error, HasSubstr("checks nothing"));
}

TEST(Wire, KeepsAJobAndWhichWorkloadsShareAUniverse) {
  const auto table = Universe::of({~Key{0}, 5}, "keys");
  const Job job{Instrument::kValgrind,
                "time",
                {"a"},
                {rows_workload(table, 10, 0.5), update_workload(table, 1), batch_workload(3)},
                {1, 2},
                {{"x", 0.1}}};
  const Job back = decode_job(encode(job));
  EXPECT_EQ(encode(back), encode(job));
  EXPECT_EQ(*back.workloads[0].universe, *table);
  EXPECT_EQ(back.workloads[0].row_writes, 0.1);
  EXPECT_EQ(back.workloads[0].universe, back.workloads[1].universe);
  EXPECT_NE(back.workloads[1].universe, back.workloads[2].universe);
}

}  // namespace
}  // namespace grove::detail::experiments

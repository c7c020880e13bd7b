// Every state that a crash can leave, for scenarios that reach each durable step.

#include <gtest/gtest.h>

#include <cstdint>
#include <cstdio>
#include <set>
#include <string>

#include "check/crash/explorer.h"
#include "check/helpers/crash_cases.h"

namespace grove::detail::crash {
namespace {

TEST(Crashes, EveryImageRecoversAndEveryFlushAndFenceIsNeeded) {
  std::set<std::string> unproven;
  std::set<std::string> proven;
  std::uint64_t repairs = 0;
  for (const Case& each : cases()) {
    SCOPED_TRACE(each.scenario.name);
    Explorer explorer(each.scenario);
    const Findings findings = explorer.explore();
    ASSERT_EQ(findings.failure, "");
    std::printf("%-40s%s\n", each.scenario.name.c_str(), findings.summary().c_str());
    for (const Event event : each.must_happen) {
      EXPECT_GT(explorer.events()[event], 0) << kEventNames[static_cast<std::size_t>(event)];
    }
    EXPECT_TRUE(!each.must_grow || explorer.grew());
    repairs += findings.crashed_recoveries;

    for (const std::string& site : explorer.sites()) {
      if (proven.contains(site)) continue;
      unproven.insert(site);
      const std::string failure = explorer.explore(site).failure;
      if (failure.empty()) continue;
      std::printf("Without %s: %s\n", site.c_str(), failure.substr(0, failure.find('\n')).c_str());
      proven.insert(site);
      unproven.erase(site);
    }
  }
  EXPECT_GE(repairs, 4) << "recovery should be interrupted in each of its kinds of step";
  EXPECT_EQ(proven.size(), 18) << "the scenarios should reach every flush and fence in the source";
  EXPECT_EQ(unproven, std::set<std::string>{});
}

}  // namespace
}  // namespace grove::detail::crash

/// @file
/// Crashes a scenario after each of its stores, flushes and fences, in every way that x86 allows,
/// and checks that what is recovered is strictly linearizable. Build it with `scheduled_test`.

#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "check/crash/recoveries.h"
#include "check/crash/scenario.h"
#include "check/crash/trace.h"
#include "core/events.h"

namespace grove::detail::crash {

struct Findings {
  std::string failure;  ///< The first, or empty.
  std::uint64_t crash_points = 0;
  std::uint64_t images = 0;      ///< Over all crash points, as far as recovery can tell them apart.
  std::uint64_t recoveries = 0;  ///< Those that were really run.
  std::uint64_t crashed_recoveries = 0;

  std::string summary() const;
};

class Explorer {
 public:
  /// Runs the scenario under its schedules, and keeps the traces.
  explicit Explorer(const Scenario& scenario);

  /// @param omitted One of sites(), to be treated as if it had been deleted from the source.
  Findings explore(std::string_view omitted = {});

  /// The flushes and fences that the scenario and explore() have run, by source line.
  std::set<std::string> sites() const;
  /// Over all schedules.
  const EventCounts& events() const { return events_; }
  bool grew() const;

 private:
  void explore_trace(const Trace& trace, std::string_view omitted, Findings& findings);
  std::string crash_again(const Recovery& first, Findings& findings);
  std::string restart_then_crash(Memory memory, Findings& findings);
  std::string check_second(const Recovery& first, const Memory& memory, bool finished,
                           Findings& findings);

  Scenario scenario_;
  std::string setup_failure_;
  std::vector<Trace> traces_;
  EventCounts events_;
  Recoveries recoveries_;
  /// Of the recoveries with the same `repairs`, only the first is itself crashed.
  std::set<std::uint64_t> crashed_again_;
  std::set<std::string> recovery_sites_;
};

}  // namespace grove::detail::crash

/// @file
/// Turns a scenario into a program for the scheduler.

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "check/dictionary/scenario.h"
#include "check/dictionary/subject.h"
#include "check/scheduler/clocks.h"
#include "check/scheduler/search.h"

namespace grove::detail::checker {

/// Performs scenarios on new instances of one class, and judges their histories.
class ScenarioRunner {
 public:
  ScenarioRunner(const Subject& subject, std::uint64_t run_steps)
      : subject_(subject), run_steps_(run_steps) {}

  /// Returns a program that performs the scenario. This runner and the scenario must outlive it.
  /// Throws std::invalid_argument if the class lacks a method.
  Program program(const Scenario& scenario);

  /// What has happened in all runs so far, while their threads were running.
  const EventCounts& events() const { return events_; }

 private:
  void perform(const Scenario& scenario);
  void perform(void* dictionary, const Calls& calls);
  EventCounts read_events(void* dictionary) const;
  std::optional<Failure> judge(const Outcome& outcome, Rules rules) const;
  std::optional<Failure> judge_size() const;
  bool happens_before(std::size_t first, std::size_t second) const;

  const Subject& subject_;
  std::uint64_t run_steps_;
  EventCounts events_;
  check::History history_;  // Of the latest run.
  std::uint64_t clock_ = 0;
  /// For each operation, its thread's vector clock when it was called. The slot of the main thread
  /// is reused for the moment at which the operation returned.
  std::vector<Time> moments_;
  std::size_t threads_ = 0;
  std::optional<std::size_t> final_size_;
  bool is_strict_ = false;
};

}  // namespace grove::detail::checker

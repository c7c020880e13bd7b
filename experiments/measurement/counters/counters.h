/// @file
/// The processor's performance counters, through perf_event_open(2).

#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "experiments/measurement/counters/events.h"

namespace grove::detail::experiments {

/// By name. What could not be counted is absent, and never zero.
using Counts = std::map<std::string, double>;

/// Counts the calling thread, in user mode. The counters form one group, so the kernel runs all or
/// none of them at any time, and their ratios are exact even if it has to multiplex.
class CounterGroup {
 public:
  /// Leaves out those that the machine lacks, or that do not fit beside the earlier ones. If the
  /// process runs out of file descriptors, it raises its limit as far as it may.
  explicit CounterGroup(std::span<const Counter> counters);
  CounterGroup(const CounterGroup&) = delete;
  CounterGroup& operator=(const CounterGroup&) = delete;
  ~CounterGroup();

  void start();
  /// What was counted since start(). A group is started once.
  Counts stop();

  /// The `errno` of a counter that could not be opened, or 0.
  int error() const { return error_; }

 private:
  std::vector<int> descriptors_;  ///< The first leads the group.
  std::vector<std::string_view> names_;
  int error_ = 0;
};

/// Decodes what a group's `read` gave: how many values follow, how long the group was enabled and
/// how long it ran, and the values. Those are scaled up to all the time that it was enabled.
Counts decode_group(std::span<const std::uint64_t> words, std::span<const std::string_view> names);

/// What was counted during some of a run's work, such as that of one thread.
struct Share {
  Counts counts;
  double work = 0;  ///< In any unit.
  int error = 0;    ///< That of its group.
};

struct Total {
  Counts counts;
  std::string note;  ///< A sentence on the shares that lacked a counter, if any did.
};

/// Adds up each counter over the shares that have it, and scales that to the work of them all.
Total total_of(std::span<const Share> shares);

/// What the chosen counters give for a moment of this thread, on the first CPU where they run.
Share try_counters();

/// A sentence on why none of the chosen counters work here and how to enable them; empty if any do.
std::string why_no_counters();

/// That sentence for an `errno` of perf_event_open, where 0 is a group that opened and never ran.
std::string explain_counter_error(int error);

}  // namespace grove::detail::experiments

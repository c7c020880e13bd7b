/// @file
/// What to ask the kernel for, so that a counter means the same on each kind of processor.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace grove::detail::experiments {

/// Something that the kernel can count: the `type` and `config` of a `perf_event_attr`.
struct Counter {
  std::string_view name;
  std::uint32_t type;
  std::uint64_t config;
};

/// The counters that have a column in the result files.
inline constexpr std::string_view kCounterColumns[] = {"cycles", "instructions", "llc_misses",
                                                       "l1_misses", "tlb_misses"};

/// Cycles, instructions, and misses of the last-level cache, the first-level cache and the TLB, for
/// a thread on this CPU. `root` is where /proc and /sys are.
std::vector<Counter> hardware_counters(int cpu, const std::string& root = "");

/// The kernel's own, which need no hardware: nanoseconds on a CPU, and page faults.
std::vector<Counter> software_counters();

/// What the environment variable GROVE_COUNTERS asks for: `hardware`, which is the default,
/// `software` or `none`. Throws a `Refusal` for anything else.
std::vector<Counter> chosen_counters(int cpu);

}  // namespace grove::detail::experiments

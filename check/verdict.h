/// @file
/// How a scheduled run can end.

#pragma once

#include <array>
#include <ostream>
#include <string_view>

namespace grove::check {

/// How a check ended: passed, or the kind of failure that it found.
enum class Verdict {
  kPassed,           ///< No run failed.
  kNotLinearizable,  ///< No order of the operations explains their results.
  kInvalid,          ///< `validate()` or a require() failed.
  kDeadlock,         ///< Every thread is blocked, or spins while nothing changes.
  kLivelock,         ///< Threads keep working, under a fair schedule, and do not finish.
  kBlocked,          ///< One thread was stopped for good, and another could not finish.
  kLeak,             ///< Memory that a run allocated was never freed.
  kUseAfterFree,     ///< Also a second free.
  kOutOfBounds,      ///< An access just outside a heap block, or a free of its middle.
  kDataRace,         ///< Two plain accesses, one a write, that nothing orders.
  kCrash,            ///< A signal, a failed assertion or an uncaught exception.
  kOffScript,        ///< A thread did not get to where a script was to take it.
  kUnsupported,      ///< The program does something that the scheduler cannot control.
  kUndecided,        ///< A budget ran out first.
};

/// Returns the word for a verdict in reports, and in the `expect` of a `mutant_test`.
constexpr std::string_view name(Verdict verdict) {
  constexpr std::array kNames{"passed",        "not-linearizable", "invalid", "deadlock",
                              "livelock",      "blocked",          "leak",    "use-after-free",
                              "out-of-bounds", "data-race",        "crash",   "off-script",
                              "unsupported",   "undecided"};
  static_assert(kNames.size() == static_cast<int>(Verdict::kUndecided) + 1);
  return kNames[static_cast<int>(verdict)];
}

/// Writes the verdict's name().
inline std::ostream& operator<<(std::ostream& out, Verdict verdict) { return out << name(verdict); }

}  // namespace grove::check

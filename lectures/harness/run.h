/// @file
/// What the kinds of check share.

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "check/report/settings.h"
#include "check/scheduler/search.h"
#include "lectures/harness/lab.h"

namespace lab {

namespace checker = grove::detail::checker;

/// More steps than this in one run are taken for a livelock.
inline constexpr std::uint64_t kRunSteps = 20'000;

/// The scheduled stage has weak memory. The others count and watch, so they need no stale reads.
constexpr grove::check::Memory memory_of(Stage stage) {
  return stage == kScheduled ? grove::check::Memory::kCpp : grove::check::Memory::kSequential;
}

/// How the message of a failure starts if todo() caused it.
inline constexpr std::string_view kMissing = "Next to write: ";

/// How it starts if require_count() did.
inline constexpr std::string_view kCounted = "Counted:      ";

/// The seed and the run to replay, as they were when main() began. An answer that changes the
/// environment later cannot shorten a search.
const checker::Settings& settings();

/// The first and the last thing that the main thread of every run does.
void begin_run();
void end_run(bool forgive_leaks);

/// Prints a failure under the title `claim`. GROVE_REPLAY will name the run as `subject`.
void report(const checker::Program& program, const checker::Outcome& failed,
            const std::string& claim, const std::string& subject, const std::string& found);

}  // namespace lab

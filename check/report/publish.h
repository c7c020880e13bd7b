/// @file
/// Tells the user about a failure.

#pragma once

#include <string>
#include <utility>

#include "check/scheduler/outcome.h"
#include "check/scheduler/search.h"

namespace grove::detail::checker {

struct Origin {
  std::string title;
  std::string subject;     ///< What GROVE_REPLAY must say to get the same program.
  std::string found;       ///< A sentence on how the failure came to light.
  bool with_table = true;  ///< Whether the text shows each thread's steps. The HTML always does.
};

/// Replays the failure with a trace, prints it, and writes it as HTML among the test's outputs.
/// Returns the verdict, which is kUnsupported if the failure does not repeat, and the text.
///
/// In a `mutant_test` this also ends the process, successfully if the verdict is the expected one.
std::pair<Verdict, std::string> publish(const Program& program, const Outcome& failed,
                                        const Origin& origin);

}  // namespace grove::detail::checker

/// @file
/// Many runs of one program: to find a failure, and then a simpler schedule with the same one.

#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "check/memory.h"
#include "check/scheduler/outcome.h"
#include "check/scheduler/policy.h"

namespace grove::detail::checker {

struct Program {
  std::function<void()> body;
  std::uint64_t run_steps;
  check::Memory memory = check::Memory::kSequential;
  /// Looks at a run in which the scheduler saw nothing wrong. May be empty.
  std::function<std::optional<Failure>(const Outcome&)> judge = {};
};

struct Findings {
  std::optional<Outcome> failed;
  bool complete = false;  ///< The policy asked for no more runs.
  std::uint64_t runs = 0;
  std::uint64_t steps = 0;
  std::map<std::string, std::uint64_t> tallies;
};

/// Runs until one run fails, the policy is done, or `steps` are spent. If a verdict is `wanted`,
/// other failures are passed over.
Findings search(const Program& program, Policy& policy, std::uint64_t steps,
                std::optional<Verdict> wanted = {});

Outcome replay(const Program& program, const Plan& plan);

/// Repeats a failed run, and records all that it does.
Outcome trace(const Program& program, const Outcome& failed);

/// Returns a run with the same verdict and as few preemptions and deviations as about `steps` of
/// searching can find.
Outcome shrink_schedule(const Program& program, Outcome failed, std::uint64_t steps);

}  // namespace grove::detail::checker

#include "check/scheduler/plan.h"

#include <fmt/format.h>

#include "check/scheduler/address_space.h"
#include "check/scheduler/scanner.h"

namespace grove::detail::checker {

std::string to_text(const Plan& plan) {
  std::string text;
  for (const auto& [thread, until] : plan.slices) {
    text += until == kEnd ? fmt::format("{},", thread)
                          : fmt::format("{}:{}.{},", thread, until.marks, until.steps);
  }
  if (plan.stop) text += fmt::format("stop:{}:{},", plan.stop->thread, plan.stop->steps);
  for (const auto& [thread, at, outcome] : plan.deviations) {
    text += fmt::format("old:{}:{}.{}:{},", thread, at.marks, at.steps, outcome);
  }
  if (!text.empty()) text.pop_back();
  return text;
}

Plan parse_plan(std::string_view text) {
  Scanner in("schedule", text);
  const auto thread = [&] {
    const int number = in.number<int>();
    if (number < 1 || number >= kMaxFibers) in.refuse("the number of a thread");
    return number;
  };
  const auto position = [&] {
    const auto marks = in.number<std::uint32_t>();
    in.expect(".");
    return Position{marks, in.number<std::uint32_t>()};
  };
  Plan plan;
  while (!in.at_end()) {
    if (in.accept("stop:")) {
      plan.stop = Stop{.thread = thread()};
      in.expect(":");
      plan.stop->steps = in.number<std::uint64_t>();
    } else if (in.accept("old:")) {
      Deviation& deviation = plan.deviations.emplace_back(Deviation{.thread = thread()});
      in.expect(":");
      deviation.at = position();
      in.expect(":");
      deviation.outcome = in.number<std::size_t>();
    } else {
      Slice& slice = plan.slices.emplace_back(Slice{.thread = thread()});
      if (in.accept(":")) slice.until = position();
    }
    if (!in.at_end()) in.expect(",");
  }
  return plan;
}

}  // namespace grove::detail::checker

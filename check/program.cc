#include "check/program.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "check/scheduler/scheduler.h"
#include "check/scheduler/source.h"

namespace grove::check {
namespace {

using detail::checker::Pause;

void insist_on_run(const Pause& scheduler, std::string_view function) {
  if (scheduler) return;
  throw std::logic_error(std::string(function) + "() belongs in a program that explore() runs");
}

}  // namespace

bool Step::inside(std::string_view function) const {
  namespace checker = detail::checker;
  const std::string qualified = std::string("::").append(function);
  return std::ranges::any_of(checker::frames(checker::current_stack()), [&](const auto& frame) {
    return frame.function == function || frame.function.ends_with(qualified);
  });
}

Until before(std::string_view function, std::optional<Action> action, int nth) {
  return [function = std::string(function), action, nth](const Step& step) mutable {
    return (!action || step.action == *action) && step.inside(function) && --nth <= 0;
  };
}

Until at_mark(std::string_view label) {
  return [label = std::string(label)](const Step& step) {
    return step.action == Action::kMark && step.label == label;
  };
}

void concurrently(const std::vector<std::function<void()>>& threads,
                  const std::vector<Turn>& script) {
  const auto body = [&](int index) { threads[index](); };
  const Pause scheduler;
  insist_on_run(scheduler, "concurrently");
  scheduler->fork_and_join(static_cast<int>(threads.size()), body, script);
}

void require(bool condition, std::string_view what) {
  if (condition) return;
  const Pause scheduler;
  insist_on_run(scheduler, "require");
  scheduler->fail(Verdict::kInvalid, std::string("This does not hold: ").append(what));
}

void mark(std::string_view label) {
  const Pause scheduler;
  insist_on_run(scheduler, "mark");
  scheduler->step(Action::kMark, nullptr, label);
}

void tally(std::string_view label) {
  const Pause scheduler;
  insist_on_run(scheduler, "tally");
  scheduler->tally(label);
}

}  // namespace grove::check

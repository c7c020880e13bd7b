#include "check/crash/explorer.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "check/crash/recorder.h"
#include "check/explore.h"
#include "check/linearizability.h"

namespace grove::detail::crash {
namespace {

using checker::Pause;

/// The history of a crash after `steps` steps, followed by one look at all the entries. An
/// operation that was running may take effect before that look or never, which is strict
/// linearizability.
check::History history_of_crash(const std::vector<check::Call>& before, const Trace& trace,
                                std::uint64_t steps, const std::vector<check::Entry>& recovered) {
  check::History history;
  std::uint64_t now = 0;
  for (const check::Call& call : before) {
    history.push_back(
        {.call = call, .result = {false, call.argument}, .invoked = now, .returned = now});
    ++now;
  }
  for (check::Operation operation : trace.history) {
    if (operation.invoked > steps) continue;
    operation.invoked += now;
    operation.returned = operation.returned > steps ? check::kPending : operation.returned + now;
    history.push_back(operation);
  }
  now += steps + 1;
  history.push_back({0, {check::Method::kEntries}, {.entries = recovered}, now, now});
  return history;
}

std::string describe(const Trace& trace, const Step& step) {
  switch (step.kind) {
    case Step::kStore:
      return fmt::format("a store to byte {}", 8 * step.where);
    case Step::kResize:
      return "the file grew";
    case Step::kInvoke:
    case Step::kReturn:
      return checker::describe(trace.history[step.where].call) +
             (step.kind == Step::kInvoke ? " began" : " returned");
    default:
      return step.site;
  }
}

}  // namespace

std::string Findings::summary() const {
  return fmt::format("{:>6} crash points {:>8} images {:>6} recoveries", crash_points, images,
                     recoveries);
}

Explorer::Explorer(const Scenario& scenario) : scenario_(scenario), recoveries_(scenario.open) {
  Recorder recorder;
  const auto fill = [&] {
    const auto subject = scenario.open(recorder.attach({}));
    for (const check::Call& call : scenario.before) subject->apply(call);
    recorder.detach();
  };
  if (!scenario.before.empty())
    setup_failure_ = check::explore(scenario.name, fill, check::Exhaustive{0}).text;
  const Image start = recorder.end;

  const auto program = [&] {
    const auto subject = scenario.open(recorder.attach(start));
    std::vector<std::function<void()>> threads;
    threads.reserve(scenario.threads.size());
    for (const auto& calls : scenario.threads) {
      threads.emplace_back([&] {
        for (const check::Call& call : calls) {
          const std::size_t operation = recorder.invoked(call);
          recorder.returned(operation, subject->apply(call));
        }
      });
    }
    check::concurrently(threads, scenario.script);
    recorder.detach();
    const EventCounts counts = subject->events();
    const Pause outside;
    traces_.push_back(recorder.trace);
    for (std::size_t i = 0; i < kEventNames.size(); ++i) {
      events_[static_cast<Event>(i)] += counts[static_cast<Event>(i)];
    }
  };
  setup_failure_ +=
      check::explore(scenario.name, program, check::Random{.runs = scenario.schedules}).text;
}

Findings Explorer::explore(std::string_view omitted) {
  Findings findings{setup_failure_};
  const std::uint64_t runs_before = recoveries_.runs();
  for (const Trace& trace : traces_) {
    if (findings.failure.empty()) explore_trace(trace, omitted, findings);
  }
  findings.recoveries = recoveries_.runs() - runs_before;
  return findings;
}

void Explorer::explore_trace(const Trace& trace, std::string_view omitted, Findings& findings) {
  Memory memory(trace.start, omitted);
  std::set<std::vector<check::Entry>> legal;  // For the history so far.
  for (std::size_t steps = 1; steps <= trace.steps.size(); ++steps) {
    const Step& step = trace.steps[steps - 1];
    memory.apply(step);
    if (step.kind == Step::kReturn) legal.clear();
    ++findings.crash_points;
    std::string why;
    recoveries_.for_each(memory, [&](const Recovery& recovery) {
      ++findings.images;
      why = recovery.failure;
      if (why.empty() && legal.insert(recovery.entries).second) {
        const auto verdict =
            check::linearizable(history_of_crash(scenario_.before, trace, steps, recovery.entries));
        if (!verdict)
          why = fmt::format("it recovers {}.\n{}", checker::describe(recovery.entries),
                            verdict.explanation);
      }
      if (why.empty() && omitted.empty()) why = crash_again(recovery, findings);
      return why.empty();
    });
    // Just before a fence is where a change is visible and not durable.
    const bool fence_is_next =
        steps < trace.steps.size() && trace.steps[steps].kind == Step::kFence;
    if (why.empty() && fence_is_next && &trace == &traces_.front())
      why = restart_then_crash(memory, findings);
    if (!why.empty()) {
      findings.failure =
          fmt::format("{}, crashed after {}: {}", scenario_.name, describe(trace, step), why);
      return;
    }
  }
}

// However a recovery is interrupted, the next must find the same entries.
std::string Explorer::crash_again(const Recovery& first, Findings& findings) {
  if (first.repairs == 0 || !crashed_again_.insert(first.repairs).second) return "";
  ++findings.crashed_recoveries;
  Memory memory(first.writes.start);
  for (const Step& step : first.writes.steps) {
    memory.apply(step);
    if (const std::string why = check_second(first, memory, false, findings); !why.empty()) {
      return fmt::format("and again in recovery after {}: {}", describe(first.writes, step), why);
    }
  }
  return "";
}

// Only the process dies, so the next sees stores that are not durable. The power fails after that.
std::string Explorer::restart_then_crash(Memory memory, Findings& findings) {
  Image visible(memory.lines());
  for (std::size_t line = 0; line < visible.size(); ++line)
    visible[line] = memory.possible(line).back();
  const Recovery first = recoveries_.run(visible);
  if (!first.failure.empty()) return first.failure;
  memory.forget_flushes();
  std::string why;
  for (const Step& step : first.writes.steps) {
    memory.apply(step);
    if (!step.site.empty()) recovery_sites_.insert(step.site);
    if (step.kind == Step::kInvoke) why = check_second(first, memory, false, findings);
  }
  if (why.empty()) why = check_second(first, memory, true, findings);
  return why.empty() ? "" : "the process is restarted, and then the power fails: " + why;
}

std::string Explorer::check_second(const Recovery& first, const Memory& memory, bool finished,
                                   Findings& findings) {
  std::vector<check::Entry> with_new = first.entries;
  with_new.push_back(kFirstNewEntry);
  std::string why;
  ++findings.crash_points;
  recoveries_.for_each(memory, [&](const Recovery& second) {
    ++findings.images;
    why = second.failure;
    if (why.empty() && second.entries != with_new &&
        (finished || second.entries != first.entries)) {
      why = fmt::format("{} became {}.", checker::describe(finished ? with_new : first.entries),
                        checker::describe(second.entries));
    }
    return why.empty();
  });
  return why;
}

std::set<std::string> Explorer::sites() const {
  std::set<std::string> found;
  for (const Trace& trace : traces_) {
    for (const Step& step : trace.steps) {
      if (!step.site.empty()) found.insert(step.site);
    }
  }
  found.insert(recovery_sites_.begin(), recovery_sites_.end());
  return found;
}

bool Explorer::grew() const {
  return std::ranges::any_of(traces_, [](const Trace& trace) {
    return !trace.start.empty() && std::ranges::count(trace.steps, Step::kResize, &Step::kind) > 0;
  });
}

}  // namespace grove::detail::crash

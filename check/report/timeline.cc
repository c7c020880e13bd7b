#include "check/report/timeline.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "check/scheduler/source.h"

namespace grove::detail::checker {
namespace {

using Kind = Timeline::Row::Kind;

// A livelock goes on for thousands of turns and steps. Its beginning is what teaches.
constexpr std::size_t kMaxWaits = 4;
constexpr std::size_t kMaxSteps = 200;
constexpr std::size_t kMaxLines = 5;
constexpr std::size_t kMostAdvice = 4;

/// The name with its class, but without the namespaces around that.
std::string short_name(const std::string& function) {
  const std::string name = function.substr(0, function.find("::operator()"));
  const std::size_t last = name.rfind("::");
  const std::size_t outer = last == std::string::npos ? last : name.rfind("::", last - 1);
  return outer == std::string::npos ? name : name.substr(outer + 2);
}

class Builder {
 public:
  explicit Builder(const Trace& trace) : trace_(trace) {}

  Place place(std::string what, Site site) {
    Place place{std::move(what), {}};
    for (const Frame& frame : frames(trace_.stacks[site])) {
      if (place.lines.size() == kMaxLines) break;
      std::string where = fmt::format("{}:{}", display_path(frame), frame.line);
      if (std::ranges::count(place.lines, where, &Line::where) > 0) continue;
      const auto [code, is_new] = code_.try_emplace(where);
      if (is_new) code->second = source_text(frame);
      place.lines.push_back({std::move(where), short_name(frame.function), code->second});
    }
    return place;
  }

  std::vector<Timeline::Row> rows() {
    std::size_t waits = 0;  // Since a thread last did anything else.
    for (const Trace::Event& event : trace_.events) {
      if (event.kind != Trace::Kind::kStep && event.kind != Trace::Kind::kDeviation)
        waits = event.kind == Trace::Kind::kWait ? waits + 1 : 0;
      if (waits <= kMaxWaits) {
        add(event);
      } else if (rows_.back().kind != Kind::kOmission) {
        rows_.push_back({Kind::kOmission, event.thread, "and so on"});
      }
    }
    return std::move(rows_);
  }

 private:
  bool ends_with(Kind kind, int thread, std::size_t back = 1) const {
    return rows_.size() >= back && rows_[rows_.size() - back].kind == kind &&
           rows_[rows_.size() - back].thread == thread;
  }

  void add(const Trace::Event& event) {
    const auto& [kind, thread, text, site] = event;
    switch (kind) {
      case Trace::Kind::kCall:
        return rows_.push_back({Kind::kCall, thread, text});
      case Trace::Kind::kWait:
      case Trace::Kind::kSwitch:
        return rows_.push_back({Kind::kSwitch, thread, text, {place(text, site)}});
      case Trace::Kind::kDeviation:
        return rows_.push_back({Kind::kDeviation, thread, text, {place(text, site)}});
      case Trace::Kind::kReturn:
        return add_return(event);
      case Trace::Kind::kStep:
        if (thread != 0) add_step(event);  // The main thread races with nobody.
    }
  }

  void add_step(const Trace::Event& event) {
    if (!ends_with(Kind::kSteps, event.thread)) {
      rows_.push_back({Kind::kSteps, event.thread, ""});
      steps_ = 0;
    }
    ++steps_;
    rows_.back().text = fmt::format("{} step{}", steps_, steps_ == 1 ? "" : "s");
    if (steps_ <= kMaxSteps) rows_.back().places.push_back(place(event.text, event.site));
  }

  void add_return(const Trace::Event& event) {
    const bool has_steps = ends_with(Kind::kSteps, event.thread);
    if (!ends_with(Kind::kCall, event.thread, has_steps ? 2 : 1)) {
      return rows_.push_back({Kind::kReturn, event.thread, event.text});
    }
    std::vector<Place> steps;
    if (has_steps) {
      steps = std::move(rows_.back().places);
      rows_.pop_back();
    }
    rows_.back() = {Kind::kWhole, event.thread, event.text, std::move(steps)};
  }

  const Trace& trace_;
  std::vector<Timeline::Row> rows_;
  std::size_t steps_ = 0;                    // In the last row.
  std::map<std::string, std::string> code_;  // By `where`.
};

/// After its last call a thread takes a few steps to exit. Unless it is interrupted there, or
/// fails, they are of no interest.
void drop_quiet_exits(std::vector<Timeline::Row>& rows) {
  for (std::size_t i = rows.size(); i-- > 1;) {
    const auto is_own = [&](std::size_t other) {
      return other < rows.size() && rows[other].thread == rows[i].thread;
    };
    const bool after_call = rows[i - 1].kind == Kind::kReturn || rows[i - 1].kind == Kind::kWhole;
    if (rows[i].kind == Kind::kSteps && after_call && is_own(i - 1) && !is_own(i + 1)) {
      rows.erase(rows.begin() + static_cast<long>(i));
    }
  }
}

}  // namespace

std::string heading(int thread) {
  return fmt::format("thread {}{}", thread, thread == 0 ? " (main)" : "");
}

Timeline make_timeline(const Outcome& outcome) {
  const Failure& failure = *outcome.failure;
  Builder builder(*outcome.trace);
  Timeline timeline;
  timeline.rows = builder.rows();
  if (failure.thread) {
    timeline.rows.push_back({Kind::kFailure, *failure.thread, std::string(name(failure.verdict))});
  }
  drop_quiet_exits(timeline.rows);
  timeline.threads = outcome.threads;
  timeline.first_thread = std::ranges::count(timeline.rows, 0, &Timeline::Row::thread) > 0 ? 0 : 1;
  timeline.message = failure.message;
  while (timeline.message.ends_with('\n')) timeline.message.pop_back();
  const auto places_of = [&](const std::vector<Evidence>& evidence) {
    std::vector<Place> places;
    for (const auto& [what, site] : evidence) {
      Place place = builder.place(what, site);
      if (!place.lines.empty()) places.push_back(std::move(place));
    }
    return places;
  };
  timeline.evidence = places_of(failure.evidence);
  // The last are the nearest to the failure.
  const std::span all(outcome.trace->advice);
  for (const WeakMemoryAdvice& advice : all.last(std::min(all.size(), kMostAdvice))) {
    timeline.advice.emplace_back(advice.text, places_of(advice.evidence));
    for (Place& place : timeline.advice.back().second) {
      place.lines.resize(std::min<std::size_t>(place.lines.size(), 3));
    }
  }
  return timeline;
}

}  // namespace grove::detail::checker

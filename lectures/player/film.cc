#include "lectures/player/film.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

#include "check/scheduler/scheduler.h"
#include "check/scheduler/search.h"

namespace grove::detail::player {
namespace {

using checker::Pause;

std::string call_text(const Task& task) {
  constexpr std::array kNames{"find", "insert", "erase"};
  if (task.method == Task::kRecover) return "open()";
  return fmt::format("{}({})", kNames[task.method], task.key);
}

std::string result_text(const Task& task, bool present) {
  constexpr std::array kIfPresent{"found", "already there", "erased", "recovered"};
  constexpr std::array kIfAbsent{"absent", "inserted", "absent", "recovered"};
  return (present ? kIfPresent : kIfAbsent)[task.method];
}

}  // namespace

Film::Film(std::string title, std::string legend, Focus focus)
    : recording_{std::move(title), std::move(legend)}, focus_(std::move(focus)) {}

/// Leaves the turns to the script, and makes the loads stale that the directives ask for.
class Film::Director final : public checker::Policy {
 public:
  explicit Director(const Film& film) : film_(film) {}

  bool begin_run(const checker::Outcome* previous) override { return previous == nullptr; }
  int choose(const checker::Choice& choice) override { return choice.natural; }

  std::size_t choose_outcome(const checker::WeakChoice& doubt) override {
    if (film_.directives_.empty() || film_.directives_.front().thread != doubt.thread) return 0;
    const std::string cue = "reads a stale value of " + film_.camera_->name_of(doubt.address) + ":";
    return film_.directives_.front().cue.starts_with(cue) ? 1 : 0;
  }

 private:
  const Film& film_;
};

Recording Film::record(const std::function<void()>& program, check::Memory memory) {
  constexpr std::uint64_t kSteps = 20'000;
  Director director(*this);
  const checker::Findings findings = checker::search({program, kSteps, memory}, director, kSteps);
  if (!findings.failed) return recording_;

  std::string message = findings.failed->failure->message;
  if (!directives_.empty()) message += "\nThe next directive was: " + awaited_;
  message += "\nThe slides so far:";
  for (const Slide& slide : recording_.slides) {
    message += fmt::format("\n  {} {} {}", slide.narration.empty() ? ' ' : '*', slide.thread,
                           slide.caption);
  }
  throw std::runtime_error(message);
}

void Film::start_with(const std::vector<std::int64_t>& keys) {
  const Pause outside;
  keys_.insert(keys.begin(), keys.end());
  recording_.first_keys.assign(keys_.begin(), keys_.end());
}

void Film::play(const Act& act) {
  const int first_thread = threads_ + 1;
  std::vector<std::function<void()>> threads;
  threads.reserve(act.threads.size());
  for (const std::vector<Task>& tasks : act.threads) {
    threads.emplace_back([this, &tasks, thread = ++threads_] {
      for (const Task& task : tasks) perform(thread, task);
      check::mark("the end");  // A step before which it can pause.
    });
  }
  {
    const Pause outside;
    await(act.directives);
    crashes_ = act.crashes;
    camera_ =
        std::make_unique<Camera>(focus_, act.draw, [this](Slide slide) { add(std::move(slide)); });
    recording_.slides.push_back(
        {0, "", camera_->picture(), {}, false, {}, std::string(act.opening)});
  }
  check::concurrently(threads, turns(act, first_thread));
  const Pause outside;
  camera_.reset();
}

/// One turn for each run of directives of one thread. After them the threads finish unobserved.
std::vector<check::Turn> Film::turns(const Act& act, int first_thread) {
  std::vector<check::Turn> script;
  for (const Directive& directive : act.directives) {
    const int relative = directive.thread - first_thread + 1;
    if (!script.empty() && script.back().thread == relative) continue;
    script.push_back({relative, [this, thread = directive.thread](const check::Step& step) {
                        return pauses(thread, step);
                      }});
  }
  return script;
}

bool Film::pauses(int thread, const check::Step& step) {
  if (directives_.empty()) return true;
  std::optional<Slide> poised = camera_->before_step(step);
  if (const auto call = running_.find(thread); call != running_.end()) {
    // The slide of a call shows the line of its first step.
    Slide& first = recording_.slides[recording_.operations[call->second.operation].invoked];
    if (!first.place) first.place = camera_->last_place();
  }
  if (poised && is_cue(*poised)) add(*std::move(poised));
  if (!directives_.empty() && directives_.front().thread == thread) return false;
  camera_->cut();
  return true;
}

void Film::perform(int thread, const Task& task) {
  check::mark("a call");
  begin(thread, task);
  const bool present = task.run();
  check::mark("a return");
  end(thread, present);
}

void Film::begin(int thread, const Task& task) {
  const Pause outside;
  if (directives_.empty()) return;
  running_[thread] = {&task, recording_.operations.size()};
  recording_.operations.push_back({thread, call_text(task), recording_.slides.size()});
  add({thread, "calls " + call_text(task), camera_->picture(), {}, true});
}

void Film::end(int thread, bool present) {
  const Pause outside;
  if (directives_.empty()) return;
  const Running call = running_.extract(thread).mapped();
  Operation& operation = recording_.operations[call.operation];
  operation.ended = recording_.slides.size();
  operation.result = result_text(*call.task, present);
  if (directives_.front().thread == thread && directives_.front().is_wrong) {
    // With no other call in progress, the keys have been the same throughout this one.
    if (!running_.empty() || call.linearized || present == keys_.contains(call.task->key)) {
      fail(operation.call + " was to return a wrong result.");
    }
  } else if (call.task->method != Task::kRecover) {
    if (!call.linearized) fail(operation.call + " returns, and no directive has linearized it.");
    if (present != call.present) {
      fail(fmt::format("{} returns \"{}\", which its linearization point does not explain.",
                       operation.call, operation.result));
    }
  }
  add({thread, "returns: " + operation.result, camera_->picture()});
}

void Film::await(std::span<const Directive> directives) {
  directives_ = directives;
  if (!directives.empty())
    awaited_ = fmt::format("thread {} {}", directives[0].thread, directives[0].cue);
}

bool Film::is_cue(const Slide& slide) const {
  if (directives_.empty()) return false;
  const Directive& directive = directives_.front();
  if (directive.thread != slide.thread || !slide.caption.starts_with(directive.cue)) return false;
  return directive.inside.empty() ||
         (slide.place && std::ranges::count(slide.place->functions, directive.inside) > 0);
}

void Film::add(Slide slide) {
  const bool is_directive = is_cue(slide);
  recording_.slides.push_back(std::move(slide));
  if (!is_directive) return;
  recording_.slides.back().narration = directives_.front().narration;
  for (const int thread : directives_.front().linearizes) linearize(thread);
  await(directives_.subspan(1));
  if (directives_.empty()) end_act();
}

void Film::linearize(int thread) {
  const auto found = running_.find(thread);
  if (found == running_.end() || found->second.linearized) {
    fail(fmt::format("Thread {} has no call that is yet to be linearized.", thread));
  }
  Running& call = found->second;
  call.linearized = true;
  call.present = keys_.contains(call.task->key);
  if (call.task->method == Task::kInsert) keys_.insert(call.task->key);
  if (call.task->method == Task::kErase) keys_.erase(call.task->key);
  recording_.points.push_back(
      {call.operation, recording_.slides.size() - 1, {keys_.begin(), keys_.end()}});
}

void Film::end_act() {
  camera_->stop();
  if (!crashes_ && !running_.empty()) fail("A call is still running after the last directive.");
  for (const auto& [thread, call] : std::exchange(running_, {})) {
    recording_.operations[call.operation].ended = recording_.slides.size();
  }
}

void Film::fail(const std::string& why) {
  checker::Scheduler::instance().fail(check::Verdict::kOffScript, why);
}

}  // namespace grove::detail::player

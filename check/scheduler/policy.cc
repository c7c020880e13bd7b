#include "check/scheduler/policy.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "check/random.h"

namespace grove::detail::checker {
namespace {

bool is_ready(const Choice& choice, int thread) {
  return std::ranges::find(choice.ready, thread) != choice.ready.end();
}

/// Reconsiders the running thread once in `period` steps.
int choose_at_random(const Choice& choice, Rng& rng, int period) {
  if (choice.state == RunState::kRunning && !rng.one_in(period)) return choice.current;
  return rng.pick(choice.ready);
}

class RandomPolicy final : public Policy {
 public:
  RandomPolicy(std::uint64_t runs, std::uint64_t seed) : runs_(runs), rng_(seed) {}

  bool begin_run(const Outcome* /*previous*/) override {
    // Some bugs need threads in lockstep, and others need one to lag far behind.
    period_ = 1 << rng_.below(7);
    return runs_-- > 0;
  }

  int choose(const Choice& choice) override { return choose_at_random(choice, rng_, period_); }
  bool is_systematic() const override { return false; }

 private:
  std::uint64_t runs_;
  Rng rng_;
  int period_ = 1;
};

/// Runs the thread of highest priority, and demotes the running one at depth - 1 random steps.
class PctPolicy final : public Policy {
 public:
  PctPolicy(int depth, std::uint64_t runs, std::uint64_t seed)
      : runs_(runs), rng_(seed), demotions_(std::max(depth - 1, 0)) {}

  bool begin_run(const Outcome* /*previous*/) override {
    // The length of the previous run stands in for that of this one.
    for (std::uint64_t& step : demotions_) step = 1 + rng_.below(steps_);
    steps_ = 0;
    lowest_ = 0;
    priorities_.clear();
    return runs_-- > 0;
  }

  int choose(const Choice& choice) override {
    while (priorities_.size() < choice.positions.size()) {
      priorities_.push_back(static_cast<std::int64_t>(rng_.next() >> 1));
    }
    // Steps that a thread takes alone offer no choice, and would only dilute the demotions.
    const bool counts = choice.ready.size() > 1;
    if (counts) ++steps_;
    // The paper has no waiting. A spinner must give way to the thread that it waits for.
    if (choice.state == RunState::kWaiting || (counts && std::ranges::count(demotions_, steps_))) {
      priorities_[choice.current] = --lowest_;
    }
    return std::ranges::max(choice.ready, {}, [&](int thread) { return priorities_[thread]; });
  }

  bool is_systematic() const override { return false; }

 private:
  std::uint64_t runs_;
  Rng rng_;
  std::vector<std::uint64_t> demotions_;
  std::uint64_t steps_ = 0;
  std::vector<std::int64_t> priorities_;
  std::int64_t lowest_ = 0;
};

/// A depth-first walk over the tree of choices. Any choice but the natural one costs a preemption,
/// unless the current thread is gone. Charging for it after a wait keeps the tree finite.
/// Deviations have a bound of their own.
class ExhaustivePolicy final : public Policy {
 public:
  ExhaustivePolicy(int preemptions, int deviations)
      : bound_(preemptions), most_deviations_(deviations) {}

  bool begin_run(const Outcome* previous) override {
    depth_ = 0;
    spent_ = deviations_ = 0;
    if (previous == nullptr) return true;
    while (!path_.empty() && ++path_.back().taken == path_.back().options) path_.pop_back();
    return !path_.empty();
  }

  int choose(const Choice& choice) override {
    const bool is_free = choice.state == RunState::kGone;
    const std::size_t options = choice.ready.size();
    if (options == 1 || (!is_free && spent_ >= bound_)) return choice.natural;
    const std::size_t taken = branch(options);
    if (taken > 0 && !is_free) ++spent_;
    const std::size_t natural =
        std::ranges::find(choice.ready, choice.natural) - choice.ready.begin();
    return choice.ready[(natural + taken) % options];
  }

  std::size_t choose_outcome(const WeakChoice& doubt) override {
    const std::size_t taken = deviations_ < most_deviations_ ? branch(doubt.outcomes) : 0;
    if (taken > 0) ++deviations_;
    return taken;
  }

 private:
  struct Fork {
    std::size_t taken;  // Counted from the natural choice.
    std::size_t options;
  };

  std::size_t branch(std::size_t options) {
    if (depth_ == path_.size()) path_.push_back({.taken = 0, .options = options});
    return path_[depth_++].taken;
  }

  int bound_;
  int most_deviations_;
  int spent_ = 0;
  int deviations_ = 0;
  std::vector<Fork> path_;
  std::size_t depth_ = 0;
};

/// Sweeps over each victim's steps twice. First it has a head start, so that the others meet
/// whatever it leaves behind. Then it runs among them, which takes it down its contended paths.
class StopEachPolicy final : public Policy {
 public:
  StopEachPolicy(int last_victim, std::uint64_t seed) : last_victim_(last_victim), seed_(seed) {}

  bool begin_run(const Outcome* previous) override {
    rng_ = Rng(seed_);  // Each run of a sweep is the same until the stop.
    if (previous == nullptr) return true;
    ++stop_.steps;
    if (previous->stopped) return true;
    stop_.steps = 1;
    head_start_ = !head_start_;
    if (head_start_) ++stop_.thread;
    return stop_.thread <= std::min(last_victim_, previous->threads - 1);
  }

  int choose(const Choice& choice) override {
    if (head_start_ && is_ready(choice, stop_.thread)) return stop_.thread;
    return choose_at_random(choice, rng_, 4);
  }

  std::optional<Stop> stop() const override { return stop_; }

 private:
  int last_victim_;
  std::uint64_t seed_;
  Rng rng_{0};
  Stop stop_{.thread = 1, .steps = 1};
  bool head_start_ = true;
};

class ReplayPolicy final : public Policy {
 public:
  explicit ReplayPolicy(Plan plan) : plan_(std::move(plan)) {}

  bool begin_run(const Outcome* previous) override { return previous == nullptr; }

  int choose(const Choice& choice) override {
    for (; next_ < plan_.slices.size(); ++next_) {
      const auto [thread, until] = plan_.slices[next_];
      if (is_ready(choice, thread) && choice.positions[thread] < until) return thread;
    }
    return choice.natural;
  }

  std::size_t choose_outcome(const WeakChoice& doubt) override {
    const auto planned = std::ranges::find_if(plan_.deviations, [&](const Deviation& each) {
      return each.thread == doubt.thread && each.at == doubt.at;
    });
    return planned == plan_.deviations.end() ? 0 : planned->outcome;
  }

  std::optional<Stop> stop() const override { return plan_.stop; }

 private:
  Plan plan_;
  std::size_t next_ = 0;
};

class OvertakingPolicy final : public Policy {
 public:
  bool begin_run(const Outcome* previous) override {
    replay_ = ReplayPolicy({{{.thread = 1, .until = {1, ++steps_}}, {.thread = 2}}, {}});
    return previous == nullptr || previous->preemptions > 0;
  }

  int choose(const Choice& choice) override { return replay_.choose(choice); }

 private:
  std::uint32_t steps_ = 0;
  ReplayPolicy replay_{Plan()};
};

/// A bug seldom shows in loads that are stale by chance. It needs one variable, or one thread, that
/// lags for a while as the rest move on. So a run has one such style. Each choice is a function of
/// the step alone, which lets a systematic policy repeat the start of a run.
class StalePolicy final : public Policy {
 public:
  StalePolicy(std::unique_ptr<Policy> turns, std::uint64_t seed)
      : turns_(std::move(turns)), style_(scramble(seed)) {}

  bool begin_run(const Outcome* previous) override {
    if (!is_systematic()) style_ = scramble(style_ + 1);
    return turns_->begin_run(previous);
  }

  std::size_t choose_outcome(const WeakChoice& doubt) override {
    const auto draw = [&](std::uint64_t about) { return scramble(style_ + about); };
    const std::uint64_t chance =
        draw(std::uint64_t{doubt.at.marks} << 40 | doubt.at.steps << 8 | doubt.thread);
    const std::size_t any = 1 + chance / 16 % (doubt.outcomes - 1);
    if (doubt.action != Action::kLoad) return chance % 8 == 0 ? any : 0;
    const std::size_t oldest = doubt.outcomes - 1;
    const std::uint64_t variable = draw(reinterpret_cast<std::uintptr_t>(doubt.address));
    switch (style_ % 8) {
      case 0:
        return oldest;
      case 1:
        return draw(doubt.thread) % 2 == 0 ? oldest : 0;
      case 2:
      case 3:
        return variable % 2 == 0 ? oldest : 0;
      case 4:
        return variable % 4 == 0 ? oldest : 0;
      case 5:
        return variable % 4 != 0 ? any : 0;
      default:
        return chance % (style_ % 8 == 6 ? 2 : 8) == 0 ? any : 0;
    }
  }

  int choose(const Choice& choice) override { return turns_->choose(choice); }
  bool is_systematic() const override { return turns_->is_systematic(); }
  std::optional<Stop> stop() const override { return turns_->stop(); }

 private:
  std::unique_ptr<Policy> turns_;
  std::uint64_t style_;
};

}  // namespace

std::unique_ptr<Policy> with_stale_reads(std::unique_ptr<Policy> turns, std::uint64_t seed) {
  return std::make_unique<StalePolicy>(std::move(turns), seed);
}

std::unique_ptr<Policy> random_policy(std::uint64_t runs, std::uint64_t seed) {
  return std::make_unique<RandomPolicy>(runs, seed);
}

std::unique_ptr<Policy> pct_policy(int depth, std::uint64_t runs, std::uint64_t seed) {
  return std::make_unique<PctPolicy>(depth, runs, seed);
}

std::unique_ptr<Policy> exhaustive_policy(int preemptions, int deviations) {
  return std::make_unique<ExhaustivePolicy>(preemptions, deviations);
}

std::unique_ptr<Policy> stop_each_policy(int last_victim, std::uint64_t seed) {
  return std::make_unique<StopEachPolicy>(last_victim, seed);
}

std::unique_ptr<Policy> overtaking_policy() { return std::make_unique<OvertakingPolicy>(); }

std::unique_ptr<Policy> replay_policy(Plan plan) {
  return std::make_unique<ReplayPolicy>(std::move(plan));
}

}  // namespace grove::detail::checker

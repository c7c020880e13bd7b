#include "experiments/measurement/model/multicore.h"

#include <algorithm>
#include <limits>
#include <span>

#include "check/scheduler/address_space.h"
#include "experiments/measurement/model/heap.h"

namespace grove::detail::model {
namespace {

constexpr int kSmallPageBits = 12;
constexpr Cycles kNever = std::numeric_limits<Cycles>::max();
constexpr int kCoreBits = 8;
static_assert(kMaxCores < 1 << kCoreBits);

/// The heap and the fibers lie within this distance of kHeapBase, and static data far below it.
constexpr std::uintptr_t kSpan = std::uintptr_t{1} << 37;

unsigned physical_cores(unsigned threads, Topology topology) {
  const unsigned in_last_socket = threads % topology.threads_per_socket();
  return topology.core_of(threads - in_last_socket) +
         std::min(in_last_socket, topology.cores_per_socket);
}

Multicore* in_run = nullptr;  // For core_main(), which can take no argument.

}  // namespace

Multicore::Multicore(unsigned cores, const Parameters& parameters)
    : parameters_(parameters),
      statics_end_(reinterpret_cast<std::uintptr_t>(std::to_address(checker::static_data().end()))),
      memory_(physical_cores(cores, parameters.topology), parameters),
      cores_(cores) {
  for (unsigned number = 0; number < cores; ++number) {
    cores_[number].number = number;
    cores_[number].physical = parameters.topology.core_of(number);
  }
}

/// Other memory lies somewhere else in each process, and belongs to no structure.
inline bool Multicore::is_simulated(const void* address) const {
  const auto at = reinterpret_cast<std::uintptr_t>(address);
  return at - checker::kHeapBase < kSpan || (at < statics_end_ && at >> kSmallPageBits != 0);
}

inline LineId Multicore::line_of(const void* address) {
  return static_cast<LineId>(reinterpret_cast<std::uintptr_t>(address) % kSpan / kCacheLine);
}

inline PageId Multicore::page_of(const void* address) {
  constexpr int kHugeBits = 21;
  const std::uintptr_t at = reinterpret_cast<std::uintptr_t>(address) % kSpan;
  return heap::is_on_huge_page(address) ? (kSpan >> kSmallPageBits) + (at >> kHugeBits)
                                        : at >> kSmallPageBits;
}

void Multicore::preload(const void* address) {
  memory_.preload(line_of(address));
  if (parameters_.paging && line_of(address) % 64 == 0) {
    memory_.preload(Memory::entry_of(page_of(address)));
  }
}

// What instructions cost.

void Multicore::access(const void* address, std::size_t bytes, Access access, void* instruction) {
  if (!is_simulated(address) || (access == Access::kPrefetch && !parameters_.prefetching)) return;
  __builtin_prefetch(address);  // So that the program's own cache miss overlaps the model's.
  Core& core = *current_;
  ++window_.accesses;
  if (access == Access::kLocked) {
    core.wait_for(std::max(core.loads_done, core.stores_done));
  } else if (access != Access::kStore && core.dependences.must_wait(instruction, address)) {
    core.wait_for(core.loads_done + parameters_.addressing);
  }
  const Cycles delay = translate(address);
  const LineId last = line_of(static_cast<const char*>(address) + bytes - 1);
  for (LineId line = line_of(address); line <= last; ++line) {
    touch(line, access, delay, instruction);
  }
}

[[gnu::always_inline]] inline Cycles Multicore::translate(const void* address) {
  const std::uintptr_t page = reinterpret_cast<std::uintptr_t>(address) >> kSmallPageBits;
  if (std::exchange(current_->last_page, page) == page) return 0;
  __builtin_prefetch(&memory_.directory(line_of(address)));
  memory_.expect(current_->physical, line_of(address));
  if (!parameters_.paging) return 0;
  const auto [delay, walked] = memory_.translate(current_->physical, page_of(address));
  window_.page_walks += walked ? 1 : 0;
  return delay;
}

/// @param delay How long the address takes to translate.
[[gnu::always_inline]] inline void Multicore::touch(LineId line, Access access, Cycles delay,
                                                    void* instruction) {
  Core& core = *current_;
  const bool write = access == Access::kStore || access == Access::kLocked;
  Line& state = memory_.directory(line);
  // A miss needs a free buffer, and a store leaves the core only after the loads before it.
  if (!memory_.allows(state, core.physical, write)) {
    core.wait_for(std::max(core.arrivals[core.oldest], write ? core.loads_done : 0));
  }
  keep_in_step();
  const bool hit = memory_.allows(state, core.physical, write);
  if (!hit && access == Access::kPrefetch &&
      (state.last_waiter != 0 || state.busy_until > core.clock)) {
    return;  // Not worth queueing for.
  }

  Cycles arrival = hit ? 0 : miss(line, state, access, instruction);
  const auto first = memory_.use_first(core.physical, line);
  if (hit && !first.was_there) {
    memory_.use_second(core.physical, line);
    arrival = core.clock + parameters_.second_hit;
  }
  if (arrival != 0) {
    first.entry.arrival = arrival + delay;
    ++window_.first_misses;
  }
  if (!hit) {
    core.arrivals[core.oldest] = arrival + delay;
    if (++core.oldest == parameters_.outstanding_misses) core.oldest = 0;
  }
  if (write) state.dirty = true;

  const Cycles done =
      std::max(first.entry.arrival, core.clock + delay + (write ? 1 : parameters_.first_hit));
  core.execute(access_cost_);
  if (access == Access::kLoad) core.loads_done = std::max(core.loads_done, done);
  if (access == Access::kStore) core.stores_done = std::max(core.stores_done, done);
  if (access == Access::kLocked) core.clock = std::max(core.clock, done) + parameters_.locked;
}

/// Returns when the line will arrive.
Cycles Multicore::miss(LineId line, Line& state, Access access, void* instruction) {
  Core& core = *current_;
  const Cycles asked = core.clock;
  const bool queued = state.last_waiter != 0 || state.busy_until > core.clock;
  if (queued) queue_for(state);

  const bool write = access == Access::kStore || access == Access::kLocked;
  const bool changes_hands = write || state.dirty;
  const Miss miss = memory_.fetch(core.physical, line, write);
  const Cycles arrival = core.clock + miss.latency;
  if (changes_hands) {
    state.busy_until = arrival + 1 + (access == Access::kLocked ? parameters_.locked : 0);
  }
  if (Core* next = std::exchange(core.next_waiter, nullptr)) {
    next->clock = std::max<Cycles>({next->clock, core.clock, state.busy_until});
    make_ready(*next);
  } else {
    state.last_waiter = 0;
  }

  ++core.misses;
  ++window_.private_misses[static_cast<std::size_t>(miss.cause)];
  window_.last_level_misses += miss.misses_last_level;
  if ((queued || miss.is_coherence()) && !windows_.empty() && !stopping_) {
    Contention& lost = contention_[{instruction, line}];
    lost.cycles += arrival - asked;
    ++lost.misses;
  }
  return arrival;
}

/// Returns when it is this core's turn. As in an MCS lock, each waiter wakes the one behind it.
void Multicore::queue_for(Line& state) {
  Core& core = *current_;
  const unsigned ahead = std::exchange(state.last_waiter, core.number + 1);
  if (ahead != 0) {
    cores_[ahead - 1].next_waiter = &core;
  } else {
    core.clock = state.busy_until;
    make_ready(core);
  }
  run_next();
}

void Multicore::fence() {
  current_->wait_for(current_->stores_done);
  spend(parameters_.locked);
}

void Multicore::write_back() {
  fence();
  spend(parameters_.write_back);
  ++window_.write_backs;
}

// Who runs.

void Multicore::make_ready(Core& core) {
  ready_.push(core.clock << kCoreBits | core.number);
  horizon_ = std::min(horizon_, core.clock + kLead);
}

void Multicore::give_way() {
  make_ready(*current_);
  run_next();
}

/// Switches to the earliest core, or back to the host if none is ready.
void Multicore::run_next() {
  checker::Fiber& from = current_ != nullptr ? fiber_of(*current_) : host_;
  current_ = nullptr;
  if (!ready_.empty()) {
    current_ = &cores_[ready_.top() % (1 << kCoreBits)];
    ready_.pop();
  }
  horizon_ = ready_.empty() ? kNever : (ready_.top() >> kCoreBits) + kLead;
  checker::Fiber& to = current_ != nullptr ? fiber_of(*current_) : host_;
  if (&to != &from) from.switch_to(to);
}

// A run.

std::vector<Window> Multicore::run(unsigned cores, const std::vector<std::uint64_t>& lengths,
                                   const std::function<bool(unsigned)>& step,
                                   std::uint64_t effort) {
  step_ = &step;
  lengths_ = lengths;
  effort_ = effort;
  fewest_steps_ = std::uint64_t{8} * cores;
  window_ = {};
  stopping_ = false;
  contention_.clear();
  in_run = this;
  for (unsigned number = 0; number < cores; ++number) {
    Core& core = cores_.at(number);
    core.clock = now_;
    core.sharers = static_cast<unsigned>(
        std::ranges::count(std::span(cores_).first(cores), core.physical, &Core::physical));
    make_ready(core);
  }
  run_next();
  for (const Core& core : cores_)
    now_ = std::max({now_, core.clock, core.loads_done, core.stores_done});
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  return std::exchange(windows_, {});
}

/// A core keeps its thread-local variables from run to run, and from model to model.
checker::Fiber& Multicore::fiber_of(const Core& core) {
  static std::array<checker::Fiber*, kMaxCores> fibers;
  checker::Fiber*& fiber = fibers[core.number];
  if (fiber == nullptr) {
    fiber = new checker::Fiber(static_cast<int>(core.number));
    fiber->restart(core_main);
  }
  return *fiber;
}

void Multicore::core_main() {
  for (;; in_run->run_next()) in_run->take_steps();
}

void Multicore::take_steps() {
  while (!stopping_) {
    bool go_on = false;
    running_ = this;
    try {
      go_on = (*step_)(current_->number);
    } catch (...) {
      running_ = nullptr;
      error_ = std::current_exception();
    }
    running_ = nullptr;
    keep_in_step();
    end_step(go_on);
  }
}

/// Steps that are under way when the last window ends are finished, and not counted.
void Multicore::end_step(bool go_on) {
  if (stopping_) return;
  const std::uint64_t length = lengths_[windows_.size()];
  const bool is_spent =
      effort_ != 0 && window_.accesses >= effort_ * length && window_.steps >= fewest_steps_;
  if (++window_.steps < length && go_on && !is_spent) return;
  const Cycles end = std::max(current_->clock, now_ + 1);
  window_.cycles = end - std::exchange(now_, end);
  windows_.push_back(std::exchange(window_, {}));
  stopping_ = !go_on || windows_.size() == lengths_.size();
}

Cycles Multicore::time_on(unsigned core, const std::function<void()>& work) {
  current_ = &cores_.at(core);
  current_->clock = now_;
  horizon_ = kNever;
  running_ = this;
  work();
  running_ = nullptr;
  spend(0);
  const Cycles taken = current_->clock - now_;
  // Long enough for every line to have arrived, so that nobody will queue.
  now_ = std::max(current_->clock, current_->stores_done) + parameters_.memory +
         parameters_.other_socket + 1;
  current_ = nullptr;
  return taken;
}

}  // namespace grove::detail::model

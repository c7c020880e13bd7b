/// @file
/// Runs real code on virtual cores, and says how long it would have taken.
///
/// Each virtual core, or hardware thread, is a fiber with a clock. The code is compiled with the
/// instrumentation of check/scheduler/hooks/entry_points.h, so each of its accesses to memory and
/// each of its basic blocks comes here and adds its cost to the clock. Four rules make the timing:
///
/// 1. The core with the earliest clock runs. Nothing else decides, so a run can be repeated.
/// 2. An access requests its cache line and does not wait for it, so misses overlap, up to a limit.
/// 3. The core waits for its earlier loads when it needs their data: for an address
///    (dependences.h), or because it has mispredicted a branch (branches.h). A locked instruction
///    or a full fence waits for earlier stores too.
/// 4. A line that changes hands is busy until it has arrived, and other cores queue for it, even
///    to store.

#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <map>
#include <queue>
#include <utility>
#include <vector>

#include "check/scheduler/fiber.h"
#include "experiments/measurement/model/branches.h"
#include "experiments/measurement/model/dependences.h"
#include "experiments/measurement/model/memory.h"
#include "experiments/measurement/model/parameters.h"

namespace grove::detail::model {

enum class Access { kLoad, kStore, kLocked, kPrefetch };

/// What all the cores did during some steps.
struct Window {
  std::uint64_t steps = 0;
  Cycles cycles = 0;
  std::uint64_t first_misses = 0;
  std::array<std::uint64_t, kCauses> private_misses = {};
  std::uint64_t last_level_misses = 0;
  std::uint64_t write_backs = 0;
  std::uint64_t page_walks = 0;
  std::uint64_t mispredictions = 0;
  std::uint64_t accesses = 0;
};

/// What the accesses from one instruction to one line have lost to other cores.
struct Contention {
  Cycles cycles = 0;
  std::uint64_t misses = 0;
};

class Multicore {
 public:
  /// A process has one model at a time. It may be asked to run fewer cores than this, but no more.
  explicit Multicore(unsigned cores, const Parameters& parameters = {});

  /// Calls `step(core)` over and over on the first `cores` cores, without a break. The run is
  /// divided into consecutive *windows*, one for each of `lengths`, and each ends when that many
  /// more steps have ended. Returns their figures. There are fewer windows if a step returns false.
  /// An exception from a step is rethrown when all cores have stopped.
  ///
  /// @param effort Unless it is 0, a window also ends once it has made `effort` times its length in
  /// accesses to memory, provided that it has had a few steps for each core. That bounds the real
  /// time of cores that spin or retry.
  std::vector<Window> run(unsigned cores, const std::vector<std::uint64_t>& lengths,
                          const std::function<bool(unsigned)>& step, std::uint64_t effort = 0);

  /// The cycles that `work` takes on one core, while the others stand still.
  Cycles time_on(unsigned core, const std::function<void()>& work);

  /// Puts an address, and its entry in the page table, into the shared caches.
  void preload(const void* address);
  /// Makes all private caches as warm as those of core 0, which takes far less time than running.
  void spread_warmth() { memory_.copy_first_core(); }

  /// The contention in the last run, by instruction and line. It leaves out the first window, which
  /// is the warm-up.
  const std::map<std::pair<void*, LineId>, Contention>& contention() const { return contention_; }

  // The rest is for the running core, through an Inside.

  void access(const void* address, std::size_t bytes, Access access, void* instruction);
  [[gnu::always_inline]] void enter_block(const void* block, const void* stack) {
    Core& core = *current_;
    core.execute(block_cost_);
    const auto id = static_cast<BranchPredictor::Block>(reinterpret_cast<std::uintptr_t>(block));
    if (branches_.mispredicts(core.trail, id, reinterpret_cast<std::uintptr_t>(stack))) {
      spend(parameters_.misprediction);
      ++window_.mispredictions;
    }
  }
  void fence();
  void write_back();
  /// For time in which the core touches no memory.
  void spend(Cycles cycles) {
    current_->wait_for(current_->loads_done);
    current_->clock += cycles;
  }
  /// Lets the cores that are behind catch up.
  void keep_in_step() {
    if (current_->clock > horizon_) [[unlikely]] {
      give_way();
    }
  }

  const Parameters& parameters() const { return parameters_; }
  unsigned core() const { return current_->number; }
  std::uint64_t misses_of_core() const { return current_->misses; }

 private:
  friend class Inside;

  static constexpr unsigned kParts = 256;

  struct Core {
    void wait_for(Cycles time) { clock = std::max(clock, time); }

    /// Spends time on instructions, in kParts of a cycle.
    void execute(unsigned parts) {
      parts = parts * sharers + fraction;
      clock += parts / kParts;
      fraction = parts % kParts;
    }

    unsigned number = 0;
    unsigned physical = 0;  ///< The core whose caches it uses.
    unsigned sharers = 1;   ///< How many running threads share that, and so slow each other down.
    Cycles clock = 0;       ///< When its next instruction starts.
    unsigned fraction = 0;  ///< The kParts of a cycle by which it is beyond that.
    Cycles loads_done = 0;
    Cycles stores_done = 0;
    std::uintptr_t last_page = 0;
    std::uint64_t misses = 0;
    Core* next_waiter = nullptr;  ///< For the line that this one waits for.
    std::size_t oldest = 0;
    std::array<Cycles, kMostMisses> arrivals =
        {};  ///< A ring: when each of its last few misses ends.
    BranchPredictor::Trail trail;
    Dependences dependences;
  };

  /// How far a core may run ahead of the earliest. No core can disturb another sooner than this, so
  /// it costs little accuracy, and it lets a core use a contended line for a moment once it has it.
  static constexpr Cycles kLead = 50;

  static LineId line_of(const void* address);
  bool is_simulated(const void* address) const;
  static PageId page_of(const void* address);
  static checker::Fiber& fiber_of(const Core& core);
  static void core_main();

  void take_steps();
  void end_step(bool go_on);
  Cycles translate(const void* address);
  void touch(LineId line, Access access, Cycles delay, void* instruction);
  Cycles miss(LineId line, Line& state, Access access, void* instruction);
  void queue_for(Line& state);
  void make_ready(Core& core);
  void give_way();
  void run_next();

  /// The model while the program's code runs on one of its cores, and null while ours does.
  static inline Multicore* running_ = nullptr;

  const Parameters parameters_;
  const unsigned access_cost_ = kParts * parameters_.access_instructions / parameters_.width;
  const unsigned block_cost_ = kParts * parameters_.block_instructions / parameters_.width;
  const std::uintptr_t statics_end_;
  Memory memory_;
  BranchPredictor branches_;
  std::vector<Core> cores_;
  checker::Fiber host_;
  Core* current_ = nullptr;
  /// Clock and number in one word, so that ties are broken the same way every time.
  std::priority_queue<std::uint64_t, std::vector<std::uint64_t>, std::greater<>> ready_;
  Cycles horizon_ = 0;  ///< The running core gives way after this.
  Cycles now_ = 0;      ///< When the last window or run ended.

  // Of this run.
  const std::function<bool(unsigned)>* step_ = nullptr;
  std::vector<std::uint64_t> lengths_;
  std::uint64_t effort_ = 0;
  std::uint64_t fewest_steps_ = 0;
  std::vector<Window> windows_;
  Window window_;
  bool stopping_ = false;
  std::exception_ptr error_;
  std::map<std::pair<void*, LineId>, Contention> contention_;
};

/// Turns the instrumentation off for as long as it lives, so that the model's own code can run
/// without its accesses being simulated. Tests false if no virtual core was running.
class Inside {
 public:
  // The compiler fences are for `new` and `delete`, as in the scheduler's Pause.
  Inside() : model_(std::exchange(Multicore::running_, nullptr)) {
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }
  Inside(const Inside&) = delete;
  Inside& operator=(const Inside&) = delete;
  ~Inside() {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    Multicore::running_ = model_;
  }

  /// Whether a virtual core is running. It is a cheap test for the hooks, which are also called
  /// throughout a long fill that is not simulated.
  static bool wanted() { return Multicore::running_ != nullptr; }

  explicit operator bool() const { return model_ != nullptr; }
  Multicore* operator->() const { return model_; }

 private:
  Multicore* model_;
};

}  // namespace grove::detail::model

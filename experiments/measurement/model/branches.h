/// @file
/// Which branches a processor would mispredict.
///
/// The compiler makes each basic block report that it is entered. A block that has been followed by
/// more than one other ends in a branch, and the predictor guesses which comes next. It is a small
/// TAGE (Seznec and Michaud 2006): it goes by the branch's usual successor, unless it has seen the
/// branch after the same recent outcomes before. So it learns loops of a fixed length, and never a
/// coin toss. Calls and returns are always predicted.

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "experiments/measurement/model/cache.h"

namespace grove::detail::model {

/// All cores run the same code, so they share one predictor, which then learns sooner.
class BranchPredictor {
 public:
  /// The address of a basic block.
  using Block = std::uint32_t;

  /// Where one thread has been.
  class Trail {
    friend BranchPredictor;

    struct Frame {
      std::uintptr_t stack = UINTPTR_MAX;
      Block block = 0;
    };

    /// Returns the block before this one in the same call of its function, or 0 if there is none.
    Block enter(Block block, std::uintptr_t stack) {
      while (frames_[depth_].stack < stack) --depth_;
      if (frames_[depth_].stack == stack) return std::exchange(frames_[depth_].block, block);
      depth_ = std::min(depth_ + 1, frames_.size() - 1);
      frames_[depth_] = {stack, block};
      return 0;
    }

    std::uint64_t outcomes_ = 0;  ///< A bit for each branch, the latest lowest.
    std::size_t depth_ = 0;
    std::array<Frame, 256> frames_;
  };

  /// Learns that the thread has entered `block` with this stack pointer, and returns whether that
  /// came as a surprise.
  [[gnu::always_inline]] bool mispredicts(Trail& trail, Block block, std::uintptr_t stack) {
    const Block from = trail.enter(block, stack);
    if (from == 0) return false;
    Branch& branch = branches_[from % kBranches];
    if (branch.usual.tag != from) branch = {{from, block}, block};
    branch.varies |= block != branch.first;
    return branch.varies && guess_and_learn(branch, trail.outcomes_, block) != block;
  }

 private:
  static constexpr std::size_t kBranches = 65'521;  // A prime.
  static constexpr int kPatternBits = 14;
  static constexpr std::array kHistoryLengths = {8, 32};

  struct Guess {
    void learn(Block came) {
      if (came == next) {
        confidence = std::min(confidence + 1, 3);
      } else if (confidence > 0) {
        --confidence;
      } else {
        next = came;
      }
    }

    std::uint32_t tag;
    Block next;
    int confidence = 0;
  };

  struct Branch {
    Guess usual;
    Block first;  ///< The first successor that was seen.
    bool varies = false;
  };

  Block guess_and_learn(Branch& branch, std::uint64_t& outcomes, Block came) {
    Block guess = branch.usual.next;
    branch.usual.learn(came);
    Guess* vacancy = nullptr;
    std::uint32_t vacancy_tag = 0;
    for (const int length : kHistoryLengths) {
      const std::uint64_t recent = outcomes % (std::uint64_t{1} << length);
      const std::uint64_t hash = (recent << 32 | (branch.usual.tag + length)) * 0x9e3779b97f4a7c15;
      Guess& pattern = patterns_[hash >> (64 - kPatternBits)];
      const auto tag = static_cast<std::uint32_t>(hash >> 18);
      if (pattern.tag == tag) {
        if (pattern.confidence > 0) guess = pattern.next;
        pattern.learn(came);
      } else if (vacancy == nullptr) {
        vacancy = &pattern;
        vacancy_tag = tag;
      }
    }
    if (guess != came && vacancy != nullptr && --vacancy->confidence < 0) {
      *vacancy = {vacancy_tag, came};
    }
    outcomes = outcomes << 1 | (came != branch.first ? 1 : 0);
    return guess;
  }

  Zeroed<Branch> branches_{kBranches};
  Zeroed<Guess> patterns_{std::size_t{1} << kPatternBits};
};

}  // namespace grove::detail::model

/// @file
/// What a run did to persistent memory, and what a crash at each point of it can leave.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "check/history.h"
#include "core/cache_line.h"

namespace grove::detail::crash {

using Line = std::array<std::uint64_t, kCacheLine / 8>;
using Image = std::vector<Line>;

struct Step {
  enum Kind { kStore, kFlush, kFence, kResize, kInvoke, kReturn };

  Kind kind;
  int thread = 0;
  std::size_t where = 0;    ///< The word stored, the line flushed, the new size, or the operation.
  std::uint64_t value = 0;  ///< Of a store.
  std::string site{};       ///< The source line of a flush or a fence.
};

struct Trace {
  Image start;  ///< All of it durable.
  std::vector<Step> steps{};
  check::History history{};  ///< Its times are indices of `steps`, from 1; those before are at 0.
};

/// The model of x86 with persistent memory. Stores to one cache line become durable in order, and
/// each may do so at any time, even without a flush. A flush, followed by a fence on the same
/// thread, guarantees that the line's stores before the flush are durable. So after a crash, each
/// line holds some prefix of its stores, whatever the others hold.
class Memory {
 public:
  /// @param omitted The site of flushes or fences to ignore, as if it had been deleted.
  explicit Memory(const Image& start, std::string_view omitted = {});

  void apply(const Step& step);
  /// The threads have died before their fences.
  void forget_flushes() { flushed_.clear(); }

  std::size_t lines() const { return lines_.size(); }
  /// What the line may hold after a crash now, from oldest to newest.
  const std::vector<Line>& possible(std::size_t line) const { return lines_[line].versions; }

 private:
  struct Pending {
    std::vector<Line> versions;  ///< The first is durable.
    std::size_t dropped = 0;     ///< How many came before it.
  };

  std::string_view omitted_;
  std::vector<Pending> lines_;
  /// By thread and line: the number of the version that was flushed.
  std::map<int, std::map<std::size_t, std::size_t>> flushed_;
};

}  // namespace grove::detail::crash

/// @file
/// A medium in the scheduler's memory, and the record of all that a run does to it.

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "check/crash/trace.h"
#include "check/history.h"
#include "check/scheduler/scheduler.h"
#include "persistent/medium.h"

namespace grove::detail::crash {

/// Lives outside the run, whose own memory is gone when it ends. Its functions are for the run.
class Recorder final : public checker::Observer {
 public:
  /// Starts a new trace, on a medium that holds `start`.
  std::unique_ptr<pool::Medium> attach(const Image& start);
  /// Ends the trace. What is in memory now is `end`.
  void detach();

  /// Returns the operation's number, for returned().
  std::size_t invoked(const check::Call& call);
  void returned(std::size_t operation, const check::Result& result);

  Trace trace;
  Image end;
  /// The lines whose contents at the start the run has read, in the order in which it first did.
  std::vector<std::size_t> lines_read;

 private:
  class SimulatedMedium;

  void before_access(const void* address, std::size_t bytes, bool is_write) override;
  void add(Step step);
  void finish_store();

  const std::uint64_t* words_ = nullptr;
  std::vector<std::uint8_t> overwritten_;  ///< By line, a bit for each word.
  std::vector<bool> is_read_;
  /// The words of the store that was announced last, whose values are known only at the next step.
  std::size_t store_begin_ = 0;
  std::size_t store_end_ = 0;
};

}  // namespace grove::detail::crash

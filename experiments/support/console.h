/// @file
/// What the programs of experiments/ share in talking to their user.

#pragma once

#include <chrono>
#include <functional>
#include <span>
#include <string>
#include <string_view>

namespace grove::detail::experiments {

inline constexpr int kExitInvalid = 1;
inline constexpr int kExitRefused = 2;

/// Returns what `body` does. If that throws, says why and returns kExitRefused.
int run_program(std::string_view name, const std::function<int()>& body);

/// Enters the folder that the user's relative paths refer to, which `bazel run` has left.
void enter_working_directory();

/// The `bazel run` that repeats this run, as a shell would take it.
std::string command_line(std::string_view program, std::span<char*> arguments);

/// ISO 8601, in UTC.
std::string utc_now();

/// One line that is rewritten on a terminal. In a log, a line for each tenth of the run, or minute.
class ProgressLine {
 public:
  ProgressLine();
  ~ProgressLine();

  /// @param done The share of the work, from which the time left is estimated.
  void show(double done, std::string_view activity);

 private:
  bool terminal_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  int next_percent_ = 0;
  double next_seconds_ = 0;
};

}  // namespace grove::detail::experiments

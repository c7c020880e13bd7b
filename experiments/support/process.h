/// @file
/// Other programs, run without a shell.

#pragma once

#include <sys/types.h>

#include <cstdio>
#include <memory>
#include <string>
#include <vector>

namespace grove::detail::experiments {

/// A child whose input and outputs are files without names, so none can fill up or be left behind.
class Process {
 public:
  /// Looks for `arguments[0]` on the PATH. Throws std::system_error if it cannot be started.
  Process(std::vector<std::string> arguments, const std::string& input);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  /// Kills it, if it has not been waited for.
  ~Process();

  /// Waits until some child has ended, and returns its id. It must then be waited for itself.
  static pid_t next_to_end();

  pid_t id() const { return id_; }

  /// Waits for its end. Returns how it failed, as "exit status 2", or nothing.
  std::string wait();

  std::string output() const { return contents(*output_); }
  std::string errors() const { return contents(*errors_); }

 private:
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  static File temporary_file();
  static std::string contents(std::FILE& file);

  File output_ = temporary_file();
  File errors_ = temporary_file();
  pid_t id_ = 0;
};

}  // namespace grove::detail::experiments

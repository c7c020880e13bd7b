#include "experiments/support/console.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <exception>
#include <new>

#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {
namespace {

std::string duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

int run_program(std::string_view name, const std::function<int()>& body) {
  try {
    return body();
  } catch (const std::bad_alloc&) {
    fmt::print(stderr, "{}: out of memory; use fewer keys or fewer structures\n", name);
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", name, error.what());
  }
  return kExitRefused;
}

void enter_working_directory() {
  if (const char* folder = std::getenv("BUILD_WORKING_DIRECTORY"); folder && chdir(folder) != 0) {
    throw Refusal("cannot enter the working directory {}", printable(folder));
  }
}

std::string command_line(std::string_view program, std::span<char*> arguments) {
  std::string command = fmt::format("grove-{}", program);  // Its name in the tarball.
  if (command != program_invocation_short_name) {
    command = fmt::format("bazel run //experiments:{}{}", program, arguments.empty() ? "" : " --");
  }
  for (const std::string_view argument : arguments) {
    const bool plain = argument.find_first_of(" !\"#$&'()*;<>?[\\]`{|}~") == std::string_view::npos;
    std::string quoted;
    for (const char c : printable(argument)) quoted += c == '\'' ? "'\\''" : std::string(1, c);
    command += fmt::format(" {0}{1}{0}", plain ? "" : "'", quoted);
  }
  return command;
}

std::string utc_now() {
  const std::time_t now = std::time(nullptr);
  char text[32];
  return {text, std::strftime(text, sizeof text, "%FT%TZ", std::gmtime(&now))};
}

ProgressLine::ProgressLine() : terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressLine::~ProgressLine() {
  if (terminal_) fmt::print(stderr, "\r\033[K");
}

void ProgressLine::show(double done, std::string_view activity) {
  const auto percent = static_cast<int>(100 * done);
  const double seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  const std::string left =
      done < 0.02 ? "" : ", " + duration(seconds * (1 - done) / done) + " left";
  const std::string line =
      fmt::format("[{:3}%, {}{}] {}", percent, duration(seconds), left, activity);
  if (terminal_) {
    fmt::print(stderr, "\r\033[K{:.79}", line);
  } else if (percent >= next_percent_ || seconds >= next_seconds_) {
    fmt::print(stderr, "{}\n", line);
    next_percent_ = percent / 10 * 10 + 10;
    next_seconds_ = seconds + 60;
  }
}

}  // namespace grove::detail::experiments

#include "experiments/support/process.h"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <system_error>
#include <utility>

namespace grove::detail::experiments {
namespace {

std::system_error failure(const char* what, int error = errno) {
  return {error, std::generic_category(), what};
}

}  // namespace

Process::File Process::temporary_file() {
  File file(std::tmpfile(), std::fclose);
  if (!file) throw failure("no temporary file");
  return file;
}

Process::Process(std::vector<std::string> arguments, const std::string& input) {
  const File in = temporary_file();
  if (std::fputs(input.c_str(), in.get()) < 0 || std::fseek(in.get(), 0, SEEK_SET) != 0) {
    throw failure("no room for a temporary file");
  }
  std::vector<char*> pointers;
  pointers.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(in.get()), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(output_.get()), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(errors_.get()), STDERR_FILENO);
  const int error = posix_spawnp(&id_, pointers[0], &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw failure("it does not start", error);
}

Process::~Process() {
  if (id_ == 0) return;
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

pid_t Process::next_to_end() {
  siginfo_t child{};
  if (waitid(P_ALL, 0, &child, WEXITED | WNOWAIT) != 0) throw failure("waitid");
  return child.si_pid;
}

std::string Process::wait() {
  int status = 0;
  if (waitpid(std::exchange(id_, 0), &status, 0) < 0) throw failure("waitpid");
  if (WIFSIGNALED(status)) return fmt::format("the signal \"{}\"", strsignal(WTERMSIG(status)));
  return status == 0 ? "" : fmt::format("exit status {}", WEXITSTATUS(status));
}

std::string Process::contents(std::FILE& file) {
  std::string text;
  if (std::fseek(&file, 0, SEEK_SET) != 0) return text;
  for (int c = 0; (c = std::fgetc(&file)) != EOF;) text += static_cast<char>(c);
  return text;
}

}  // namespace grove::detail::experiments

#include "check/scheduler/source.h"

#include <cxxabi.h>
#include <execinfo.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <map>
#include <string_view>

#include "check/scheduler/address_space.h"

// GCC's libbacktrace. Its header lies in a folder that only GCC searches, and the linter is Clang.
extern "C" {
using BacktraceError = void (*)(void* data, const char* message, int error);
using BacktraceFrame = int (*)(void* data, std::uintptr_t pc, const char* file, int line,
                               const char* function);
void* backtrace_create_state(const char* program, int threaded, BacktraceError, void* data);
int backtrace_pcinfo(void* state, std::uintptr_t pc, BacktraceFrame, BacktraceError, void* data);
}

namespace grove::detail::checker {
namespace {

/// Without debugging information a report still has its operations and its replay command.
void ignore_error(void* /*data*/, const char* /*message*/, int /*error*/) {}

struct Sources {
  void* state = backtrace_create_state(nullptr, 0, ignore_error, nullptr);
  std::map<void*, std::vector<Frame>> frames;
};

Sources& sources() {
  static Sources& loaded = *new Sources();
  return loaded;
}

/// Turns the symbol for `int a::B<int>::f(int) const` into `a::B::f`.
std::string plain_name(const char* symbol) {
  char* const demangled = std::string_view(symbol).starts_with("_Z")
                              ? abi::__cxa_demangle(symbol, {}, {}, {})
                              : nullptr;
  const std::string full = demangled != nullptr ? demangled : symbol;
  std::free(demangled);
  std::string name;
  int depth = 0;
  for (std::size_t i = 0; i < full.size(); ++i) {
    const char c = full[i];
    if (depth == 0 && name.ends_with("operator")) {
      return name + full.substr(i, full.find('(', i + 1) - i);
    }
    if (c == '<' || c == '(' || c == '[' || c == '{') {
      ++depth;
    } else if (c == '>' || c == ')' || c == ']' || c == '}') {
      --depth;
    } else if (depth == 0 && full.compare(i, 6, " const") == 0) {
      i += 5;
    } else if (depth == 0 && (c == '&' || full.compare(i, 2, " &") == 0)) {
      continue;  // A reference qualifier.
    } else if (depth == 0 && c == ' ') {
      name.clear();  // That was the return type.
    } else if (depth == 0 && !(c == ':' && (name.empty() || name.ends_with("::")))) {
      name += c;
    }
  }
  return name;
}

/// What follows the last `marker`, or all of the path.
std::string after(const std::string& path, std::string_view marker) {
  const std::size_t at = path.rfind(marker);
  return at == std::string::npos ? path : path.substr(at + marker.size());
}

bool is_under_test(const Frame& frame) {
  std::string path = display_path(frame);
  if (path.starts_with("external/")) path.erase(0, path.find('/', path.find('/') + 1) + 1);
  const bool is_ours = path.starts_with("check/scheduler/") || path.starts_with("check/program.") ||
                       path.starts_with("check/dictionary/");
  return !path.starts_with('/') && (!is_ours || path.ends_with("_test.cc"));
}

int add_frame(void* result, std::uintptr_t /*pc*/, const char* file, int line,
              const char* function) {
  if (file == nullptr || function == nullptr) return 0;
  // Bazel compiles in /proc/self/cwd, and puts generated files under bazel-out/CONFIG/bin.
  Frame frame{"", after(file, "/proc/self/cwd/"), line};
  // The compiler's own headers have absolute paths, which may hold a "../".
  if (!frame.file.starts_with('/')) frame.file = after(frame.file, "./");
  if (frame.file.starts_with("bazel-out/")) frame.file = after(frame.file, "/bin/");
  if (!is_under_test(frame)) return 0;
  frame.function = plain_name(function);
  static_cast<std::vector<Frame>*>(result)->push_back(std::move(frame));
  return 0;
}

}  // namespace

void load_sources() { sources(); }

Stack current_stack() {
  Stack stack(48);
  stack.resize(backtrace(stack.data(), static_cast<int>(stack.size())));
  // Shared libraries lie above the executable, and hold none of the code under test.
  std::erase_if(stack, [](void* address) { return std::less<>()(static_data().data(), address); });
  return stack;
}

std::vector<Frame> frames(const Stack& stack) {
  std::vector<Frame> all;
  for (void* const address : stack) {
    const auto [entry, is_new] = sources().frames.try_emplace(address);
    if (is_new) {
      // A return address belongs to the line after the call.
      backtrace_pcinfo(sources().state, reinterpret_cast<std::uintptr_t>(address) - 1, add_frame,
                       ignore_error, &entry->second);
    }
    all.insert(all.end(), entry->second.begin(), entry->second.end());
  }
  return all;
}

bool is_in_library_file(const Stack& stack, std::string_view name) {
  const auto matches = [](void* wanted, std::uintptr_t, const char* file, int, const char*) {
    const auto suffix = *static_cast<std::string_view*>(wanted);
    return file != nullptr && std::string_view(file).ends_with(suffix) ? 1 : 0;
  };
  return std::ranges::any_of(stack, [&](void* address) {
    return backtrace_pcinfo(sources().state, reinterpret_cast<std::uintptr_t>(address) - 1, matches,
                            ignore_error, &name) == 1;
  });
}

std::string display_path(const Frame& frame) { return after(frame.file, ".mutant/"); }

std::string source_text(const Frame& frame) {
  std::ifstream file(frame.file);
  std::string text;
  for (int line = 0; line < frame.line; ++line) {
    if (!std::getline(file, text)) return "";
  }
  return text.erase(0, text.find_first_not_of(" \t"));
}

}  // namespace grove::detail::checker

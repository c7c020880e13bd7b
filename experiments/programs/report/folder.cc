#include "experiments/programs/report/folder.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <string_view>

#include "experiments/programs/report/html.h"
#include "experiments/programs/report/page.h"
#include "experiments/programs/report/records.h"
#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {
namespace {

namespace fs = std::filesystem;

constexpr Output kOutputs[] = {
    {"results.json", kJsonStart},
    {"results.csv", "structure,threads,mops,"},
    {"index.html", kHtmlStart},
};

Refusal cannot_write(const fs::path& path, std::string_view cause = std::strerror(errno)) {
  return Refusal("cannot write to {}: {}", printable(path.native()), cause);
}

void check_replaceable(const fs::path& path, std::string_view start) {
  if (!fs::exists(path)) return;
  if (!fs::is_regular_file(path)) throw cannot_write(path, "it is not a file");
  std::fstream file(path, std::ios::in | std::ios::out);
  if (!file) throw cannot_write(path);
  std::string found(start.size(), '\0');
  found.resize(file.read(found.data(), std::ssize(found)).gcount());
  if (!start.starts_with(found)) {
    throw cannot_write(path, "it is not from an earlier run; move it, or choose another --out");
  }
}

}  // namespace

void prepare_folder(const std::string& folder, std::span<const Output> outputs) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw cannot_write(folder, error.message());
  // Only trying tells: permissions do not show a full or read-only file system.
  std::string probe = fs::path(folder) / ".grove-XXXXXX";
  const int descriptor = mkstemp(probe.data());
  if (descriptor < 0) throw cannot_write(folder);
  unlink(probe.c_str());
  const bool written = write(descriptor, "\n", 1) == 1;
  const std::string cause = std::strerror(errno);
  close(descriptor);
  if (!written) throw cannot_write(folder, cause);
  for (const Output& output : outputs) {
    check_replaceable(fs::path(folder) / output.name, output.start);
  }
}

std::string write_file(const std::string& folder, std::string_view name, const std::string& text) {
  const fs::path path = fs::path(folder) / name;
  // Another machine may be writing to the same folder.
  const fs::path draft = fs::path(folder) / fmt::format(".grove-{:x}", std::random_device()());
  std::ofstream file(draft, std::ios::binary);
  if (!(file << text).flush() || std::rename(draft.c_str(), path.c_str()) != 0) {
    const std::string cause = std::strerror(errno);
    unlink(draft.c_str());
    throw cannot_write(path, cause);
  }
  return fs::absolute(path).lexically_normal();
}

void prepare_folder(const std::string& folder) { prepare_folder(folder, kOutputs); }

std::string write_folder(const std::string& folder, const Results& results) {
  // The data comes first, so that it is safe even if a plot fails.
  write_file(folder, kOutputs[0].name, to_json(results));
  write_file(folder, kOutputs[1].name, to_csv(results));
  return write_file(folder, kOutputs[2].name, to_html(results));
}

}  // namespace grove::detail::experiments

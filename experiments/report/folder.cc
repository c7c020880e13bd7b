#include "experiments/report/folder.h"

#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string_view>

#include "experiments/input/text.h"
#include "experiments/refusal.h"
#include "experiments/report/html.h"
#include "experiments/report/records.h"

namespace grove::detail::experiments {
namespace {

namespace fs = std::filesystem;

struct Output {
  std::string_view name;
  std::string_view start;  ///< By which an earlier run's file is known.
  std::string (*render)(const Results&);
};

// The data comes first, so that it is safe even if a plot fails.
constexpr Output kOutputs[] = {
    {"results.json", "{\n  \"format\": ", to_json},
    {"results.csv", "structure,threads,mops,", to_csv},
    {"index.html", kHtmlStart, to_html},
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

void prepare_folder(const std::string& folder) {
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
  for (const Output& output : kOutputs) {
    check_replaceable(fs::path(folder) / output.name, output.start);
  }
}

std::string write_folder(const std::string& folder, const Results& results) {
  fs::path path;
  for (const Output& output : kOutputs) {
    path = fs::path(folder) / output.name;
    const std::string text = output.render(results);
    std::ofstream file(path, std::ios::binary);
    if (!(file << text).flush()) throw cannot_write(path);
  }
  return fs::absolute(path).lexically_normal();
}

}  // namespace grove::detail::experiments

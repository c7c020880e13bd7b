// `pool check|stats|dump|compact FILE`: inspects a pool without changing it, or shrinks it.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <iostream>
#include <string>
#include <string_view>

#include "persistent/compaction.h"
#include "persistent/header.h"
#include "persistent/stored_pool.h"
#include "persistent/survey.h"

namespace grove::detail::pool {
namespace {

constexpr std::string_view kUsage = R"(usage: pool check|stats|dump|compact FILE
  check    verifies the pool, and says whether opening it would recover anything
  stats    prints its format, size and shape
  dump     prints each key and its value as CSV
  compact  replaces the file, atomically, by a smaller pool with the same entries
The exit status is 0 for success, 1 for a file that is no sound pool, is in use or cannot be
replaced, and 2 for a wrong command.
)";

constexpr std::array<std::string_view, 4> kCommands{"check", "stats", "dump", "compact"};

std::string show(std::uint64_t bits, WordType meaning) {
  if (meaning == WordType::kUnsigned) return fmt::format("{}", bits);
  if (meaning == WordType::kSigned) return fmt::format("{}", std::bit_cast<std::int64_t>(bits));
  if (meaning == WordType::kDouble) return fmt::format("{}", std::bit_cast<double>(bits));
  return fmt::format("{:#018x}", bits);
}

void print_check(const Survey& found) {
  fmt::print("sound: {} entries\n", found.entries);
  if (found.header.layout.keys == WordType::kOpaque) {
    fmt::print("The keys have an order of their own, which was not checked.\n");
  }
  if (!found.unsettled.empty() || found.violations > 0) {
    fmt::print("Opening it will unlock {} nodes and rebalance at least {}.\n",
               found.unsettled.size(), found.violations);
  }
}

void print_stats(const Survey& found) {
  const Layout& layout = found.header.layout;
  const auto line = [](std::string_view name, const auto& value) {
    fmt::print("{:<14}{}\n", name, value);
  };
  line("format", found.header.format);
  line("keys", name_of(layout.keys));
  line("values", name_of(layout.values));
  line("entries", found.entries);
  line("height", found.height);
  line("pool bytes", found.header.pool_bytes);
  line("node bytes", layout.node_bytes());
  line("leaves", found.leaves);
  line("inner nodes", found.inner_nodes);
  line("free nodes", std::ranges::count(found.in_use, false));
  line("leaves filled", fmt::format("{}%", 100 * found.entries / (found.leaves * layout.max_size)));
}

void print_entries(const StoredPool& pool) {
  fmt::print("key,value\n");
  pool.for_each_leaf([&](auto /*separator*/, auto entries) {
    for (const auto& [key, value] : entries) {
      fmt::print("{},{}\n", show(key, pool.layout().keys), show(value, pool.layout().values));
    }
  });
}

void print_compaction(const Compaction& done) {
  fmt::print("compacted: {} entries, from {} to {} bytes\n", done.entries, done.bytes_before,
             done.bytes_after);
}

void run(std::string_view command, const std::filesystem::path& path) {
  if (command == "compact") return print_compaction(compact(path));
  const StoredPool pool(path, LockedFile::Mode::kRead);
  if (command == "check") return print_check(pool.survey());
  if (command == "stats") return print_stats(pool.survey());
  print_entries(pool);
}

}  // namespace
}  // namespace grove::detail::pool

int main(int count, char** arguments) {
  namespace pool = grove::detail::pool;
  const std::string_view command = count > 1 ? arguments[1] : "";
  if (command == "--help" || command == "-h") {
    fmt::print("{}", pool::kUsage);
    return 0;
  }
  if (count != 3 || std::ranges::count(pool::kCommands, command) == 0) {
    std::cerr << pool::kUsage;
    return 2;
  }
  try {
    // Under `bazel run`, the user's folder is not the current one.
    const char* folder = std::getenv("BUILD_WORKING_DIRECTORY");
    pool::run(command, std::filesystem::path(folder ? folder : "") / arguments[2]);
    if (std::fflush(stdout) == 0) return 0;
    std::perror("pool: cannot write the output");
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';  // Unlike fmt, it does not throw if the stream is closed.
  }
  return 1;
}

// `pool check|stats|dump FILE`: inspects a pool without changing it.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <string>
#include <string_view>

#include "persistent/header.h"
#include "persistent/locked_file.h"
#include "persistent/pool_options.h"
#include "persistent/survey.h"

namespace grove::detail::pool {
namespace {

constexpr std::string_view kUsage = R"(usage: pool check|stats|dump FILE
  check   verifies the pool, and says whether opening it would recover anything
  stats   prints its format, size and shape
  dump    prints each key and its value as CSV
The exit status is 0 for a sound pool, 1 for any other file, and 2 for a wrong command.
)";

std::string show(std::uint64_t bits, Meaning meaning) {
  if (meaning == Meaning::kUnsigned) return fmt::format("{}", bits);
  if (meaning == Meaning::kSigned) return fmt::format("{}", std::bit_cast<std::int64_t>(bits));
  if (meaning == Meaning::kDouble) return fmt::format("{}", std::bit_cast<double>(bits));
  return fmt::format("{:#018x}", bits);
}

template <class Visit>
Survey survey(const LockedFile& file, const Header& header, const Visit& visit) {
  const Meaning keys = header.layout.keys;
  const auto less = [keys](std::uint64_t a, std::uint64_t b) {
    if (keys == Meaning::kDouble) return std::bit_cast<double>(a) < std::bit_cast<double>(b);
    if (keys == Meaning::kSigned)
      return std::bit_cast<std::int64_t>(a) < std::bit_cast<std::int64_t>(b);
    return a < b;
  };
  // The format does not record a, which any tree may choose anew. Every tree's is at least 2.
  return Surveyor(file.contents(), header, 2, keys == Meaning::kOpaque ? nullptr : &less, visit)
      .run();
}

void print_check(const Survey& found) {
  fmt::print("sound: {} entries\n", found.entries);
  if (found.header.layout.keys == Meaning::kOpaque) {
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

void inspect(std::string_view command, const std::filesystem::path& path) {
  const LockedFile file(path, LockedFile::Mode::kRead);
  try {
    const auto start = file.contents().first(std::min(file.contents().size(), kMagic.size()));
    if (file.contents().size() <= kFileUnit &&
        std::ranges::count(start, std::byte{0}) == std::ssize(start)) {
      throw Refusal(
          "is not a pool yet. If it is empty, or its creation was cut short, a tree that opens it "
          "completes it");
    }
    const Header header = read_header(file.contents(), kFileUnit);
    // A dump begins only once the whole pool is known to be sound.
    const Survey found = survey(file, header, [](auto, auto) {});
    if (command == "check") return print_check(found);
    if (command == "stats") return print_stats(found);
    fmt::print("key,value\n");
    survey(file, header, [&](std::uint64_t key, std::uint64_t value) {
      fmt::print("{},{}\n", show(key, header.layout.keys), show(value, header.layout.values));
    });
  } catch (const Refusal& refusal) {
    throw PoolError(file.name() + " " + refusal.what());
  }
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
  if (count != 3 || (command != "check" && command != "stats" && command != "dump")) {
    fmt::print(stderr, "{}", pool::kUsage);
    return 2;
  }
  try {
    // Under `bazel run`, the user's folder is not the current one.
    const char* folder = std::getenv("BUILD_WORKING_DIRECTORY");
    pool::inspect(command, std::filesystem::path(folder ? folder : "") / arguments[2]);
    if (std::fflush(stdout) == 0) return 0;
    std::perror("pool: cannot write the output");
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
  }
  return 1;
}

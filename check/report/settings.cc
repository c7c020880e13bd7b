#include "check/report/settings.h"

#include <cstdlib>
#include <string_view>

#include "check/scheduler/scanner.h"

namespace grove::detail::checker {
namespace {

std::uint64_t read_number(const char* variable, std::uint64_t least, std::uint64_t most) {
  const char* const text = std::getenv(variable);
  if (text == nullptr) return least;
  Scanner in(variable, text);
  const auto number = in.number<std::uint64_t>();
  if (!in.at_end() || number < least || number > most) {
    in.refuse("a whole number from " + std::to_string(least) + " to " + std::to_string(most));
  }
  return number;
}

}  // namespace

Settings read_settings() {
  Settings settings{
      read_number("GROVE_SEED", 0, UINT64_MAX), read_number("GROVE_SOAK", 1, 1'000'000), {}};
  if (const char* const variable = std::getenv("GROVE_REPLAY")) {
    const std::string_view text = variable;
    const std::size_t at = text.rfind('@');
    if (at == std::string_view::npos)
      Scanner("GROVE_REPLAY", text).refuse("what a failure printed, with its '@',");
    settings.replay = {std::string(text.substr(0, at)), parse_plan(text.substr(at + 1))};
  }
  return settings;
}

}  // namespace grove::detail::checker

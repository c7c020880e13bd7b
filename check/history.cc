#include "check/history.h"

#include <fmt/format.h>

#include <array>

namespace grove::detail::checker {

using check::Method;

namespace {

struct Signature {
  std::string_view name;
  int arity;
};

constexpr std::array<Signature, kMethods> kSignatures{{
    {"find", 1},
    {"contains", 1},
    {"insert", 2},
    {"insert_or_assign", 2},
    {"erase", 1},
    {"successor", 1},
    {"predecessor", 1},
    {"range", 2},
    {"scan", 2},
    {"entries", 0},
    {"compute", 2},
    {"first", 0},
    {"last", 0},
    {"floor", 1},
    {"ceiling", 1},
    {"pop_first", 0},
    {"pop_last", 0},
    {"empty", 0},
}};

}  // namespace

std::string_view name(Method method) { return kSignatures[static_cast<int>(method)].name; }

int arity(Method method) { return kSignatures[static_cast<int>(method)].arity; }

std::string describe(const check::Call& call) {
  switch (arity(call.method)) {
    case 0:
      return fmt::format("{}()", name(call.method));
    case 1:
      return fmt::format("{}({})", name(call.method), call.key);
    default:
      return fmt::format("{}({}, {})", name(call.method), call.key, call.argument);
  }
}

std::string describe(const std::vector<check::Entry>& entries) {
  std::string text;
  for (const auto& [key, value] : entries) {
    text += fmt::format("{}{}: {}", text.empty() ? "" : ", ", key, value);
  }
  return "{" + text + "}";
}

std::string describe(Method method, const check::Result& result) {
  if (method == Method::kEmpty) return result.present ? "false" : "true";
  if (method > Method::kErase) return describe(result.entries);
  if (method == Method::kContains) return result.present ? "true" : "false";
  if (method == Method::kInsert) {
    const std::string_view outcome = result.present ? "already there" : "inserted";
    return result.value ? fmt::format("{}: {}", outcome, *result.value) : std::string(outcome);
  }
  if (result.value) return std::to_string(*result.value);
  return result.present ? "present" : "absent";
}

}  // namespace grove::detail::checker

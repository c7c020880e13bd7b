#include "check/dictionary/scenario.h"

#include <optional>

#include "check/scheduler/scanner.h"

namespace grove::detail::checker {
namespace {

std::string to_text(const Calls& calls) {
  std::string text;
  for (const check::Call& call : calls) {
    std::string word = describe(call);
    std::erase(word, ' ');
    text.append(text.empty() ? "" : " ").append(word);
  }
  return text;
}

std::optional<check::Method> accept_method(Scanner& in) {
  // Backwards, so that `insert_or_assign` is tried before `insert`.
  for (int i = kMethods - 1; i >= 0; --i) {
    if (in.accept(name(static_cast<check::Method>(i)))) return static_cast<check::Method>(i);
  }
  return std::nullopt;
}

Calls parse_calls(Scanner& in) {
  Calls calls;
  while (const std::optional<check::Method> method = accept_method(in)) {
    check::Call& call = calls.emplace_back(check::Call{*method});
    in.expect("(");
    if (arity(*method) > 0) call.key = in.number<std::int64_t>();
    if (arity(*method) > 1) {
      in.expect(",");
      call.argument = in.number<std::int64_t>();
    }
    in.expect(")");
  }
  return calls;
}

std::optional<Rules> accept_rules(Scanner& in) {
  using enum check::Memory;
  for (const check::Memory memory : {kSequential, kX86, kCpp}) {
    if (in.accept(name(memory))) return Rules{memory, in.accept("strict")};
  }
  return std::nullopt;
}

}  // namespace

Rules parse_rules(std::string_view text) {
  Scanner in("memory model", text);
  const std::optional<Rules> rules = accept_rules(in);
  if (!rules || !in.at_end()) in.refuse("c++, x86 or sequential, and then perhaps strict");
  return *rules;
}

std::string to_text(const Scenario& scenario) {
  std::string text;
  if (const auto [memory, strict] = scenario.rules; memory != check::Memory::kSequential) {
    text.append(name(memory)).append(strict ? " strict " : " ");
  }
  text += to_text(scenario.before) + (scenario.before.empty() ? "[" : " [");
  for (const Calls& thread : scenario.threads) {
    text.append(text.ends_with('[') ? "" : " | ").append(to_text(thread));
  }
  return text + (scenario.after.empty() ? "]" : "] ") + to_text(scenario.after);
}

Scenario parse_scenario(std::string_view text) {
  Scanner in("scenario", text);
  const Rules rules = accept_rules(in).value_or(Rules());
  Scenario scenario{parse_calls(in), {}, {}, rules};
  if (!in.accept("[")) in.refuse("a call or '['");
  while (!in.accept("]")) {
    if (!scenario.threads.empty() && !in.accept("|")) in.refuse("a call, '|' or ']'");
    if (scenario.threads.emplace_back(parse_calls(in)).empty()) in.refuse("a call");
  }
  scenario.after = parse_calls(in);
  if (!in.at_end()) in.refuse("a call");
  return scenario;
}

check::Method parse_method(std::string_view text) {
  Scanner in("operation", text);
  const std::optional<check::Method> method = accept_method(in);
  if (!method || !in.at_end()) in.refuse("the name of an operation, such as find");
  return *method;
}

}  // namespace grove::detail::checker

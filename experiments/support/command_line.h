/// @file
/// Flags whose values are checked as they are read. It keeps CLI11, which is slow to compile, in
/// one file.

#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "experiments/support/refusal.h"
#include "experiments/workload/files/text.h"

namespace CLI {
class App;
}

namespace grove::detail::experiments {

/// Not CLI11's conversions, which read 010 as 8, wrap -1 round and let "nan" through a range.
template <class Number>
Number flag_number(std::string_view flag, std::string_view text, Number least, Number most) {
  const std::optional<Number> value = parse_number<Number>(trim(text));
  if (!value || *value < least || *value > most) {
    throw Refusal("{} is {}, but must be a {}number from {} to {}", flag, excerpt(text),
                  std::is_integral_v<Number> ? "whole " : "", least, most);
  }
  return *value;
}

/// The items between commas, without the spaces around them.
std::vector<std::string> flag_items(std::string_view list);

class CommandLine {
 public:
  using Text = const std::string&;

  CommandLine(Text program, Text purpose, Text manual);
  ~CommandLine();

  void option(Text flag, Text value, Text help, const std::function<void(Text)>& set);
  /// One that may be given again, or be followed by several values.
  void repeated(Text flag, Text value, Text help, std::vector<std::string>& target);
  void toggle(Text flag, Text help, bool& target);

  template <class Number>
  void number(Text flag, Text value, Text help, auto& target, std::type_identity_t<Number> least,
              Number most) {
    option(flag, value, help,
           [=, &target](Text text) { target = flag_number(flag, text, least, most); });
  }

  void excludes(Text flag, std::initializer_list<const char*> others);
  void needs(Text flag, Text other);

  /// False if help was asked for, and has been printed. Throws a `Refusal` for a bad flag.
  bool parse(int argc, const char* const* argv);

 private:
  std::unique_ptr<CLI::App> app_;
};

}  // namespace grove::detail::experiments

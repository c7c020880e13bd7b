#include "experiments/support/command_line.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

namespace grove::detail::experiments {

std::vector<std::string> flag_items(std::string_view list) {
  std::vector<std::string> items;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(',', start), list.size());
    items.emplace_back(trim(list.substr(start, end - start)));
    start = end + 1;
  }
  return items;
}

CommandLine::CommandLine(Text program, Text purpose, Text manual)
    : app_(std::make_unique<CLI::App>(purpose, program)) {
  app_->footer(manual + " is the manual.");
}

CommandLine::~CommandLine() = default;

void CommandLine::option(Text flag, Text value, Text help, const std::function<void(Text)>& set) {
  const auto checked = [=](Text text) {
    if (text.empty()) throw Refusal("{} needs a value", flag);
    set(text);
  };
  app_->add_option_function<std::string>(flag, checked, help)->type_name(value);
}

void CommandLine::repeated(Text flag, Text value, Text help, std::vector<std::string>& target) {
  app_->add_option(flag, target, help)->type_name(value);
}

void CommandLine::toggle(Text flag, Text help, bool& target) { app_->add_flag(flag, target, help); }

void CommandLine::excludes(Text flag, std::initializer_list<const char*> others) {
  for (const char* other : others) app_->get_option(flag)->excludes(app_->get_option(other));
}

void CommandLine::needs(Text flag, Text other) {
  app_->get_option(flag)->needs(app_->get_option(other));
}

bool CommandLine::parse(int argc, const char* const* argv) {
  try {
    app_->parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    fmt::print("{}", app_->help());
    return false;
  } catch (const CLI::ParseError& error) {
    throw Refusal("{}; see --help", printable(error.what()));
  }
  return true;
}

}  // namespace grove::detail::experiments

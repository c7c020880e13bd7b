/// @file
/// Reads the little languages of schedules, scenarios and settings.

#pragma once

#include <charconv>
#include <stdexcept>
#include <string>
#include <string_view>

namespace grove::detail::checker {

/// A cursor that skips spaces, and throws std::invalid_argument saying where the text went wrong.
class Scanner {
 public:
  Scanner(std::string_view subject, std::string_view text)
      : subject_(subject), text_(text), rest_(text) {}

  bool at_end() {
    while (rest_.starts_with(' ')) rest_.remove_prefix(1);
    return rest_.empty();
  }

  bool accept(std::string_view token) {
    if (at_end() || !rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) refuse(std::string("'").append(token).append("'"));
  }

  template <class Integer>
  Integer number() {
    at_end();
    Integer value{};
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error != std::errc()) refuse("a number");
    rest_.remove_prefix(end - rest_.data());
    return value;
  }

  [[noreturn]] void refuse(std::string_view wanted) const {
    std::string message = "bad ";
    message.append(subject_).append(" \"").append(text_).append("\": expected ").append(wanted);
    message += rest_.empty() ? " at the end" : std::string(" before \"").append(rest_) + '"';
    throw std::invalid_argument(message);
  }

 private:
  std::string_view subject_;
  std::string_view text_;
  std::string_view rest_;
};

}  // namespace grove::detail::checker

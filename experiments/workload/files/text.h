/// @file
/// The one place where bytes become text, whichever program saved them.

#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace grove::detail::experiments {

/// A file's contents, with the name by which messages call it.
struct File {
  std::string name;
  std::string bytes;
};

/// Throws a `Refusal` if the file cannot be read, or is too large for memory.
File read_file(const std::string& path);

struct Line {
  const File& file;
  std::size_t number;  ///< From 1.
  std::string_view text;
  std::string_view untrimmed;  ///< With the spaces and tabs around it.

  /// "FILE:LINE", to start a message with.
  std::string place() const;
};

/// Calls `use` on each line of a text file, without its end and the spaces around it.
///
/// The file may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or any code page
/// that extends ASCII. Lines may end in LF, CRLF or CR. In the lines, which are UTF-8, look-alikes
/// of the space, the quote and the minus are the ASCII ones. Anything else is refused.
void for_each_line(const File& file, const std::function<void(const Line&)>& use);

/// Whether the bytes start like a file of UTF-16 or UTF-32.
bool is_wide_text(std::string_view bytes);

/// Without the spaces around it.
std::string_view trim(std::string_view text);

/// Also without the quotes and the separators of empty cells that a spreadsheet puts around it.
std::string_view bare_cell(std::string_view text);

/// With ASCII letters in lower case.
std::string lower_case(std::string_view text);

/// The finite number that all of `text` spells in decimal, if it does. For `std::uint64_t` and
/// `double`.
template <class Number>
std::optional<Number> parse_number(std::string_view text);

/// Valid UTF-8 on one line: control characters and stray bytes become `\xNN`.
std::string printable(std::string_view bytes);

/// Printable, shortened and in quotes, for a message.
std::string excerpt(std::string_view text);

}  // namespace grove::detail::experiments

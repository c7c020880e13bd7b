#include "experiments/workload/files/properties.h"

#include <algorithm>
#include <charconv>
#include <string_view>

namespace grove::detail::experiments {
namespace {

/// Whether the line ends in a backslash that is not itself escaped.
bool continues(std::string_view line) {
  return (line.size() - (line.find_last_not_of('\\') + 1)) % 2 == 1;
}

/// The position of the first of `characters` that is not escaped, or the size.
std::size_t find_unescaped(std::string_view text, std::string_view characters) {
  std::size_t i = 0;
  while (i < text.size() && characters.find(text[i]) == std::string_view::npos) {
    i += text[i] == '\\' ? 2 : 1;
  }
  return std::min(i, text.size());
}

std::string unescape(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\\') {
      plain += text[i];
      continue;
    }
    if (++i == text.size()) break;
    const std::string_view hex = text.substr(i + 1, 4);
    unsigned code = 0;
    if (text[i] == 'u' &&
        std::from_chars(hex.begin(), hex.end(), code, 16).ptr - hex.begin() == 4) {
      // Only ASCII can be part of a name or a value that means something here.
      plain += code < 0x80 ? static_cast<char>(code) : '?';
      i += 4;
    } else {
      const std::size_t control = std::string_view("tnrf").find(text[i]);
      plain += control == std::string_view::npos ? text[i] : "\t\n\r\f"[control];
    }
  }
  return plain;
}

void add(Properties& properties, std::string_view line, const std::string& place) {
  line = bare_cell(line);
  if (line.empty()) return;
  const std::size_t name_end = find_unescaped(line, "=: \t");
  std::string_view value = trim(line.substr(name_end));
  const bool assigned = value.starts_with('=') || value.starts_with(':');
  if (assigned) value.remove_prefix(1);
  value = bare_cell(value.substr(0, find_unescaped(value, "#")));
  const std::string name = lower_case(unescape(bare_cell(line.substr(0, name_end))));
  properties[name] = {unescape(value), place, assigned};
}

}  // namespace

Properties parse_properties(const File& file) {
  Properties properties;
  std::string joined;
  std::string place;
  for_each_line(file, [&](const Line& line) {
    if (joined.empty()) {
      if (bare_cell(line.text).find_first_of("#!") == 0) return;
      place = line.place();
    }
    joined += line.text;
    if (continues(line.text)) {
      joined.pop_back();
    } else {
      add(properties, joined, place);
      joined.clear();
    }
  });
  add(properties, joined, place);
  return properties;
}

}  // namespace grove::detail::experiments

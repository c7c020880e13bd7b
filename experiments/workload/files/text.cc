#include "experiments/workload/files/text.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <memory>
#include <utility>

#include "experiments/measurement/engine/machine.h"
#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

using namespace std::string_view_literals;

struct Converted {
  std::string text;  ///< In UTF-8.
  std::size_t used;  ///< How many bytes were valid.
};

/// Converts `bytes` as far as they are valid in `encoding`.
Converted to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t handle = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(handle) == -1) throw Refusal("iconv lacks {}", encoding);
  const std::unique_ptr<void, int (*)(iconv_t)> closer(handle, iconv_close);
  std::string text;
  char* in = const_cast<char*>(bytes.data());
  std::size_t in_left = bytes.size();
  for (bool more = in_left > 0; more;) {
    std::array<char, 4096> buffer;
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    more = iconv(handle, &in, &in_left, &out, &out_left) == SIZE_MAX && errno == E2BIG;
    text.append(buffer.data(), out);
  }
  return {std::move(text), bytes.size() - in_left};
}

/// UTF-16 or UTF-32 by the byte-order mark, or else by the zeros around an ASCII first character.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 64);
  if (start.size() < 2 || start.find("\0\0\0"sv) != std::string_view::npos) return nullptr;
  if (start[1] == '\0') return "UTF-16LE";
  if (start[0] == '\0') return "UTF-16BE";
  return nullptr;
}

void refuse_archives(const File& file) {
  constexpr std::pair<std::string_view, std::string_view> kSignatures[] = {
      {"\x1F\x8B", "compressed with gzip; unpack it first"},
      {"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first"},
      {"PK\x03\x04", "a ZIP archive or a workbook; unpack it, or save it as text"},
  };
  for (const auto& [signature, what] : kSignatures) {
    if (file.bytes.starts_with(signature)) throw Refusal("{}: this file is {}", file.name, what);
  }
}

std::string decode(const File& file) {
  refuse_archives(file);
  const char* const wide = wide_encoding(file.bytes);
  auto [text, used] = to_utf8(file.bytes, wide != nullptr ? wide : "UTF-8");
  if (used == file.bytes.size()) return std::move(text);
  // Which code page it is cannot matter: whatever is not ASCII is in a comment or is refused.
  if (wide == nullptr) return to_utf8(file.bytes, "ISO-8859-1").text;
  throw Refusal("{}:{}: the file starts as {}, but is damaged or cut short here", file.name,
                std::ranges::count(text, '\n') + 1, wide);
}

/// Replaces what word processors, web pages and joined files leave behind, and unifies line ends.
void normalise(std::string& text) {
  constexpr std::pair<std::string_view, std::string_view> kReplacements[] = {
      {"\r\r\n", "\n"}, {"\r\n", "\n"},  {"\r", "\n"},    {"\x1A", ""},     {"\uFEFF", ""},
      {"\u200B", ""},   {"\u00A0", " "}, {"\u2007", " "}, {"\u2009", " "},  {"\u202F", " "},
      {"\u3000", " "},  {"\u2212", "-"}, {"\u2013", "-"}, {"\u201C", "\""}, {"\u201D", "\""},
  };
  std::size_t kept = 0;  // No replacement is longer than its original, so this works in place.
  for (std::string_view rest = text; !rest.empty();) {
    std::pair change(rest.substr(0, 1), rest.substr(0, 1));
    if (rest.front() < ' ' || rest.front() > '~') {
      const auto* match = std::ranges::find_if(
          kReplacements, [&](const auto& each) { return rest.starts_with(each.first); });
      if (match != std::end(kReplacements)) change = *match;
    }
    for (const char c : change.second) text[kept++] = c;
    rest.remove_prefix(change.first.size());
  }
  text.resize(kept);
}

bool is_control(unsigned char c) { return c < ' ' || c == 0x7F; }

std::string_view strip(std::string_view text, std::string_view characters) {
  text.remove_prefix(std::min(text.find_first_not_of(characters), text.size()));
  return text.substr(0, text.find_last_not_of(characters) + 1);
}

}  // namespace

File read_file(const std::string& path) {
  File file{printable(path), ""};
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(path.c_str(), "rb"),
                                                               std::fclose);
  // The bytes, their decoded copy and the keys are all in memory at once. A pipe has no size.
  const std::uint64_t limit = available_memory() / 4;
  std::array<char, 1 << 16> buffer;
  while (stream && std::feof(stream.get()) == 0 && std::ferror(stream.get()) == 0) {
    file.bytes.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), stream.get()));
    if (file.bytes.size() > limit) {
      throw Refusal("{}: larger than the {} MiB that can be read with the memory available",
                    file.name, limit >> 20);
    }
  }
  if (!stream || std::ferror(stream.get()) != 0) {
    throw Refusal("cannot read {}: {}", file.name, std::strerror(errno));
  }
  return file;
}

std::string Line::place() const { return fmt::format("{}:{}", file.name, number); }

void for_each_line(const File& file, const std::function<void(const Line&)>& use) {
  std::string text = decode(file);
  normalise(text);
  std::size_t number = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const std::size_t end = std::min(rest.find('\n'), rest.size());
    const Line line{file, ++number, trim(rest.substr(0, end)), rest.substr(0, end)};
    if (std::ranges::any_of(line.text, [](char c) { return is_control(c) && c != '\t'; })) {
      throw Refusal("{}: {} is not text", line.place(), excerpt(line.text));
    }
    use(line);
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
}

bool is_wide_text(std::string_view bytes) { return wide_encoding(bytes) != nullptr; }

std::string_view trim(std::string_view text) { return strip(text, " \t\f\v"); }

std::string_view bare_cell(std::string_view text) {
  // A comma straight before a digit may be a decimal one, and stays.
  const std::string_view cell = strip(text, " \t,;");
  const bool fraction =
      cell.data() != text.data() && cell.data()[-1] == ',' && cell.find_first_of("0123456789") == 0;
  text = fraction ? std::string_view(cell.data() - 1, cell.size() + 1) : cell;
  const bool quoted = text.size() >= 2 && text.front() == text.back() &&
                      (text.front() == '"' || text.front() == '\'');
  return quoted ? trim(text.substr(1, text.size() - 2)) : text;
}

std::string lower_case(std::string_view text) {
  std::string lower;
  for (const unsigned char c : text) lower += static_cast<char>(std::tolower(c));
  return lower;
}

template <class Number>
std::optional<Number> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || !std::isfinite(number)) return std::nullopt;
  return number;
}

template std::optional<std::uint64_t> parse_number(std::string_view);
template std::optional<double> parse_number(std::string_view);

std::string printable(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    // glibc lets through sequences beyond Unicode, which start with 0xF4 or more.
    const auto* stop =
        std::ranges::find_if(bytes, [](unsigned char c) { return is_control(c) || c >= 0xF4; });
    const Converted valid = to_utf8({bytes.begin(), stop}, "UTF-8");
    text += valid.text;
    bytes.remove_prefix(valid.used);
    if (bytes.empty()) break;
    text += fmt::format("\\x{:02X}", static_cast<unsigned char>(bytes.front()));
    bytes.remove_prefix(1);
  }
  return text;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  return fmt::format("'{}{}'", printable(text.substr(0, kLongest)),
                     text.size() > kLongest ? "..." : "");
}

}  // namespace grove::detail::experiments

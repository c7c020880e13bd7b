#include "experiments/workload/files/key_file.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <optional>
#include <string_view>

#include "experiments/support/refusal.h"
#include "experiments/workload/files/column.h"

namespace grove::detail::experiments {
namespace {

constexpr Key kSignBit = Key{1} << 63;
constexpr std::string_view kDigits = "0123456789";

template <class Word>
std::vector<Key> words_in(std::string_view bytes) {
  std::vector<Key> keys(bytes.size() / sizeof(Word));
  for (std::size_t i = 0; i < keys.size(); ++i) {
    std::memcpy(&keys[i], &bytes[i * sizeof(Word)], sizeof(Word));
  }
  return keys;
}

/// SOSD's files are sorted, which tells one of 32-bit keys from half of one of 64-bit keys.
bool is_half_a_file(std::string_view body) {
  return body.size() > 2 * sizeof(Key) && !std::ranges::is_sorted(words_in<std::uint32_t>(body)) &&
         std::ranges::is_sorted(words_in<Key>(body));
}

/// The keys of a SOSD file, or nothing if this is not one.
std::optional<std::vector<Key>> parse_binary(const File& file) {
  static_assert(std::endian::native == std::endian::little);
  std::uint64_t count = 0;
  if (file.bytes.size() < sizeof count) return std::nullopt;
  std::memcpy(&count, file.bytes.data(), sizeof count);
  // Read as a count, the first eight bytes of a text are far more than any file holds.
  if (count >= Key{1} << 40) return std::nullopt;
  const std::string_view body = std::string_view(file.bytes).substr(sizeof count);
  if (body.size() == count * sizeof(Key)) return words_in<Key>(body);
  if (body.size() == count * sizeof(std::uint32_t) && !is_half_a_file(body)) {
    return words_in<std::uint32_t>(body);
  }
  if (is_wide_text(file.bytes)) return std::nullopt;
  throw Refusal("{}: the SOSD header counts {} keys, which take {} bytes, but {} bytes follow it",
                file.name, count, count * sizeof(Key), body.size());
}

/// Why `digits`, a cell without its sign, is no key.
std::string_view diagnose(std::string_view digits, bool has_column) {
  const auto only = [&](std::string_view others) {
    return digits.find_first_of(kDigits) != std::string_view::npos &&
           digits.find_first_not_of(std::string(kDigits) += others) == std::string_view::npos;
  };
  if (only("")) return "does not fit in 64 bits";
  if (has_column && only(".,'_ "))
    return "could be a fraction or grouped digits; write digits only";
  if (only(".,"))
    return "could be a fraction, grouped digits or two columns; write digits only, or choose a "
           "column with --column";
  if (only(".,eE+") && !digits.starts_with('+'))
    return "is in scientific notation, which may have lost digits; write them all";
  if (only(" \t,;\"'_"))
    return "could be grouped digits or several columns; write one key a line, or choose a column "
           "with --column";
  if (!has_column && digits.find_first_of("\t,;") != std::string_view::npos)
    return "has several columns; choose one with --column NAME";
  return "is not a decimal integer";
}

class TextKeys {
 public:
  TextKeys(std::vector<std::string>& notes, bool has_column)
      : notes_(notes), has_column_(has_column) {}

  void add(const Line& line, std::string_view cell) {
    if (cell.empty()) {
      if (has_column_ && empty_cells_++ == 0) first_empty_cell_ = line.place();
      return;
    }
    if (keys_.empty() && headings_ < kMaxHeadings && is_heading(cell)) {
      ++headings_;
      notes_.push_back(fmt::format("{}: skipped the heading {}", line.place(), excerpt(cell)));
      return;
    }
    const bool minus = cell.starts_with('-');
    std::string_view digits = cell.substr(minus ? 1 : 0);
    // As a column of floating-point numbers is saved. Three zeros could be a group of digits.
    if (digits.ends_with(".0") || digits.ends_with(".00"))
      digits = digits.substr(0, digits.rfind('.'));
    const std::optional<Key> size = parse_number<Key>(digits);
    if (!size || (minus && (*size > kSignBit || digits.starts_with('+')))) {
      throw Refusal("{}: {} {}", line.place(), excerpt(cell), diagnose(digits, has_column_));
    }
    has_negative_ |= minus && *size > 0;
    has_unsigned_ |= !minus && *size >= kSignBit;
    if (has_negative_ && has_unsigned_) {
      throw Refusal("{}: with {}, the keys fit neither signed nor unsigned 64-bit integers",
                    line.place(), excerpt(cell));
    }
    keys_.push_back(minus ? -*size : *size);
  }

  std::vector<Key> finish(const File& file) && {
    if (empty_cells_ > 0) {
      notes_.push_back(fmt::format("{}: skipped this row and {} more with no key in the column",
                                   first_empty_cell_, empty_cells_ - 1));
    }
    if (has_negative_) {
      for (Key& key : keys_) key += kSignBit;
      notes_.push_back(file.name + ": some keys are negative, so 2^63 is added to all");
    }
    return std::move(keys_);
  }

 private:
  static constexpr int kMaxHeadings = 3;  // A title, a date and the column's name.

  /// What starts like a number is a key, or a mistake.
  static bool is_heading(std::string_view cell) {
    return cell.find_first_of("0123456789+-.,") != 0;
  }

  std::vector<std::string>& notes_;
  const bool has_column_;
  std::vector<Key> keys_;
  std::size_t empty_cells_ = 0;
  std::string first_empty_cell_;
  int headings_ = 0;
  bool has_negative_ = false;
  bool has_unsigned_ = false;  ///< A key too large for a signed integer.
};

std::vector<Key> parse_text(const File& file, std::vector<std::string>& notes,
                            const std::optional<std::string>& column) {
  TextKeys keys(notes, column.has_value());
  if (column) {
    for_each_cell(file, *column, [&](const Line& line, auto cell) { keys.add(line, cell); });
  } else {
    for_each_line(file, [&](const Line& line) {
      keys.add(line, bare_cell(line.text.substr(0, line.text.find('#'))));
    });
  }
  return std::move(keys).finish(file);
}

}  // namespace

std::vector<Key> parse_keys(const File& file, std::vector<std::string>& notes,
                            const std::optional<std::string>& column) {
  std::optional<std::vector<Key>> binary = parse_binary(file);
  if (binary && column)
    throw Refusal("{}: a SOSD file has no columns; leave out --column", file.name);
  std::vector<Key> keys = binary ? std::move(*binary) : parse_text(file, notes, column);
  if (keys.empty()) throw Refusal("{}: no keys; expected one integer a line", file.name);
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}

std::vector<std::string> parse_words(const File& file, const std::optional<std::string>& column) {
  std::vector<std::string> words;
  const auto add = [&](std::string_view word) {
    if (!word.empty()) words.emplace_back(word);
  };
  if (column) {
    for_each_cell(file, *column, [&](const Line&, std::string_view cell) {
      std::string word(cell);  // A table doubles the quotes inside a cell.
      for (std::size_t at = 0; (at = word.find("\"\"", at)) != std::string::npos;)
        word.erase(at++, 1);
      add(word);
    });
  } else {
    for_each_line(file, [&](const Line& line) { add(line.text); });
  }
  if (words.empty()) throw Refusal("{}: no keys; expected one string a line", file.name);
  std::sort(words.begin(), words.end());
  words.erase(std::unique(words.begin(), words.end()), words.end());
  return words;
}

}  // namespace grove::detail::experiments

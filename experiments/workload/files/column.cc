#include "experiments/workload/files/column.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "experiments/support/refusal.h"

namespace grove::detail::experiments {
namespace {

using Cells = std::vector<std::string_view>;

/// Where the cell that starts `row` ends, or nothing if its quote is still open. A quote closes the
/// cell only before a separator, since a program that does not double them leaves others inside.
std::optional<std::size_t> end_of_cell(std::string_view row, char separator) {
  const std::size_t start = std::min(row.find_first_not_of(' '), row.size());
  if (!row.substr(start).starts_with('"')) return std::min(row.find(separator), row.size());
  for (std::size_t at = start; (at = row.find('"', at + 1)) != std::string_view::npos;) {
    const std::size_t next = std::min(row.find_first_not_of(' ', at + 1), row.size());
    if (next == row.size() || row[next] == separator) return next;
    if (row[at + 1] == '"') ++at;
  }
  return std::nullopt;
}

/// Without quotes, and without the empty ones at the end. Nothing if the row goes on.
std::optional<Cells> split(std::string_view row, char separator) {
  Cells cells;
  for (bool more = true; more;) {
    const std::optional<std::size_t> end = end_of_cell(row, separator);
    if (!end) return std::nullopt;
    const std::string_view cell = trim(row.substr(0, *end));
    cells.push_back(cell.starts_with('"') ? trim(cell.substr(1, cell.size() - 2)) : cell);
    more = *end < row.size();
    row.remove_prefix(std::min(*end + 1, row.size()));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// The separator that gives the row most cells.
char separator_of(std::string_view row) {
  return std::ranges::max({'\t', ';', ','}, {}, [&](char separator) {
    return split(row, separator).value_or(Cells()).size();
  });
}

class ColumnReader {
 public:
  ColumnReader(std::string_view column,
               const std::function<void(const Line&, std::string_view)>& use)
      : column_(trim(column)), use_(use) {}

  void add(const Line& line) {
    if (row_.empty() && (line.text.empty() || (index_ && line.text.starts_with('#')))) return;
    if (!index_ && !find_column(line)) return;
    if (row_.empty()) first_line_ = line.number;
    const bool may_end = row_.empty() || line.text.find('"') != std::string_view::npos;
    row_.append(line.untrimmed).append(" ");
    const std::optional<Cells> cells = may_end ? split(row_, separator_) : std::nullopt;
    if (!cells) return;
    const Line first{line.file, first_line_, row_, row_};
    if (cells->size() > width_) {
      throw Refusal("{}: this row has {} cells, and the heading {}; quote any cell with a {} in it",
                    first.place(), cells->size(), width_, excerpt({&separator_, 1}));
    }
    if (!cells->empty()) use_(first, *index_ < cells->size() ? (*cells)[*index_] : "");
    row_.clear();
  }

  void finish(const File& file) const {
    if (!index_) refuse(file);
    if (!row_.empty()) throw Refusal("{}:{}: a quote is never closed", file.name, first_line_);
  }

 private:
  static constexpr int kMostLinesAbove = 10;

  /// Returns whether the line is a row of data, as the first of a numbered column may be.
  bool find_column(const Line& line) {
    if (++lines_above_ > kMostLinesAbove) refuse(line.file);
    separator_ = separator_of(line.untrimmed);
    const Cells cells = split(line.untrimmed, separator_).value_or(Cells());
    const auto is_wanted = [&](std::string_view cell) {
      return lower_case(trim(cell.substr(cell.starts_with('#') ? 1 : 0))) == lower_case(column_) ||
             cell == column_;
    };
    if (const auto number = parse_number<std::uint64_t>(column_); number > 0) {
      if (*number <= cells.size() && !line.text.starts_with('#') && !line.text.starts_with("sep="))
        index_ = *number - 1;
      if (index_) return true;
    } else if (std::ranges::count_if(cells, is_wanted) > 1) {
      throw Refusal("{}: two columns are called {}; give --column the number of one", line.place(),
                    excerpt(column_));
    } else if (const auto found = std::ranges::find_if(cells, is_wanted); found != cells.end()) {
      index_ = found - cells.begin();
      width_ = cells.size();
    }
    if (cells.size() > headings_.size()) {
      headings_.clear();
      for (const std::string_view cell : cells) headings_.push_back(excerpt(cell));
    }
    return false;
  }

  [[noreturn]] void refuse(const File& file) const {
    throw Refusal("{}: there is no column {}; the columns are {}", file.name, excerpt(column_),
                  headings_.empty() ? "none" : fmt::to_string(fmt::join(headings_, ", ")));
  }

  const std::string_view column_;
  const std::function<void(const Line&, std::string_view)>& use_;
  std::vector<std::string> headings_;  ///< The widest line above the column's, for a refusal.
  int lines_above_ = 0;
  char separator_ = ',';
  std::optional<std::size_t> index_;
  std::size_t width_ = SIZE_MAX;
  std::string row_;  ///< The lines of a row whose quote is open.
  std::size_t first_line_ = 0;
};

}  // namespace

void for_each_cell(const File& file, std::string_view column,
                   const std::function<void(const Line&, std::string_view)>& use) {
  ColumnReader reader(column, use);
  for_each_line(file, [&](const Line& line) { reader.add(line); });
  reader.finish(file);
}

}  // namespace grove::detail::experiments

/// @file
/// Reads one column of a table, as a spreadsheet or a database exports it.

#pragma once

#include <functional>
#include <string_view>

#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {

/// Calls `use` with the first line of each row below the heading, and the row's cell in the column.
///
/// `column` is a heading, in any case, or else a number from 1. Cells are separated by commas,
/// semicolons or tabs, and one in quotes may hold those and line ends too. Throws a `Refusal` if
/// the column is not there, or if a row has more cells than the heading, so that they may have
/// shifted.
void for_each_cell(const File& file, std::string_view column,
                   const std::function<void(const Line&, std::string_view)>& use);

}  // namespace grove::detail::experiments

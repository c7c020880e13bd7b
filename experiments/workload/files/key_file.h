/// @file
/// Reads the file of `--keys` or `--string-keys`.

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "experiments/workload/batch.h"
#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {

/// The distinct keys, ascending, of a text file with one integer a line or of a binary file in
/// SOSD's format: a 64-bit count and that many keys of 64 or 32 bits, all little-endian. With a
/// `column`, the text is a table: see column.h.
///
/// If a key is negative, 2^63 is added to all, which keeps their order and their gaps. That, and
/// each line skipped as a heading, is said in `notes`. Throws a `Refusal` for any other file.
std::vector<Key> parse_keys(const File& file, std::vector<std::string>& notes,
                            const std::optional<std::string>& column = {});

/// The distinct strings, ascending, of a text file with one a line, or of its `column`. Spaces
/// around a string do not count, and empty ones are skipped. Throws a `Refusal` if there is none.
std::vector<std::string> parse_words(const File& file,
                                     const std::optional<std::string>& column = {});

}  // namespace grove::detail::experiments

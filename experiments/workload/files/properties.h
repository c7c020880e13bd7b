/// @file
/// Java's property files.

#pragma once

#include <map>
#include <string>

#include "experiments/workload/files/text.h"

namespace grove::detail::experiments {

struct Property {
  std::string value;
  std::string place;  ///< "FILE:LINE".
  bool assigned;      ///< With `=` or `:`. Java also takes a mere space, and so any sentence.
};

using Properties = std::map<std::string, Property, std::less<>>;

/// Reads comments, separators, escapes and continued lines as `java.util.Properties` does, and a
/// later value replaces an earlier one. Beyond Java, it puts names in lower case, and drops quotes
/// and comments after a value.
Properties parse_properties(const File& file);

}  // namespace grove::detail::experiments

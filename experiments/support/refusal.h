/// @file
/// The one kind of error that is the user's to fix.

#pragma once

#include <fmt/format.h>

#include <stdexcept>

namespace grove::detail::experiments {

/// A request that cannot be carried out. The message is complete, and is shown as it is.
class Refusal : public std::runtime_error {
 public:
  template <class... Args>
  explicit Refusal(fmt::format_string<const Args&...> format, const Args&... args)
      : std::runtime_error(fmt::format(format, args...)) {}
};

}  // namespace grove::detail::experiments

/// @file
/// The place in the source from which a flush or a fence was asked for.

#pragma once

#include <version>

#ifdef __cpp_lib_source_location
#include <source_location>
#endif

namespace grove::detail::pool {

#ifdef __cpp_lib_source_location
using CallSite = std::source_location;
#else
/// As much of `std::source_location` as the crash explorer uses, for clang 14, which lacks it.
class CallSite {
 public:
  static constexpr CallSite current(const char* file = __builtin_FILE(),
                                    unsigned line = __builtin_LINE()) noexcept {
    return {file, line};
  }

  constexpr const char* file_name() const noexcept { return file_; }
  constexpr unsigned line() const noexcept { return line_; }

 private:
  constexpr CallSite(const char* file, unsigned line) noexcept : file_(file), line_(line) {}

  const char* file_;
  unsigned line_;
};
#endif

}  // namespace grove::detail::pool

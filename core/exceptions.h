/// @file
/// Throwing and catching, in a form that also compiles with `-fno-exceptions`.
///
/// Without exceptions no step can fail and go on, so handlers vanish, and an error prints its
/// message and ends the program, as one in the standard library does.

#pragma once

#include <cstdio>
#include <cstdlib>
#include <type_traits>
#include <utility>

namespace grove::detail {

#ifdef __cpp_exceptions

inline constexpr bool kHasExceptions = true;

/// Throws an `Error` that is constructed from `arguments`.
template <class Error, class... Arguments>
[[noreturn, gnu::cold]] void throw_error(Arguments&&... arguments) {
  throw Error(std::forward<Arguments>(arguments)...);
}

/// Returns `step()`, or `handle(error)` if that throws an `Error`.
template <class Error, class Step, class Handle>
[[gnu::always_inline]] inline std::invoke_result_t<const Step&> catching(const Step& step,
                                                                         const Handle& handle) {
  try {
    return step();
  } catch (const Error& error) {
    return handle(error);
  }
}

/// Returns `step()`, or `handle()` if that throws anything.
template <class Step, class Handle>
[[gnu::always_inline]] inline std::invoke_result_t<const Step&> catching_all(const Step& step,
                                                                             const Handle& handle) {
  try {
    return step();
  } catch (...) {
    return handle();
  }
}

/// In a handler, passes its exception on.
[[noreturn]] inline void rethrow() { throw; }

#else

inline constexpr bool kHasExceptions = false;

template <class Error, class... Arguments>
[[noreturn, gnu::cold]] void throw_error(Arguments&&... arguments) {
  const Error error(std::forward<Arguments>(arguments)...);
  if constexpr (requires { error.what(); }) std::fprintf(stderr, "%s\n", error.what());
  std::abort();
}

template <class Error, class Step, class Handle>
std::invoke_result_t<const Step&> catching(const Step& step, const Handle& /*handle*/) {
  return step();
}

template <class Step, class Handle>
std::invoke_result_t<const Step&> catching_all(const Step& step, const Handle& /*handle*/) {
  return step();
}

[[noreturn]] inline void rethrow() { std::abort(); }

#endif

/// Returns `step()`. If that throws, it calls `undo()` and passes the exception on.
template <class Step, class Undo>
[[gnu::always_inline]] inline std::invoke_result_t<const Step&> or_undo(const Step& step,
                                                                        const Undo& undo) {
  return catching_all(step, [&]() -> std::invoke_result_t<const Step&> {
    undo();
    rethrow();
  });
}

/// Calls `step()`, and returns false if it threw. The exception goes no further.
template <class Step>
bool succeeds(const Step& step) noexcept {
  return catching_all([&] { return static_cast<void>(step()), true; }, [] { return false; });
}

}  // namespace grove::detail

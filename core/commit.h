/// @file
/// Returning the result of an update without a step that could throw after it has taken effect.
///
/// An update that throws must have had no effect, so it builds its result before it *commits*: the
/// step that cannot be undone. That is not enough. `return result;` may move the result, and the
/// move of a type that declares only a copy constructor or a destructor is a copy, which can throw.
/// The functions here build the result in the caller's own variable, so it is never moved at all.

#pragma once

#include <functional>
#include <type_traits>
#include <utility>

#include "exceptions.h"

namespace grove::detail {

/// Calls `make_result()` and then `commit()`, and returns the result of `make_result()`. `commit`
/// may take that result as its argument. Callers must pass it on as `return return_after(...)`, for
/// which C++ guarantees that nothing is moved.
///
/// This is the one place that relies on the named return value optimisation. g++ and clang apply it
/// at every level of optimisation to a function of this form: a written-out return type, and one
/// return of a variable in the outermost block.
template <class MakeResult, class Commit>
[[gnu::always_inline]] inline std::invoke_result_t<const MakeResult&> return_after(
    const MakeResult& make_result, const Commit& commit) {
  std::invoke_result_t<const MakeResult&> result = make_result();
  if constexpr (std::is_invocable_v<const Commit&>) {
    commit();
  } else {
    commit(std::as_const(result));
  }
  return result;
}

/// The retry loop of a lock-free update. Each round makes an attempt with `begin()`, gets a result
/// from `run(attempt)`, and calls `commit(attempt)`, which returns false if another thread won the
/// race. Returns the result of the round that committed.
template <class Begin, class Run, class Commit>
[[gnu::always_inline]] inline auto until_committed(const Begin& begin, Run&& run,
                                                   const Commit& commit) {
  using Result = std::decay_t<std::invoke_result_t<Run&, std::invoke_result_t<const Begin&>&>>;
  for (;;) {
    auto attempt = begin();
    if constexpr (std::is_void_v<Result>) {
      std::invoke(run, attempt);
      if (commit(attempt)) return;
    } else if constexpr (std::is_nothrow_move_constructible_v<Result> || !kHasExceptions) {
      Result result = std::invoke(run, attempt);
      if (commit(attempt)) return result;
    } else {
#ifdef __cpp_exceptions
      // Moving this result could throw, so it is built in the caller's variable before the commit.
      // If the commit then fails, only an exception can destroy it there and let the loop try
      // again.
      struct LostRace {};
      try {
        return return_after([&]() -> Result { return std::invoke(run, attempt); },
                            [&] {
                              if (!commit(attempt)) throw LostRace();
                            });
      } catch (const LostRace&) {  // NOLINT(bugprone-empty-catch): the loop goes on.
      }
#endif
    }
  }
}

}  // namespace grove::detail

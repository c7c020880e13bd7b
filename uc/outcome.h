/// @file
/// How the end of an operation gets from the thread that ran it to the thread that asked for it.

#pragma once

#include <exception>
#include <optional>
#include <type_traits>
#include <utility>
#include <variant>

#include "../core/exceptions.h"

namespace grove::detail {

/// Whether one thread can compute a result for another. The owner receives it after the operation
/// has taken effect, when it is too late to fail, so moving it must not throw.
template <class Result>
concept Deliverable = std::is_void_v<Result> || std::is_nothrow_move_constructible_v<Result>;

/// What an operation returned, or else what it threw. It does no synchronisation of its own.
template <Deliverable Result>
class Outcome {
 public:
  /// Runs `operation()` and then `afterwards()`, and keeps the result of the first or the exception
  /// of either. Returns false if one threw. The calling thread must hold a NoCancellation.
  template <class Operation, class... Afterwards>
  bool capture(const Operation& operation, const Afterwards&... afterwards) noexcept {
    const auto run = [&] {
      if constexpr (std::is_void_v<Result>) {
        operation();
      } else {
        result_.emplace(operation());
      }
      (afterwards(), ...);
    };
    catching_all(run, [this] { exception_ = std::current_exception(); });
    return exception_ == nullptr;
  }

  /// Returns the result or throws the exception, and keeps neither. Call it once, after capture().
  Result take() {
    if (exception_) std::rethrow_exception(std::exchange(exception_, nullptr));
    if constexpr (!std::is_void_v<Result>) return std::move(*result_);
  }

 private:
  std::optional<std::conditional_t<std::is_void_v<Result>, std::monostate, Result>> result_;
  std::exception_ptr exception_;
};

}  // namespace grove::detail

/// @file
/// The lock-based universal construction.

#pragma once

#include <concepts>
#include <functional>
#include <mutex>
#include <shared_mutex>
#include <utility>

#include "../core/cache_line.h"
#include "../core/ttas_lock.h"

namespace grove {

/// Makes any sequential structure concurrent by running one operation at a time. Not for work that
/// must scale, nor where a thread may stop inside an operation: all others then wait.
///
/// An operation is a function of the structure. It is linearized while it holds the lock, and must
/// not call the same Locked again. Its result is returned by value, so no reference escapes. If
/// `Lock` has a shared mode, as RwLock does, reads run together.
///
/// `read` and `update` throw what the operation throws. Each costs one acquisition of the lock
/// besides the operation.
///
///     grove::Locked<std::queue<int>> jobs;
///     jobs.update([](auto& queue) { queue.push(1); });
///     const bool idle = jobs.read([](const auto& queue) { return queue.empty(); });
template <class Seq, class Lock = TtasLock>
class Locked {
 public:
  /// Tells DictionaryAdapter that an update may consume its arguments.
  static constexpr bool kRunsOperationsOnce = true;

  /// Constructs the structure with no arguments.
  Locked() = default;

  /// Constructs the structure from `arguments`.
  template <class... Arguments>
  constexpr explicit Locked(std::in_place_t /*tag*/, Arguments&&... arguments)
      : structure_(std::forward<Arguments>(arguments)...) {}

  // [operations]
  /// Returns `operation(const Seq&)`. Blocking.
  template <std::invocable<const Seq&> Operation>
  auto read(Operation&& operation) const {
    if constexpr (requires { lock_.lock_shared(); }) {
      const std::shared_lock held(lock_);
      return std::invoke(std::forward<Operation>(operation), structure_);
    } else {
      const std::lock_guard held(lock_);
      return std::invoke(std::forward<Operation>(operation), structure_);
    }
  }

  /// Returns `operation(Seq&)`. Blocking. What it changed before throwing stays changed.
  template <std::invocable<Seq&> Operation>
  auto update(Operation&& operation) {
    const std::lock_guard held(lock_);
    return std::invoke(std::forward<Operation>(operation), structure_);
  }
  // [operations]

 private:
  // The lock and the structure are on separate cache lines. Otherwise threads that spin on the lock
  // would keep taking away a line that its holder is writing (false sharing).
  alignas(detail::kLineAligned<Lock>) mutable Lock lock_;
  alignas(detail::kLineAligned<Seq>) Seq structure_{};
};

}  // namespace grove

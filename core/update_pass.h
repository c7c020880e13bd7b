/// @file
/// How a structure with locks settles a generation (core/generations.h): it waits for the older
/// updates to end.

#pragma once

#include <atomic>
#include <cstdint>

#include "backoff.h"
#include "epoch.h"
#include "generations.h"

namespace grove::detail {

/// Pins a thread for one update, and shows others that the update is running.
///
/// It does so through a *note*, a word that each thread has (ThreadNotes::update). That is 0
/// between updates. During one, it is one more than the latest generation that the update is known
/// to have seen. An update waits only before it takes a lock, and only for older ones, so there is
/// no deadlock.
class UpdatePass {
 public:
  [[gnu::always_inline]] UpdatePass(Generations& generations, EpochDomain& epochs)
      : guard(epochs, 1), admission(generations.admit([&](std::uint64_t generation) {
          note(guard, generation + 1);
          wait_for_older(generation, generations, epochs);
        })) {}
  UpdatePass(const UpdatePass&) = delete;
  UpdatePass& operator=(const UpdatePass&) = delete;
  [[gnu::always_inline]] ~UpdatePass() { note(guard, 0); }

  /// Whether this thread's next key is likely to be the least or the greatest in the structure.
  bool& works_at_an_edge() noexcept { return guard.me_.notes.works_at_an_edge; }

  /// Settles a generation for a query. A query inside an update comes from the destructor of a
  /// value that the update has removed, so that update is over, and must not be waited for.
  static void settle(std::uint64_t generation, const Generations& generations,
                     EpochDomain::Guard& query) noexcept {
    note(query, 0);
    wait_for_older(generation, generations, query.domain_);
  }

  EpochDomain::Guard guard;
  const Admission admission;

 private:
  static void note(EpochDomain::Guard& guard, std::uint64_t note) noexcept {
    guard.me_.notes.update.store(note, std::memory_order_release);  // To wait_for_older().
  }

  static void wait_for_older(std::uint64_t generation, const Generations& generations,
                             EpochDomain& epochs) noexcept {
    epochs.participants_.for_each([&](const auto& thread) {
      wait_until([&] {
        const std::uint64_t seen = thread.notes.update.load(std::memory_order_acquire);  // note().
        return seen == 0 || seen > generation || generations.is_settled(generation);
      });
    });
  }
};

}  // namespace grove::detail

/// @file
/// Invents scenarios in which operations are likely to collide.

#pragma once

#include <cstdint>
#include <vector>

#include "check/dictionary/scenario.h"
#include "check/random.h"

namespace grove::detail::checker {

using Methods = std::vector<check::Method>;

class Generator {
 public:
  /// @param methods Those of the class, which include `find`, `insert` and `erase`.
  /// @param keys    Scenarios use the keys from 1 to at most this.
  Generator(Methods methods, int keys, std::uint64_t seed)
      : methods_(std::move(methods)), most_keys_(keys), rng_(seed) {}

  /// Two to `threads` threads of one to `calls` calls each.
  Scenario contended(int threads, int calls);

  /// Thread 1 makes one call, and thread 2 enough calls to change all that this one has read.
  Scenario one_against_many();

  /// Thread 1, which will be stopped, makes one call of `victim`. The others call `survivors`.
  Scenario for_progress(check::Method victim, const Methods& survivors);

  /// Adds calls `after`, which show whether each update has had its effect.
  void add_final_reads(Scenario& scenario) const;

 private:
  Scenario begin();
  Methods some_methods();
  Methods some_updates();
  check::Method some_read();
  Calls calls(const Methods& methods, int count);
  check::Call call(check::Method method);
  check::Call call(check::Method method, int key);

  Methods methods_;
  int most_keys_;
  Rng rng_;

  // Of the scenario in the making.
  int keys_ = 0;
  int low_ = 0;  // Threads keep to the keys from low_ to high_.
  int high_ = 0;
  std::vector<bool> present_;  // By key, if the calls so far ran one after another.
  std::int64_t values_ = 0;    // No value is written twice, so a read names the write it saw.
};

}  // namespace grove::detail::checker

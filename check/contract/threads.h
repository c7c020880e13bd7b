/// @file
/// Runs test code on real threads.

#pragma once

#include <latch>
#include <thread>
#include <vector>

namespace grove::detail::contract {

/// Calls `body(0)` to `body(count - 1)`, each on a thread of its own, starting them together.
template <class Body>
void run_threads(int count, const Body& body) {
  std::latch start(count);
  std::vector<std::jthread> threads;
  threads.reserve(static_cast<std::size_t>(count));
  for (int index = 0; index < count; ++index) {
    threads.emplace_back([&, index] {
      start.arrive_and_wait();
      body(index);
    });
  }
}

}  // namespace grove::detail::contract

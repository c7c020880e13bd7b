#include <gtest/gtest.h>

#include <cassert>
#include <climits>
#include <cstdlib>
#include <thread>
#include <vector>

namespace {

// `volatile` hides each fault from the compiler, which would otherwise reject or remove it.

TEST(AsanCanary, FindsUseAfterFree) {
  const auto fault = [] {
    volatile int* volatile number = new int(1);
    delete number;
    *number = 2;
  };
  EXPECT_DEATH(fault(), "heap-use-after-free");
}

TEST(AsanCanary, FindsLeaks) {
  const auto fault = [] {
    // On a thread of its own, so that no stale pointer survives on a live stack.
    std::thread([] { [[maybe_unused]] int* volatile lost = new int(1); }).join();
    std::exit(0);
  };
  EXPECT_DEATH(fault(), "detected memory leaks");
}

TEST(AsanCanary, FindsUndefinedBehaviour) {
  volatile int number = INT_MAX;
  EXPECT_DEATH(number = number + 1, "signed integer overflow");
}

TEST(AsanCanary, HasAssertionsOn) {
  std::vector<int> numbers;
  numbers.reserve(1);
  EXPECT_DEATH(assert(!numbers.empty()), "Assertion");
  EXPECT_DEATH(numbers[0] = 1, "Assertion");
}

}  // namespace

#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <thread>

namespace {

// The relaxed flag puts the two writes in a fixed order without synchronising them.
void race() {
  volatile int shared = 0;
  std::atomic<bool> written = false;
  std::thread other([&] {
    shared = 1;
    written.store(true, std::memory_order_relaxed);
  });
  while (!written.load(std::memory_order_relaxed)) std::this_thread::yield();
  shared = 2;
  other.join();
  std::exit(0);
}

TEST(TsanCanary, FindsDataRace) { EXPECT_DEATH(race(), "data race"); }

}  // namespace

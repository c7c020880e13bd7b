// A second right answer: cells on the heap, padded by hand, with relaxed read-modify-writes.

#include <vector>

#include "lectures/02-caches/counter.h"

namespace lab {

struct Padded {
  char before[kCacheLine] = {};
  std::atomic<std::int64_t> value{0};
  char after[kCacheLine] = {};
};

struct HeapCounter : Counter {
  void increment(int thread) override {
    if (cells[thread].value.fetch_add(1, std::memory_order_relaxed) % kBatch == kBatch - 1) {
      cells.back().value.fetch_add(kBatch, std::memory_order_relaxed);
    }
  }

  std::int64_t read() const override {
    std::int64_t total = 0;
    for (int thread = kThreads; thread-- > 0;) total += cells[thread].value;
    return total;
  }

  std::int64_t estimate() const override { return cells.back().value; }

  std::vector<Padded> cells = std::vector<Padded>(kThreads + 1);
};

Counter* make_counter() { return new HeapCounter; }

}  // namespace lab

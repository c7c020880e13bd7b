// Counts the words of the standard input on four threads, and prints them in order.

#include <grove/trees/abtree/elim_abtree.h>

#include <cstddef>
#include <iostream>
#include <iterator>
#include <string>
#include <thread>
#include <vector>

int main() {
  using Words = std::istream_iterator<std::string>;
  const std::vector<std::string> words(Words(std::cin), Words{});

  // [count]
  grove::ElimAbTree<std::string, int> counts;
  const auto count_every_fourth = [&](std::size_t first) {
    for (std::size_t i = first; i < words.size(); i += 4) {
      counts.compute(words[i], [](const int* now) { return now ? *now + 1 : 1; });
    }
  };
  std::vector<std::thread> threads;
  threads.reserve(4);
  for (std::size_t first = 0; first < 4; ++first) threads.emplace_back(count_every_fourth, first);
  for (std::thread& thread : threads) thread.join();

  for (const auto& [word, count] : counts.walk()) std::cout << word << ' ' << count << '\n';
  std::cout << counts.size() << " different words\n";
  // [count]
}

#include <iostream>
#include <string>
#include <thread>

#include "trees/abtree/elim_abtree.h"

int main() {
  grove::ElimAbTree<int, std::string> names;
  std::thread other([&] { names.insert(2, "two"); });
  names.insert(1, "one");
  other.join();
  for (const auto& [key, name] : names.range(0, 10)) std::cout << key << ' ' << name << '\n';
}

/// @file
/// Calls every operation of a dictionary, since a compiler checks only the templates that are used.

#pragma once

#include <grove/core/dictionary.h>

#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <sstream>
#include <thread>
#include <type_traits>

namespace outside {

using Number = std::int64_t;

inline void expect(bool holds, const char* name, const char* what) {
  if (holds) return;
  std::cerr << name << ": wrong answer from " << what << '\n';
  std::exit(EXIT_FAILURE);
}

/// Takes the keys 1 to 999, and leaves them as they were.
template <class Tree>
void navigate(Tree& tree, const char* name) {
  expect(tree.first()->first == 1 && tree.last()->first == 999, name, "first or last");
  expect(tree.floor(1000)->first == 999 && tree.ceiling(0)->first == 1, name, "floor or ceiling");
  expect(tree.pop_first()->first == 1 && tree.pop_last()->first == 999, name, "a pop");
  for (const Number key : {1, 999}) tree.compute(key, [&](const Number*) { return -key; });
  Number sum = 0;
  for (const auto& entry : tree.walk()) sum += entry.first;
  expect(sum == 999 * 500 && tree.size() == 999 && !tree.empty(), name, "compute, walk or size");
  tree.reclaim();
}

/// Leaves the keys 1 to 999 in an empty tree. A sequential tree gets one thread at a time.
template <class Tree>
void exercise(Tree&& tree, const char* name, bool concurrent = true) {
  static_assert(grove::Dictionary<std::remove_reference_t<Tree>>);
  const auto fill = [&](Number first) {
    for (Number key = first; key < 1000; key += 2) tree.insert(key, -key);
  };
  std::thread other(fill, 0);
  if (!concurrent) other.join();
  fill(1);
  if (concurrent) other.join();

  expect(tree.find(7) == -7 && tree.contains(8), name, "find or contains");
  expect(tree.insert_or_assign(7, 70) == -7 && tree.erase(0) == 0, name, "an update");
  expect(tree.successor(7)->first == 8 && tree.predecessor(8)->second == 70, name, "a neighbour");
  expect(tree.range(0, 10).size() == 9 && tree.scan(995, 9).size() == 5, name, "range or scan");
  expect(tree.entries().size() == 999 && tree.shape().size == 999, name, "entries or shape");
  if constexpr (grove::NavigableDictionary<std::remove_reference_t<Tree>>) navigate(tree, name);
  std::ostringstream drawing;
  tree.write_graphviz(drawing);
  expect(tree.validate() && drawing.str().starts_with("digraph"), name, "an inspection");
}

}  // namespace outside

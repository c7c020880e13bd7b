// A second right answer: 128-bit arithmetic, a few probes beside the guess and then bisection, and
// a rebuild with a stack of its own.

#include <algorithm>
#include <cmath>

#include "lectures/08-interpolation/interpolation.h"

namespace lab {

std::size_t child_index(std::span<const Key> separators, Key key) {
  const Key first = separators.front();
  const Key last = separators.back();
  if (key >= last) return separators.size();
  if (key < first) return 0;
  // Throughout, separators[low] <= key < separators[high].
  std::size_t low = 0;
  std::size_t high = separators.size() - 1;
  auto probe = static_cast<std::size_t>((__int128{key} - first) * high / (__int128{last} - first));
  for (int probes = 1; high - low > 1; ++probes) {
    probe = std::clamp(probe, low + 1, high - 1);
    (separators[probe] <= key ? low : high) = probe;
    if (probes >= 4) probe = (low + high) / 2;
  }
  return high;
}

Node* build(std::span<const Entry> entries) {
  if (entries.empty()) return nullptr;
  if (entries.size() == 1) return new Leaf(entries.front());
  const std::size_t size = entries.size();
  std::vector<Key> separators;
  std::vector<Node*> children;
  for (auto left = std::max<std::size_t>(2, std::lround(std::sqrt(size))); left > 0; --left) {
    const std::size_t share = entries.size() / left;
    if (!children.empty()) separators.push_back(entries.front().first);
    children.push_back(build(entries.first(share)));
    entries = entries.subspan(share);
  }
  Inner* inner = new Inner(separators, size);
  for (std::size_t i = 0; i < children.size(); ++i) inner->slots[i].replace(nullptr, children[i]);
  return inner;
}

void rebuild(Slot& slot, Inner* old) {
  std::vector<Entry> entries;
  for (std::vector<Node*> pending{old}; !pending.empty();) {
    Node* node = pending.back();
    pending.pop_back();
    if (Leaf* leaf = dynamic_cast<Leaf*>(node)) entries.push_back(leaf->entry);
    if (Inner* inner = dynamic_cast<Inner*>(node)) {
      for (Slot& each : inner->slots)
        pending.push_back(each.frozen() ? each.load() : each.freeze());
    }
  }
  std::ranges::reverse(entries);
  Node* fresh = build(entries);
  if (slot.replace(old, fresh)) return retire(old);
  delete fresh;
}

}  // namespace lab

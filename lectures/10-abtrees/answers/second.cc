// A second right answer: stores in place of increments, the record last, and a waiter that yields.

#include <thread>

#include "lectures/10-abtrees/elim_leaf.h"

namespace lab {

void ElimLeaf::change(Slot& slot, Key key, std::optional<Value> value) {
  const auto odd = version.load(std::memory_order_relaxed) + 1;
  version.store(odd);
  slot.key.store(value.has_value() ? key : kEmpty);
  slot.value.store(value.value_or(0));
  record.key.store(key);
  record.version.store(odd);
  version.store(odd + 1);
}

ElimLeaf::Outcome ElimLeaf::lock_or_eliminate(Key key, std::uint64_t start) {
  do {
    const auto now = version.load();
    // While the version is even, the record is of the change that made it so.
    if (now % 2 == 0 && now > start && record.key == key && version == now) return kEliminated;
    std::this_thread::yield();
  } while (!try_lock());
  return kLocked;
}

std::optional<Value> ElimLeaf::erase(Key key) {
  const auto [start, value, consistent] = read_once(key);
  if ((consistent && !value.has_value()) || lock_or_eliminate(key, start) != kLocked) return {};
  const auto removed = read_once(key).value;
  if (removed.has_value()) change(*slot_of(key), key, {});
  unlock();
  return removed;
}

}  // namespace lab

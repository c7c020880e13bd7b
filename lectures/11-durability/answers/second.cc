// A second right answer: a guard for the version, and one helper that ends every update.

#include "lectures/11-durability/durable_map.h"

namespace lab {
namespace {

struct Change {
  explicit Change(std::atomic<std::uint64_t>& counter) : version(counter) { version.fetch_add(1); }
  ~Change() { version.fetch_add(1); }

  template <class T>
  void commit(std::atomic<T>& word, T value) const {
    word.store(value);
    flush(&word);
    fence();
  }

  std::atomic<std::uint64_t>& version;
};

}  // namespace

void DurableMap::recover() {
  in_use.fill(false);
  for (Link* link = &pool.first; *link != kNone; link = &pool.leaves[*link].next) {
    in_use[*link] = true;
  }
}

bool DurableMap::insert(Key key, Value value) {
  const std::scoped_lock held(mutex);
  if (locate(key).has_value()) return false;
  const Change change(version);
  if (const auto place = locate(kEmpty)) {
    change.commit(place->leaf->values[place->slot], value);
    change.commit(place->leaf->keys[place->slot], key);
    return true;
  }
  const int index = allocate();
  Leaf& leaf = pool.leaves[index];
  leaf.keys[0].store(key);
  leaf.keys[1].store(kEmpty);
  leaf.next.store(pool.first);
  flush(&leaf.next);
  change.commit(leaf.values[0], value);
  change.commit(pool.first, index);
  return true;
}

std::optional<Value> DurableMap::erase(Key key) {
  const std::scoped_lock held(mutex);
  const auto place = locate(key);
  if (!place.has_value()) return {};
  const Change change(version);
  Leaf& leaf = *place->leaf;
  if (leaf.keys[place->slot ^ 1] == kEmpty) {
    change.commit(*place->link, leaf.next.load());
    in_use[&leaf - pool.leaves.data()] = false;
  } else {
    change.commit(leaf.keys[place->slot], kEmpty);
  }
  return leaf.values[place->slot].load();
}

}  // namespace lab

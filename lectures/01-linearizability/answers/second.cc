// A second right answer: locks taken by hand, both marks validated, and explicit memory orders.

#include "lectures/01-linearizability/lazy_list.h"

namespace lab {
namespace {

/// Finds and locks the two neighbours of a key, for as long as it lives.
struct Neighbours {
  Neighbours(Node& head, Key key) {
    while (true) {
      left = &head;
      while ((right = left->next.load(std::memory_order_acquire))->key < key) left = right;
      left->mutex.lock();
      right->mutex.lock();
      if (!left->marked && !right->marked && left->next == right) break;
      release();
    }
  }
  ~Neighbours() { release(); }

  void release() const {
    left->mutex.unlock();
    right->mutex.unlock();
  }

  Node* left;
  Node* right;
};

}  // namespace

std::optional<Value> LazyList::find(Key key) {
  for (Node* node = &head; node->key <= key; node = node->next.load()) {
    if (node->key == key && !node->marked.load()) return node->value;
    if (node->key == key) break;
  }
  return {};
}

bool LazyList::insert(Key key, Value value) {
  const Neighbours at(head, key);
  const bool absent = at.right->key != key;
  if (absent) at.left->next.store(new Node{key, value, at.right});
  return absent;
}

std::optional<Value> LazyList::erase(Key key) {
  Node* victim = nullptr;
  if (const Neighbours at(head, key); at.right->key == key) {
    victim = at.right;
    victim->marked.store(true);
    at.left->next.store(victim->next.load(std::memory_order_relaxed));
  }
  if (victim == nullptr) return {};
  const Value value = victim->value;
  retire(victim);
  return value;
}

}  // namespace lab

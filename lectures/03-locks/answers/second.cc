// A second right answer: a fast path, bare spinning, and only acquire and release.

#include "lectures/03-locks/mcs_lock.h"

namespace lab {

using enum std::memory_order;

bool McsLock::try_lock(Node& me) {
  me.next.store(nullptr, relaxed);
  Node* expected = nullptr;
  return tail.load(relaxed) == nullptr && tail.compare_exchange_strong(expected, &me, acq_rel);
}

void McsLock::lock(Node& me) {
  if (try_lock(me)) return;
  if (Node* predecessor = tail.exchange(&me, acq_rel)) {
    me.waiting.store(true, relaxed);
    predecessor->next.store(&me, release);
    while (me.waiting.load(acquire)) continue;
  }
}

void McsLock::unlock(Node& me) {
  Node* successor = &me;
  if (tail.compare_exchange_strong(successor, nullptr, release, relaxed)) return;
  do {
    successor = me.next.load(acquire);
  } while (successor == nullptr);
  successor->waiting.store(false, release);
}

}  // namespace lab

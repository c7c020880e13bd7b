// A second right answer: locks taken by hand, a sorted union, and the larger half on the left.

#include <algorithm>
#include <initializer_list>
#include <iterator>

#include "lectures/09-contention/ca_tree.h"

namespace lab {

void CaTree::lock_and_count(Base& base) {
  if (base.mutex.try_lock()) {
    base.statistic += kUncontended;
    return;
  }
  base.mutex.lock();
  base.statistic += kContended;
}

void CaTree::adapt(Base& base, Route& parent) {
  const int statistic = base.statistic;
  if (statistic > kLimit || statistic < -kLimit) base.statistic = 0;
  if (statistic > kLimit) split(base, parent);
  if (statistic < -kLimit) join(base, parent);
}

void CaTree::split(Base& base, Route& parent) {
  const std::size_t size = base.entries.size();
  if (size <= 1) return;
  Base* halves[2] = {new Base, new Base};
  for (std::size_t i = 0; i < size; ++i) halves[2 * i >= size]->entries.push_back(base.entries[i]);
  base.valid = false;
  parent.replace(&base, new Route(halves[1]->entries[0].first, halves[0], halves[1]));
  retire(&base);
}

void CaTree::join(Base& base, Route& parent) {
  if (&parent == &top) return;
  const bool is_right = parent.children[1] == &base;
  Route* owner = &parent;
  Base* neighbour = nullptr;
  for (Node* node = parent.children[!is_right]; !(neighbour = dynamic_cast<Base*>(node));) {
    owner = static_cast<Route*>(node);
    node = owner->children[is_right];
  }
  if (!neighbour->mutex.try_lock()) return;
  if (neighbour->valid) {
    parent.mutex.lock();
    Route* grandparent = nullptr;
    do {
      if (grandparent) grandparent->mutex.unlock();
      grandparent = &parent_of(parent);
      grandparent->mutex.lock();
    } while (!grandparent->valid);

    Base* joined = new Base;
    std::ranges::merge(base.entries, neighbour->entries, std::back_inserter(joined->entries));
    if (owner == &parent) {
      grandparent->replace(&parent, joined);
    } else {
      grandparent->replace(&parent, parent.children[!is_right]);
      owner->replace(neighbour, joined);
    }
    for (Node* old : std::initializer_list<Node*>{&base, neighbour, &parent}) {
      old->valid = false;
      retire(old);
    }
    grandparent->mutex.unlock();
    parent.mutex.unlock();
  }
  neighbour->mutex.unlock();
}

}  // namespace lab

// A second right answer: help() in two phases, llx() as in the paper, and erase() as a loop.

#include <algorithm>

#include "lectures/06-llx-scx/scx_list.h"

namespace lab {

bool help(Scx& scx) {
  if (const Scx::State state = scx.state; state != Scx::kInProgress) {
    return state == Scx::kCommitted;
  }
  const bool frozen = std::ranges::all_of(scx.snapshots, [&](Snapshot snapshot) {
    snapshot.record->info.compare_exchange_strong(snapshot.info, &scx);
    return snapshot.record->info == &scx;
  });
  if (frozen) {
    scx.all_frozen.store(true);
    auto [first, info, next] = scx.snapshots[0];
    for (const Snapshot& snapshot : scx.snapshots) {
      if (snapshot.record != first) snapshot.record->marked.store(true);
    }
    first->next.compare_exchange_strong(next, scx.fresh);
    scx.state.store(Scx::kCommitted);
  } else if (!scx.all_frozen.load()) {
    scx.state.store(Scx::kAborted);
    return false;
  }
  return true;
}

std::optional<Snapshot> llx(Record& record) {
  Snapshot snapshot{&record, record.info.load(), nullptr};
  const Scx::State state = snapshot.info ? snapshot.info->state.load() : Scx::kAborted;
  if (state != Scx::kInProgress && !record.marked.load()) {
    snapshot.next = record.next.load();
    if (record.info.load() == snapshot.info) return snapshot;
  }
  if (Scx* now = record.info.load()) help(*now);
  return {};
}

std::optional<Value> ScxList::erase(Key key) {
  for (auto window = locate(key); window.second->key == key; window = locate(key)) {
    std::vector<Snapshot> seen;
    for (Record* record = window.first; seen.size() < 3; record = seen.back().next) {
      const auto snapshot = llx(*record);
      if (!snapshot || (seen.empty() && snapshot->next != window.second)) break;
      seen.push_back(*snapshot);
    }
    if (seen.size() < 3) continue;
    Record* copy = new Record{seen[2].record->key, seen[2].record->value, seen[2].next};
    if (!scx(seen, copy)) {
      retire(copy);
      continue;
    }
    for (const int i : {2, 1}) retire(seen[i].record);
    return window.second->value;
  }
  return {};
}

}  // namespace lab

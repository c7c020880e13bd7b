// A second right answer: a guard for the flag, which is lowered with release, and bare spinning.

#include "lectures/13-combining/left_right.h"

namespace lab {

Value LeftRight::read(Reader& me, const std::function<Value(const Table&)>& look) {
  struct Raised {
    explicit Raised(std::atomic<bool>& chosen) : flag(chosen) { flag.store(true); }
    ~Raised() { flag.store(false, std::memory_order_release); }
    std::atomic<bool>& flag;
  } const raised(me.inside.at(entrance.load()));
  return look(copies.at(visible.load()));
}

void LeftRight::wait_for_readers() {
  for (const bool toggle : {false, true}) {
    if (toggle) entrance.fetch_xor(1);
    const int closed = entrance.load() ^ 1;
    for (int i = kReaders - 1; i >= 0; --i) {
      while (readers[i].inside[closed].load()) continue;
    }
  }
}

Value LeftRight::update(const std::function<Value(Table&)>& change) {
  const std::unique_lock held(writers);
  const Value first = change(copies[!visible.load(std::memory_order_relaxed)]);
  Table& stale = copies[visible.fetch_xor(1)];
  wait_for_readers();
  change(stale);
  return first;
}

}  // namespace lab

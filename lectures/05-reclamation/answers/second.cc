// A second right answer: the standard algorithms, and a release store to leave.

#include <algorithm>

#include "lectures/05-reclamation/epochs.h"

namespace lab {

void Epochs::enter(int thread) { participants.at(thread).announced.exchange(epoch); }

void Epochs::leave(int thread) {
  participants.at(thread).announced.store(kIdle, std::memory_order_release);
}

void Epochs::try_advance() {
  auto seen = epoch.load();
  const auto lags = [seen](const Participant& other) {
    const auto announced = other.announced.load();
    return announced != kIdle && announced < seen;
  };
  if (std::none_of(participants.rbegin(), participants.rend(), lags)) {
    epoch.compare_exchange_strong(seen, seen + 1);
  }
}

void Epochs::retire(int thread, Garbage garbage) {
  auto& limbo = participants.at(thread).limbo;
  limbo.insert(limbo.begin(), Retired{garbage, epoch});
}

void Epochs::collect(int thread) {
  auto& limbo = participants.at(thread).limbo;
  try_advance();
  while (!limbo.empty() && epoch - limbo.back().stamp > 1) {
    limbo.back().garbage.destroy();
    limbo.pop_back();
  }
}

Epochs::~Epochs() {
  std::ranges::for_each(participants, [](Participant& each) {
    std::ranges::for_each(each.limbo, &Garbage::destroy, &Retired::garbage);
  });
}

}  // namespace lab

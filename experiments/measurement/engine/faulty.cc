// Structures for tests: one that is sound, and one for each fault that the engine must notice.

#include <array>
#include <map>
#include <mutex>
#include <optional>

#include "experiments/measurement/engine/scan_by_iterator.h"
#include "experiments/measurement/engine/subject_of.h"

namespace grove::detail::experiments {
namespace {

enum class Fault {
  kNone,
  kLosesInserts,
  kErasesNeighbour,  // The count stays right, so only the sum tells.
  kWrongValue,
  kBlinks,  // Only while it is timed, so the audit alone cannot tell.
  kUnsortedScan,
  kBrokenInvariant,
  kLosesTransfer,  // The total stays right.
  kTornAudit,
};

template <Fault kFault>
class FaultyMap {
 public:
  std::optional<Value> find(Key key) {
    const std::lock_guard lock(mutex_);
    const auto entry = map_.find(key);
    if (entry == map_.end() || (kFault == Fault::kBlinks && ++calls_ == 2)) return std::nullopt;
    return entry->second + (kFault == Fault::kWrongValue);
  }

  bool insert(Key key, Value value) {
    const std::lock_guard lock(mutex_);
    if (kFault == Fault::kLosesInserts && ++calls_ == 5) return true;
    return map_.emplace(key, value).second;
  }

  bool insert_or_assign(Key key, Value value) { return !insert(key, value); }

  bool erase(Key key) {
    const std::lock_guard lock(mutex_);
    const auto entry = kFault == Fault::kErasesNeighbour ? map_.upper_bound(key) : map_.find(key);
    if (entry == map_.end()) return false;
    map_.erase(entry);
    return true;
  }

  auto scan(Key from, std::size_t limit) {
    const std::lock_guard lock(mutex_);
    auto entries = scan_by_iterator(map_, from, limit);
    if (kFault == Fault::kUnsortedScan && entries.size() > 2) std::swap(entries[1], entries[2]);
    if (kFault == Fault::kTornAudit && ++calls_ == 1) ++entries[0].second;
    return entries;
  }

  void update_keys(std::array<Key, 2> keys, Transfer change) {
    const std::lock_guard lock(mutex_);
    if (kFault == Fault::kLosesTransfer && keys[0] != keys[1] && ++calls_ == 5) return;
    for (const Key key : keys) map_[key] = change(key, map_[key]);
  }

  Validation validate() const { return {kFault == Fault::kBrokenInvariant ? "a <bad> node" : ""}; }

 private:
  std::mutex mutex_;
  std::map<Key, Value> map_;
  int calls_ = 0;
};

template <Fault kFault>
Registration faulty(std::string_view name, Runs runs = Runs::kOnRequest) {
  return Registration(describe<FaultyMap<kFault>>(name, Kind::kRival, "For tests", runs));
}

const Registration kAll[] = {
    faulty<Fault::kNone>("sound"),
    faulty<Fault::kLosesInserts>("loses-inserts", Runs::kByDefault),
    faulty<Fault::kErasesNeighbour>("erases-neighbour"),
    faulty<Fault::kWrongValue>("wrong-value"),
    faulty<Fault::kBlinks>("blinks"),
    faulty<Fault::kUnsortedScan>("unsorted-scan"),
    faulty<Fault::kBrokenInvariant>("broken-invariant"),
    faulty<Fault::kLosesTransfer>("loses-transfer"),
    faulty<Fault::kTornAudit>("torn-audit"),
};

}  // namespace
}  // namespace grove::detail::experiments

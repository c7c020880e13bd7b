// oneTBB's concurrent_map, a skip list. Its only erase is unsafe beside other operations.

#include <oneapi/tbb/concurrent_map.h>

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <tuple>
#include <utility>

#include "experiments/measurement/engine/scan_by_iterator.h"
#include "experiments/measurement/engine/subject_of.h"

namespace grove::detail::experiments {
namespace {

class TbbMap {
 public:
  std::optional<Value> find(Key key) const {
    const auto entry = map_.find(key);
    return entry == map_.end() ? std::nullopt : std::optional(entry->second.load());
  }

  bool insert(Key key, Value value) { return map_.emplace(key, value).second; }

  // Looks first, because `emplace` allocates a node even for a key that is present.
  bool insert_or_assign(Key key, Value value) {
    auto entry = map_.find(key);
    if (entry == map_.end()) {
      bool inserted = false;
      std::tie(entry, inserted) = map_.emplace(key, value);
      if (inserted) return false;
    }
    entry->second.store(value, std::memory_order_release);
    return true;
  }

  /// Not a snapshot, unlike the scans of Grove's dictionaries.
  auto scan(Key from, std::size_t limit) const { return scan_by_iterator(map_, from, limit); }

 private:
  // The map does not guard its values. It gets the allocator that all the others use.
  using Cell = std::atomic<Value>;
  tbb::concurrent_map<Key, Cell, std::less<>, std::allocator<std::pair<const Key, Cell>>> map_;
};

const Registration kMap(describe<TbbMap>("tbb-map", Kind::kRival,
                                         "oneTBB's concurrent_map, a skip list", Runs::kOnRequest));

}  // namespace
}  // namespace grove::detail::experiments

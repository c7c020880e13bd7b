// Abseil's B-tree: bare, as the yardstick, and under a mutex.

#include <absl/container/btree_map.h>

#include <mutex>
#include <optional>
#include <string>

#include "experiments/measurement/engine/scan_by_iterator.h"
#include "experiments/measurement/engine/string_keys.h"
#include "experiments/measurement/engine/subject_of.h"
#include "experiments/structures/options.h"

namespace grove::detail::experiments {
namespace {

template <class Mutex, class Key = experiments::Key>
class Btree {
 public:
  std::optional<Value> find(const Key& key) {
    const std::lock_guard lock(mutex_);
    const auto entry = map_.find(key);
    return entry == map_.end() ? std::nullopt : std::optional(entry->second);
  }

  bool insert(const Key& key, Value value) {
    const std::lock_guard lock(mutex_);
    return map_.try_emplace(key, value).second;
  }

  bool insert_or_assign(const Key& key, Value value) {
    const std::lock_guard lock(mutex_);
    return !map_.insert_or_assign(key, value).second;
  }

  bool erase(const Key& key) {
    const std::lock_guard lock(mutex_);
    return map_.erase(key) > 0;
  }

  auto scan(Key from, std::size_t limit) {
    const std::lock_guard lock(mutex_);
    return scan_by_iterator(map_, from, limit);
  }

 private:
  Mutex mutex_;
  absl::btree_map<Key, Value> map_;
};

const Registration kBare(describe<Btree<NoLock>>(kYardstick, Kind::kSequential,
                                                 "Abseil's B-tree, unsynchronised: the yardstick"));
const Registration kLocked(describe<Btree<std::mutex>>("absl-mutex", Kind::kRival,
                                                       "Abseil's B-tree under a std::mutex"));
const StringRegistration kBareStrings(kYardstick, create_for_strings<Btree<NoLock, std::string>>);

}  // namespace
}  // namespace grove::detail::experiments

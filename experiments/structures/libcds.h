/// @file
/// A map of libcds as a structure. Each is the library's form for RCU: the AVL tree has no other,
/// and for the others it saves the fence that hazard pointers cost at every node.

#pragma once

// The maps' headers need the RCU's before them.
#include "experiments/structures/libcds_epochs.h"

// The AVL tree, which all users of this header need.
#include <cds/container/bronson_avltree_map_rcu.h>

#include <atomic>
#include <functional>
#include <optional>

#include "experiments/measurement/engine/subject_of.h"

namespace grove::detail::experiments {

namespace container = cds::container;
using Rcu = cds::urcu::gc<CdsEpochs>;

/// The maps do not guard their values, so these are read and written atomically.
template <class Map>
class CdsMap {
 public:
  /// Frees the garbage of earlier maps now: freeing it during this map's fill would make this map
  /// seem to use less memory.
  CdsMap() { Rcu::domain().reclaim(); }

  std::optional<Value> find(Key key) {
    std::optional<Value> found;
    visit(key, [&](std::atomic_ref<Value> stored) { found = stored.load(); });
    return found;
  }

  // An update retires its garbage after it has unlocked. One pin around both saves a fence.
  bool insert(Key key, Value value) {
    const auto guard = Rcu::domain().pin();
    return map_.emplace(Key{key}, value);
  }

  // Not the map's `update`, which publishes a new entry before it has its value.
  bool insert_or_assign(Key key, Value value) {
    const auto assign = [&](std::atomic_ref<Value> stored) {
      stored.store(value, std::memory_order_release);
    };
    while (!visit(key, assign)) {
      if (insert(key, value)) return false;
    }
    return true;
  }

  bool erase(Key key) {
    const auto guard = Rcu::domain().pin();
    return map_.erase(key);
  }

 private:
  /// Calls `use` on the key's value, if there is one.
  template <class Use>
  bool visit(Key key, Use use) {
    struct Visitor {
      void operator()(const Key&, Value& value) const { use(std::atomic_ref(value)); }
      void operator()(std::pair<const Key, Value>& entry) const {
        (*this)(entry.first, entry.second);
      }
      Use& use;
    };
    return map_.find(key, Visitor{use});
  }

  Map map_;
};

template <class Defaults>
struct Ordered : Defaults {
  using less = std::less<Key>;
};

/// A template, so that only a file that calls it compiles the tree.
template <class Traits = Ordered<container::bronson_avltree::traits>>
Structure describe_bronson() {
  return describe<CdsMap<container::BronsonAVLTreeMap<Rcu, Key, Value, Traits>>>(
      "cds-bronson", Kind::kRival, "libcds: the optimistic AVL tree of Bronson et al.",
      Runs::kByDefault, true);
}

}  // namespace grove::detail::experiments

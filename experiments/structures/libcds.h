/// @file
/// A map of libcds as a structure. All run on its buffered RCU: the AVL tree has no other form, and
/// for the others it saves the fence that hazard pointers cost at every node.

#pragma once

// The maps' headers need the RCU's before them.
#include <cds/init.h>
#include <cds/urcu/general_buffered.h>

#include <cds/container/bronson_avltree_map_rcu.h>

#include <atomic>
#include <functional>
#include <optional>

#include "experiments/measurement/engine/subject_of.h"

namespace grove::detail::experiments {

namespace container = cds::container;
using Rcu = cds::urcu::gc<cds::urcu::general_buffered<>>;

/// Starts the library on first use, and attaches the calling thread until it ends.
struct CdsUser {
  /// The maps share one RCU. So the garbage of earlier maps is freed now: freeing it during this
  /// map's fill would make this map seem to use less memory.
  CdsUser() {
    attach_thread();
    Rcu::synchronize();
  }

  static void attach_thread() {
    struct Library {
      Library() { cds::Initialize(); }
      ~Library() { cds::Terminate(); }
    };
    struct Attachment {
      Attachment() { cds::threading::Manager::attachThread(); }
      ~Attachment() { cds::threading::Manager::detachThread(); }
    };
    static const Library library;
    // A full buffer makes its thread wait for all the others: too often at the default of 256.
    static const Rcu rcu(4096);
    thread_local const Attachment attachment;
  }
};

/// The maps do not guard their values, so these are read and written atomically.
template <class Map>
class CdsMap : public CdsUser {
 public:
  std::optional<Value> find(Key key) {
    std::optional<Value> found;
    visit(key, [&](std::atomic_ref<Value> stored) { found = stored.load(); });
    return found;
  }

  bool insert(Key key, Value value) { return map_.emplace(Key{key}, value); }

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

  bool erase(Key key) { return map_.erase(key); }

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

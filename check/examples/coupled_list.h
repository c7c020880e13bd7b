/// @file
/// A dictionary as a student might write it. Nothing in it knows of the checker.

#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "core/dictionary.h"

namespace example {

/// A sorted list with hand-over-hand locking. A link's mutex guards the node that it points to.
template <class Key, class Value>
class CoupledList {
 public:
  CoupledList() = default;
  CoupledList(const CoupledList&) = delete;
  CoupledList& operator=(const CoupledList&) = delete;

  ~CoupledList() {
    while (head_.node) head_.node = std::move(head_.node->next.node);
  }

  std::optional<Value> find(const Key& key) {
    const Place place = locate(key);
    if (!place.found) return std::nullopt;
    return place.link->node->value;
  }

  grove::InsertResult<Value> insert(const Key& key, const Value& value) {
    const Place place = locate(key);
    if (place.found) return {false, place.link->node->value};
    grove::InsertResult<Value> result{true, value};
    auto added = std::make_unique<Node>(key, value);
    added->next.node = std::move(place.link->node);
    place.link->node = std::move(added);
    return result;
  }

  std::optional<Value> erase(const Key& key) {
    const Place place = locate(key);
    if (!place.found) return std::nullopt;
    std::optional<Value> value = place.link->node->value;
    const std::unique_ptr<Node> removed = std::move(place.link->node);
    const std::lock_guard wait_for_those_ahead(removed->next.mutex);
    place.link->node = std::move(removed->next.node);
    return value;
  }

 private:
  struct Node;

  struct Link {
    std::mutex mutex;
    std::unique_ptr<Node> node;
  };

  struct Node {
    Key key;
    Value value;
    Link next = {};
  };

  /// The locked link to the first node whose key is not less.
  struct Place {
    Link* link;
    std::unique_lock<std::mutex> lock;
    bool found;
  };

  Place locate(const Key& key) {
    Link* link = &head_;
    std::unique_lock lock(link->mutex);
    while (link->node && link->node->key < key) {
      link = &link->node->next;
      lock = std::unique_lock(link->mutex);
    }
    return {link, std::move(lock), link->node && !(key < link->node->key)};
  }

  Link head_;
};

}  // namespace example

/// @file
/// ABtrees with other options than the default, for tests.

#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "trees/abtree/elim_abtree.h"
#include "trees/abtree/occ_abtree.h"
#include "trees/abtree/options.h"

namespace grove::detail::abtree {

/// Small nodes and eager reclamation, so that a few keys reach every rare path.
template <std::size_t MinSize = 2, std::size_t MaxSize = 3>
struct TinyOptions : AbTreeOptions {
  static constexpr std::size_t kMinSize = MinSize;
  static constexpr std::size_t kMaxSize = MaxSize;
  static constexpr bool kHugePages = false;
  static constexpr unsigned kOptimisticScans = 1;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
};

template <class Key, class Value, class Compare = std::less<Key>>
using TinyOccAbTree = OccAbTree<Key, Value, Compare, TinyOptions<>>;

/// It eliminates lookups too, and answers every query from the journal. TinyOccAbTree does neither.
struct TinyElimOptions : TinyOptions<> {
  static constexpr unsigned kOptimisticScans = 0;
  static constexpr bool kEliminateFinds = true;
};

template <class Key, class Value, class Compare = std::less<Key>>
using TinyElimAbTree = ElimAbTree<Key, Value, Compare, TinyElimOptions>;

/// Numbers spelt as text. Those are allocated one by one, so a reader that lacks an order races
/// with their constructors.
template <class Key, class Value>
class SpeltElimAbTree {
 public:
  std::optional<Value> find(Key key) { return number(tree_.find(std::to_string(key))); }
  std::optional<Value> erase(Key key) { return number(tree_.erase(std::to_string(key))); }
  bool insert(Key key, Value value) {
    return tree_.insert(std::to_string(key), std::to_string(value)).inserted;
  }
  std::optional<Value> insert_or_assign(Key key, Value value) {
    return number(tree_.insert_or_assign(std::to_string(key), std::to_string(value)));
  }

 private:
  static std::optional<Value> number(const std::optional<std::string>& text) {
    return text ? std::optional<Value>(std::stoll(*text)) : std::nullopt;
  }

  TinyElimAbTree<std::string, std::string> tree_;
};

template <class Key, class Value>
using PaperOccAbTree = OccAbTree<Key, Value, std::less<Key>, AbTreeOptions::Paper>;

}  // namespace grove::detail::abtree

/// @file
/// CA trees that adapt at the slightest cause, for tests.

#pragma once

#include <cstddef>
#include <functional>

#include "docs/examples/sorted_array.h"
#include "trees/catree/ca_tree.h"

namespace grove::detail::catree {

/// Splits at the first wait, joins after a few operations without one, and tidies up early.
template <class Base>
struct Nervous : Base {
  static constexpr int kMaxContention = 0;
  static constexpr int kMinContention = -1;
  static constexpr std::size_t kSlack = 0;
  static constexpr std::size_t kLongScan = 3;
  static constexpr unsigned kProbeInterval = 3;
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
};

/// Finds contention even on one thread: each lock counts as waited for. So base nodes split until
/// each has one key, and turn lock-free.
struct Fissile : Nervous<CaTreeOptions::Paper<CaVariant::kLockFree>> {
  static constexpr int kSuccessContribution = -1;
  static constexpr int kMaxContention = 1;
};

/// Adapts both ways even on one thread: each lookup counts as waiting, and each update as not.
struct Aborting : Nervous<CaTreeOptions::Paper<CaVariant::kElided>> {
  struct Transactions {
    static bool available() noexcept { return true; }
    static bool begin() noexcept { return false; }
    static void commit() noexcept {}
  };
};

template <class Key, class Value>
using AbortingTree = CaTree<Key, Value, std::less<Key>, Aborting>;

template <class Key, class Value>
using NervousPlainTree =
    CaTree<Key, Value, std::less<Key>, Nervous<CaTreeOptions::Paper<CaVariant::kPlain>>>;

template <class Key, class Value>
using NervousTree = CaTree<Key, Value, std::less<Key>, Nervous<CaTreeOptions>>;

template <class Key, class Value>
using NervousLockFreeTree =
    CaTree<Key, Value, std::less<Key>, Nervous<CaTreeOptions::Paper<CaVariant::kLockFree>>>;

template <class Key, class Value>
using NervousArrayTree = CaTree<Key, Value, std::less<Key>, Nervous<example::OverArrays>>;

template <class Key, class Value>
using FissileTree = CaTree<Key, Value, std::less<Key>, Fissile>;

}  // namespace grove::detail::catree

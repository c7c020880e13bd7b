/// @file
/// A treap with other options than the default, for tests.

#pragma once

#include <functional>

#include "core/options.h"
#include "uc/path_copying_treap.h"

namespace grove::detail {

/// Frees memory as early as it may, so that a few operations reach reclamation.
struct EagerOptions : CommonOptions {
  static constexpr unsigned kCollectInterval = 1;
  static constexpr bool kCountEvents = true;
};

template <class Key, class Value>
using EagerTreap = PathCopyingTreap<Key, Value, std::less<Key>, EagerOptions>;

}  // namespace grove::detail

/// @file
/// The options that all structures with concurrent readers share.

#pragma once

#include <cstddef>

namespace grove {

/// The options that all structures share. To change an option, derive from a structure's options
/// and declare that member again:
///
///     struct Counting : grove::AbTreeOptions {
///       static constexpr bool kCountEvents = true;
///     };
struct CommonOptions {
  /// Whether the structure has `events()`. Counting slows it down; when off it costs nothing.
  static constexpr bool kCountEvents = false;
  /// A thread that has garbage tries to free some after this many operations. PathCopying and
  /// WaitFree do so four times as often.
  static constexpr unsigned kCollectInterval = 64;
  /// Whether freed nodes are reused, and those beyond the first 2 MiB are put on huge pages where
  /// the system has them. If not, each is a `new` and a `delete`.
  static constexpr bool kHugePages = true;
  /// How many times a query over several keys reads them and checks that none has changed, before
  /// it asks the updates for help: see core/journal.h.
  static constexpr unsigned kOptimisticScans = 3;
  /// A query is *long* if it returns more entries than this. It gets one such try at most, and in a
  /// CaTree it does not lock all its base nodes at once. Under a lock it reads this many at a time.
  static constexpr std::size_t kLongScan = 512;
};

namespace detail {

// Options that do not derive from CommonOptions need not mention these.

template <class Options>
constexpr unsigned optimistic_scans() noexcept {
  if constexpr (requires { Options::kOptimisticScans; }) return Options::kOptimisticScans;
  return CommonOptions::kOptimisticScans;
}

template <class Options>
constexpr std::size_t long_scan() noexcept {
  if constexpr (requires { Options::kLongScan; }) return Options::kLongScan;
  return CommonOptions::kLongScan;
}

}  // namespace detail
}  // namespace grove

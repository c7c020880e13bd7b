/// @file
/// Queries over many keys that no stream of updates can starve, and that stop no writer.
///
/// A query first reads its keys and checks that none has changed meanwhile. On a long range of a
/// busy tree that never succeeds. The query then asks the updates for help. While it runs, each
/// adds a *before-image* to a journal before it changes a key: the value that the key has, or that
/// it has none. The query walks the tree once with no checks, and undoes what it may have seen of
/// those changes:
///
///     the walk saw       1:a        3:z   4:d   5:y
///     the journal says         2:b  3:c         5:absent      the first image of each key
///     the answer         1:a   2:b  3:c   4:d
///
/// That is the state at the query's instant, which core/generations.h defines. A key without an
/// image has not changed since then, so the walk saw it as it was. And the first image of a key was
/// read after the instant and before any change, even if its own update then lost a race.
///
/// This is the idea of the snap collector (Petrank and Timnat 2013), but updates report the old
/// state of a key and not the new one, so lookups need not report anything. Versioned links (Wei
/// and others 2021) would do as well, but they add a timestamp and a pointer to every node, and a
/// check to every step of a search.
///
/// The journal is a stack, so while such a query runs, all updates write one cache line. An image
/// is retired as soon as it is pushed. The queries that may read it were pinned by then, so epochs
/// keep it for exactly as long as it is needed.

#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "cache_line.h"
#include "corrections.h"
#include "epoch.h"
#include "events.h"
#include "generations.h"
#include "options.h"
#include "sweep.h"

namespace grove::detail {

template <class Key, class Value, class Options>
class Journal {
 public:
  using Entries = std::vector<std::pair<Key, Value>>;

  /// Adds a before-image of `key` if a query needs one. An update calls this before it changes the
  /// key. `before` is the key's value, or null if it is absent, and must have been read after the
  /// update got its admission.
  [[gnu::always_inline]] void record(Admission admission, EpochDomain::Guard& guard, const Key& key,
                                     const Value* before) {
    if (admission.needs_journal) [[unlikely]] {
      add_image(admission.generation, guard, key, before);
    }
  }

  /// Answers a sweep by `attempt(sweep, found)`, which returns false if an update disturbed it, or
  /// after a few failures by `fall_back()`. A failed attempt that had read more than `kLongScan`
  /// entries has wasted much work. So the next few sweeps fall back as soon as they turn out to be
  /// that long.
  template <class AnySweep, class Attempt, class FallBack, class Count>
  Entries collect(const AnySweep& sweep, const Attempt& attempt, const FallBack& fall_back,
                  const Count& count) {
    for (unsigned tries = 0; tries < optimistic_scans<Options>(); ++tries) {
      const unsigned to_skip = long_scans_to_skip_.load(std::memory_order_relaxed);
      AnySweep part = sweep;
      if (to_skip > 0) part.limit = std::min(sweep.limit, kLong + 1);
      Entries found;
      const bool undisturbed = attempt(part, found);
      const bool is_long = found.size() > kLong;
      if (undisturbed && (to_skip == 0 || !is_long)) return found;
      if (!undisturbed) count(Event::kScanRetry);
      if (!is_long) continue;
      long_scans_to_skip_.store(to_skip > 0 ? to_skip - 1 : kScansToSkip,
                                std::memory_order_relaxed);
      break;
    }
    count(Event::kScanLocked);
    return fall_back();
  }

  /// Answers a sweep from the journal. The caller is pinned by `guard` throughout.
  /// @param settle See Generations.
  /// @param walk `walk(sweep)` returns entries in the sweep's order, among them each that stays
  ///     unchanged during the call, as far as the limit allows.
  template <class AnySweep, class Compare, class Settle, class Walk>
  Entries snapshot(const AnySweep& sweep, const Compare& less, EpochDomain::Guard& guard,
                   Generations& generations, const Settle& settle, const Walk& walk) {
    const Image* start = push(std::make_unique<Image>(), guard);
    const Generations::Query query(generations, settle);
    // Entries that were inserted after the instant will be taken out of what the walk saw, so it
    // goes a little beyond the limit. If too few are left, it walks again with a larger margin.
    // Inserts could outrun any margin, so the fourth walk has no limit.
    const std::size_t margin = sweep.limit / 32 + 4;
    for (std::size_t round = 0;; ++round) {
      const std::size_t extra = round < 3 ? margin << 2 * round : SIZE_MAX;
      AnySweep longer = sweep;
      longer.limit += std::min(extra, SIZE_MAX - sweep.limit);
      Entries found = walk(longer);
      const bool cut_short = found.size() == longer.limit;
      const auto was_passed = [&](const Key& key) {
        return sweep.contains(key, less) &&
               !(cut_short && precedes(sweep, found.back().first, key, less));
      };
      correct(found, images_since(start, query.generation(), was_passed), sweep, less);
      if (cut_short && found.size() < sweep.limit) continue;
      while (found.size() > sweep.limit) found.pop_back();
      return found;
    }
  }

 private:
  static constexpr std::size_t kLong = long_scan<Options>();
  static constexpr unsigned kScansToSkip = 15;

  /// A before-image. One without a key marks where a query began.
  struct Image {
    const Image* older = nullptr;  ///< Good only above the mark of a running query.
    std::uint64_t generation = 0;
    std::optional<Key> key;
    std::optional<Value> value;
  };

  [[gnu::noinline]] void add_image(std::uint64_t generation, EpochDomain::Guard& guard,
                                   const Key& key, const Value* before) {
    auto image = std::make_unique<Image>();
    image->generation = generation;
    image->key.emplace(key);
    if (before != nullptr) image->value.emplace(*before);
    push(std::move(image), guard);
  }

  const Image* push(std::unique_ptr<Image> image, EpochDomain::Guard& guard) {
    guard.reserve(1);
    image->older = newest_.load(std::memory_order_relaxed);
    // To images_since(), and from the query whose mark is below.
    while (!newest_.compare_exchange_weak(image->older, image.get(), std::memory_order_acq_rel,
                                          std::memory_order_relaxed)) {
    }
    guard.retire(image.get());
    return image.release();
  }

  /// Returns the images above `start` whose keys are `wanted`, the older with the higher rank. It
  /// skips those of earlier generations, whose values may have been read before the query's
  /// instant.
  template <class Wanted>
  std::vector<Correction<Key, Value>> images_since(const Image* start, std::uint64_t generation,
                                                   const Wanted& wanted) const {
    std::vector<Correction<Key, Value>> images;
    for (const Image* image = newest_.load(std::memory_order_acquire);  // From push().
         image != start; image = image->older) {
      if (image->generation >= generation && wanted(*image->key)) {
        const Value* value = image->value ? std::addressof(*image->value) : nullptr;
        images.push_back({std::addressof(*image->key), value, images.size()});
      }
    }
    return images;
  }

  alignas(kCacheLine) std::atomic<const Image*> newest_ = nullptr;
  /// How many more long sweeps will fall back without trying to read their whole range. Only a
  /// hint.
  alignas(kCacheLine) std::atomic<unsigned> long_scans_to_skip_ = 0;
};

}  // namespace grove::detail

/// @file
/// Which lines a set-associative cache has room for.

#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>
#include <utility>

#include "core/cache_line.h"
#include "experiments/measurement/model/parameters.h"

namespace grove::detail::model {

/// An address divided by the size of a line. No memory is on line 0.
using LineId = std::uint32_t;

struct FreeArray {
  void operator()(void* memory) const { std::free(memory); }
};

/// An array of zero bytes, outside the simulated heap, that takes memory only where it is used.
template <class T>
class Zeroed {
 public:
  Zeroed() = default;
  explicit Zeroed(std::size_t count) : data_(static_cast<T*>(std::calloc(count, sizeof(T)))) {
    if (!data_) throw std::bad_alloc();
  }

  explicit operator bool() const { return data_ != nullptr; }
  T& operator[](std::size_t index) const { return data_[index]; }

 private:
  std::unique_ptr<T[], FreeArray> data_;
};

/// Replaces the least recently used entry of a set. An `Entry` has a `LineId line`.
template <class Entry>
class Cache {
 public:
  explicit Cache(Geometry geometry)
      : ways_(geometry.ways),
        set_mask_(geometry.bytes / kCacheLine / ways_ - 1),
        entries_(geometry.bytes / kCacheLine) {}

  struct Use {
    Entry& entry;
    bool was_there;
    LineId evicted;  ///< Or 0.
  };

  /// Moves the line to the front of its set, making room if it is not there.
  [[gnu::always_inline]] Use use(LineId line) {
    Entry* const set = &entries_[(line & set_mask_) * ways_];
    if (set[0].line == line) return {set[0], true, 0};
    Entry carried = set[0];
    for (unsigned way = 1; way < ways_; ++way) {
      std::swap(carried, set[way]);
      if (carried.line == line) return {set[0] = carried, true, 0};
    }
    return {set[0] = Entry{line}, false, carried.line};
  }

  [[gnu::always_inline]] void expect(LineId line) const {
    __builtin_prefetch(&entries_[(line & set_mask_) * ways_]);
  }

  /// Calls `visit` with each line. Using them in this order makes another cache like this one.
  template <class Visitor>
  void for_each(Visitor visit) const {
    for (std::size_t i = (set_mask_ + 1) * ways_; i-- > 0;) {
      if (entries_[i].line != 0) visit(entries_[i].line);
    }
  }

 private:
  unsigned ways_;
  std::size_t set_mask_;
  Zeroed<Entry> entries_;
};

}  // namespace grove::detail::model

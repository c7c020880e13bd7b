/// @file
/// The machine that the model imitates. docs/model.md gives the source of each figure.

#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "core/cache_line.h"

namespace grove::detail::model {

using Cycles = std::uint64_t;

inline constexpr unsigned kMaxCores = 192;
inline constexpr unsigned kMostMisses = 24;  ///< The greatest `outstanding_misses`.

/// `bytes / ways` is a power of two.
struct Geometry {
  /// The cache of 8 to 15 ways that is nearest below this size.
  static Geometry of_about(std::size_t size) {
    const std::size_t way = std::bit_floor(size / 8);
    return {size / way * way, static_cast<unsigned>(size / way)};
  }

  std::size_t bytes;
  unsigned ways;
};

/// How threads are placed. They fill one socket after another, and within a socket each core gets
/// one thread before any gets a second. Threads on one core share its caches and its time.
struct Topology {
  unsigned cores_per_socket = 24;
  unsigned threads_per_core = 1;

  unsigned threads_per_socket() const { return cores_per_socket * threads_per_core; }
  unsigned core_of(unsigned thread) const {
    return thread / threads_per_socket() * cores_per_socket + thread % cores_per_socket;
  }
  bool operator==(const Topology&) const = default;
};

/// Up to eight Xeon Platinum 8160s. The same for every structure and every claim, except that a
/// claim takes the topology of its paper's machine. The validation changes others, to match what it
/// compares with.
struct Parameters {
  double gigahertz = 2.1;
  Topology topology = {};

  Geometry first = {32 << 10, 8};    ///< Private.
  Geometry second = {1 << 20, 16};   ///< Private.
  Geometry shared = {32 << 20, 16};  ///< One for each socket.
  // An entry of a TLB counts as a line.
  Geometry first_tlb = {64 * kCacheLine, 4};
  Geometry second_tlb = {1536 * kCacheLine, 12};

  Cycles first_hit = 4;
  Cycles second_hit = 14;
  Cycles shared_hit = 55;
  Cycles transfer = 100;      ///< To take a line, or the right to write it, from another core.
  Cycles memory = 190;        ///< From the socket's own.
  Cycles other_socket = 180;  ///< On top of the last three.
  Cycles second_tlb_hit = 9;  ///< A miss there also loads an entry of the page table.
  unsigned outstanding_misses = 10;

  unsigned width = 4;  ///< The instructions that a core can start in one cycle.
  /// The model sees only accesses and basic blocks. Each stands for this many instructions.
  unsigned access_instructions = 2;
  unsigned block_instructions = 2;
  Cycles addressing = 4;      ///< To compute an address from loaded data: compare, choose, add.
  Cycles misprediction = 16;  ///< From when the branch's data has arrived.
  Cycles locked = 20;         ///< An atomic read-modify-write or a full fence, on a hit.
  Cycles pause = 140;         ///< One round of a spin loop.
  Cycles allocator = 20;      ///< A `new` or a `delete`.
  Cycles system_call = 1000;  ///< A yield.
  Cycles write_back = 420;    ///< Waiting for flushed lines.

  bool prefetching = true;  ///< Whether the program's prefetch instructions do anything.
  bool paging = true;       ///< Whether addresses go through the TLBs.
};

}  // namespace grove::detail::model

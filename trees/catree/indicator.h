/// @file
/// Says whether any thread is in a base node without its lock.

#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "../../core/backoff.h"
#include "../../core/fence.h"
#include "../../core/per_thread.h"

namespace grove::detail::catree {

/// A *visitor* is a thread that is in a base node without its lock. This is the paper's non-zero
/// indicator (Section V-C), which is also the reader indicator of its readers-writer lock. A
/// visitor writes only a cache line of its own, and whoever takes the lock reads them all.
///
/// The paper gives each base node a line for each core. A thread is in one node at a time, so here
/// the whole tree has a line for each thread, which names that node.
///
/// With many threads, reading all those lines would cost an update a cache miss for each. So a node
/// that is locked often also has a GuestBook, with a bit for each thread. A reader *signs* it by
/// setting its bit, unless that is set already. An update clears the bits, and reads only the lines
/// of the threads that had signed.
class Indicator {
  struct Visitor {
    std::atomic<const void*> node = nullptr;
    std::uint64_t visits = 0;
  };

 public:
  /// A bit for each thread index from `first_signer` on. Threads beyond its 256 bits do not sign.
  using GuestBook = std::array<std::atomic<std::uint64_t>, 4>;

  /// @param first_signer Threads with a lower index do not sign, and an update always reads their
  ///     lines. For so few threads that is quicker than keeping the book.
  explicit Indicator(std::size_t first_signer = 4) noexcept : first_signer_(first_signer) {}

  /// Keeps the calling thread inside. It must then check the node's lock. Visits do not nest.
  class Visit {
   public:
    Visit(Indicator& indicator, const void* node) : me_(&indicator.visitors_.local()) {
      ++me_->visits;
      // To wait_until_empty(), which may see this and not the end of the last visit.
      me_->node.store(node, std::memory_order_release);
      // With wait_until_empty(): either it sees this visit, or the visitor sees its lock.
      fence<std::memory_order_seq_cst>();
    }

    /// The same for a node with a guest book. If our bit is still set after the fence, whoever
    /// clears it will see this visit.
    Visit(Indicator& indicator, const void* node, GuestBook& book) : Visit(indicator, node) {
      const std::size_t place = indicator.visitors_.index() - indicator.first_signer_;
      if (place >= 64 * book.size()) return;
      std::atomic<std::uint64_t>& word = book[place / 64];
      const std::uint64_t bit = std::uint64_t{1} << place % 64;
      if ((word.load(std::memory_order_relaxed) & bit) != 0) return;
      word.fetch_or(bit, std::memory_order_relaxed);
      fence<std::memory_order_seq_cst>();  // Either a locker sees the bit, or we see its lock.
    }

    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;
    ~Visit() { end(); }

    /// Leaves early.
    void end() noexcept {
      if (has_ended()) return;
      me_->node.store(nullptr, std::memory_order_release);  // To wait_until_empty().
      me_ = nullptr;
    }

    bool has_ended() const noexcept { return me_ == nullptr; }

    /// Counts this thread's visits, from 1.
    std::uint64_t number() const noexcept { return me_->visits; }

   private:
    Visitor* me_;
  };

  /// Waits until no visitor is in the node. The caller has just taken the node's lock.
  void wait_until_empty(const void* node) noexcept {
    fence<std::memory_order_seq_cst>();  // With Visit().
    wait_for(node, 0, kMaxThreads);
  }

  /// The same for a node whose visitors sign this book, which it clears.
  void wait_until_empty(const void* node, GuestBook& book) noexcept {
    fence<std::memory_order_seq_cst>();  // With Visit().
    std::size_t first = first_signer_;
    wait_for(node, 0, first);
    if (visitors_.next(first) == kMaxThreads) return;
    for (std::atomic<std::uint64_t>& word : book) {
      if (word.load(std::memory_order_relaxed) != 0) {
        std::uint64_t guests = word.exchange(0, std::memory_order_relaxed);
        fence<std::memory_order_seq_cst>();  // With a visitor that relies on an old signature.
        for (; guests != 0; guests &= guests - 1) {
          const std::size_t index = first + static_cast<std::size_t>(std::countr_zero(guests));
          wait_for(node, index, index + 1);
        }
      }
      first += 64;
    }
    wait_for(node, first, kMaxThreads);
  }

 private:
  /// Until no thread with an index in [first, end) is in the node.
  void wait_for(const void* node, std::size_t first, std::size_t end) noexcept {
    for (std::size_t index = visitors_.next(first); index < end;
         index = visitors_.next(index + 1)) {
      const Visitor& other = visitors_.at(index);
      wait_until([&] { return other.node.load(std::memory_order_acquire) != node; });
    }
  }

  const std::size_t first_signer_;
  PerThread<Visitor> visitors_;
};

}  // namespace grove::detail::catree

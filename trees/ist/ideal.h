/// @file
/// Builds the ideal interpolation tree over sorted entries (Section 2.1 of the paper).

#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <thread>
#include <utility>
#include <vector>

#include "../../core/cache_line.h"
#include "../../core/loan.h"
#include "../../core/multicounter.h"
#include "../../core/node_pool.h"
#include "nodes.h"

namespace grove::detail::ist {

/// How n entries are dealt to ⌈√n⌉ children, as evenly as can be. The paper rounds down, which
/// gives 2 and 3 entries a single child.
class EvenSplit {
 public:
  explicit EvenSplit(std::size_t entries) noexcept
      : entries_(entries),
        children_(static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(entries))))) {}

  std::size_t children() const noexcept { return children_; }

  /// The rank of a child's least entry, which is also the separator to its left.
  std::size_t start(std::size_t child) const noexcept {
    return child * (entries_ / children_) + std::min(child, entries_ % children_);
  }
  std::size_t size(std::size_t child) const noexcept { return start(child + 1) - start(child); }

 private:
  std::size_t entries_;
  std::size_t children_;
};

template <class Key, class Value, class Options>
class Ideal {
 public:
  using Node = Inner<Key, Value>;
  using Entry = Item<Key, Value>;
  using Built = Subtree<Key, Value>;

  static_assert(Options::kFlatSize >= 2, "kFlatSize must be at least 2");
  static_assert(Options::kRebuildDivisor >= 1, "kRebuildDivisor must be at least 1");

  /// The value of a `loan` is moved into the new subtree, and not copied.
  explicit Ideal(NodePool& pool, Loan<Value>* loan = nullptr) noexcept : pool_(pool), loan_(loan) {}

  /// Returns the ideal tree over sorted entries. It copies them, so the new subtree shares nothing
  /// with where they came from. Its depth is O(log log n), since each level takes a square root.
  Built over(std::span<const Entry> entries, bool is_root = false) const {
    if (entries.empty()) return Built(pool_, plain_word(Kind::kEmpty));
    if (entries.size() == 1) return Built(pool_, word_of(single(entries[0])));
    if (entries.size() <= Options::kFlatSize) {
      Node* node = Node::make_flat(pool_, entries, budget(entries.size())).release();
      Built flat(pool_, word_of(node));
      for (std::size_t i = 0; !Node::kInlinesValues && i < entries.size(); ++i) {
        node->slot(i + 1).store(over(entries.subspan(i, 1)).release(), std::memory_order_relaxed);
      }
      return flat;
    }
    const EvenSplit shares(entries.size());
    std::vector<Entry> separators;
    separators.reserve(shares.children() - 1);
    for (std::size_t i = 1; i < shares.children(); ++i)
      separators.push_back(entries[shares.start(i)]);
    Built top = childless(separators, entries.size(), is_root);
    for (std::size_t i = 0; i < shares.children(); ++i) {
      const Word child = over(entries.subspan(shares.start(i), shares.size(i))).release();
      as<Node>(top.word())->slot(i).store(child, std::memory_order_relaxed);
    }
    return top;
  }

  /// The top of an ideal tree of `size` entries, with its children still to be built.
  Built childless(std::span<const Entry> separators, std::size_t size, bool is_root) const {
    typename Node::Owned node = Node::make_wide(pool_, separators, budget(size));
    node->child_lines = lines_to_prefetch(node->degree(), is_root);
    if (is_root) add_multicounter(*node);
    return Built(pool_, word_of(node.release()));
  }

  /// Returns the node that replaces `old` in a pruning, with its children still to be set. It
  /// inherits what is left of the old node's budget, so that pruning does not put off a rebuild.
  typename Node::Owned pruned(const Node& old, std::span<const Entry> separators) const {
    const std::uint64_t used = old.multicounter ? old.multicounter->estimate()
                                                : old.updates.load(std::memory_order_relaxed);
    typename Node::Owned node =
        Node::make_wide(pool_, separators, old.budget - std::min<std::uint64_t>(used, old.budget));
    node->child_lines = old.child_lines;
    if (old.multicounter) add_multicounter(*node);
    return node;
  }

 private:
  const Single<Key, Value>* single(const Entry& entry) const {
    const auto make = [&](auto&& value) {
      return pool_.make<Single<Key, Value>>(entry.key, std::forward<decltype(value)>(value));
    };
    return Loan<Value>::copy_or_move(loan_, *entry.value, make,
                                     [](const auto* made) { return std::addressof(made->value); });
  }

  static void add_multicounter(Node& root) {
    // A multicounter's estimate is a multiple of its number of cells, so it is too coarse unless
    // the budget is much larger than that.
    if (Options::kRootMultiCounter && !Options::kSampledCounts &&
        root.budget >= 8 * counter_cells()) {
      root.multicounter = std::make_unique<MultiCounter>(counter_cells());
    }
  }

  /// The *budget* of a new subtree with `size` keys: after how many updates it is due for
  /// rebuilding.
  static std::size_t budget(std::size_t size) noexcept {
    const std::size_t share = (size + Options::kRebuildDivisor - 1) / Options::kRebuildDivisor;
    return size > Options::kFlatSize ? share * Options::kPatience
                                     : std::max(share, std::min(Options::kPatience, size));
  }

  /// How many cache lines of a child a search should prefetch. An ideal node has about as many
  /// children as each of them has keys, so its degree tells their size.
  static std::uint8_t lines_to_prefetch(std::size_t degree, bool is_root) noexcept {
    constexpr std::size_t kMost = 24;  // About as many as a core can wait for at once.
    const bool flat = degree <= Options::kFlatSize;
    if (flat && is_root) return 0;  // The whole tree fits the cache.
    const std::size_t bytes =
        Node::total_bytes(flat ? degree + degree / 8 : EvenSplit(degree).children(), flat);
    return static_cast<std::uint8_t>(std::min(bytes / kCacheLine + 1, kMost));
  }

  static std::size_t counter_cells() noexcept {
    if constexpr (Options::kCounterCells > 0) return Options::kCounterCells;
    static const std::size_t cores = std::max(2U, std::thread::hardware_concurrency());
    return cores;
  }

  NodePool& pool_;
  Loan<Value>* loan_;
};

}  // namespace grove::detail::ist

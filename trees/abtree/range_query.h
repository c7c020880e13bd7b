/// @file
/// Linearizable queries over several leaves, which the paper leaves to the reader.
///
/// A query walks down to its leaves in order, and copies each at a stable version. A node's key
/// range never changes, so those leaves cover the query's keys once each, even if some have been
/// replaced. If at the end every one is unmarked and has the same version, there was an instant
/// when all were in the tree with those contents. Updates can make that fail for ever, so after a
/// few failures the query takes its answer from the journal (core/journal.h).

#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <utility>
#include <vector>

#include "../../core/append_entries.h"
#include "../../core/events.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "../../core/update_pass.h"
#include "nodes.h"

namespace grove::detail::abtree {

/// One query. Each try has a pin of its own, so a query that keeps failing holds no garbage back.
template <class Tree, class AnySweep>
class RangeQuery {
  using Key = typename Tree::Key;
  using Entries = std::vector<std::pair<Key, typename Tree::Value>>;
  using Node = typename Tree::Node;
  using Inner = typename Tree::Inner;
  using Leaf = typename Tree::Leaf;
  using Items = typename Leaf::Items;

 public:
  static Entries run(const Tree& tree, const AnySweep& sweep) {
    const auto attempt = [&](const AnySweep& part, Entries& found) {
      const auto guard = tree.epochs.pin();
      RangeQuery query(tree, part, found, true);
      return query.is_undisturbed();
    };
    return tree.journal.collect(
        sweep, attempt, [&] { return from_journal(tree, sweep); },
        [&](Event event) { tree.events.count(event); });
  }

 private:
  static constexpr std::size_t kLikelyLeaves = 16;
  static constexpr unsigned kOptimisticReadings = 100;
  /// How many leaves ahead of the one that is being copied are prefetched.
  static constexpr std::size_t kLookAhead = 2;

  struct Seen {
    const Leaf* leaf;
    std::uint64_t version;
  };

  /// Walks the tree once, and appends to `found`. The caller is pinned.
  RangeQuery(const Tree& tree, const AnySweep& sweep, Entries& found, bool will_check)
      : tree_(tree), found_(found), will_check_(will_check) {
    found.reserve(sweep.likely_size([&] { return tree.epochs.entry_count(); }));
    visit(*tree.root(), sweep);
  }

  [[gnu::noinline]] static Entries from_journal(const Tree& tree, const AnySweep& sweep) {
    auto guard = tree.epochs.pin();
    const auto settle = [&](std::uint64_t generation) {
      UpdatePass::settle(generation, tree.generations, guard);
    };
    return tree.journal.snapshot(sweep, tree.less, guard, tree.generations, settle,
                                 [&](const AnySweep& longer) {
                                   Entries found;
                                   const RangeQuery walk(tree, longer, found, false);
                                   return found;
                                 });
  }

  /// Whether all the leaves were in the tree, with the contents that were copied, at the instant
  /// when the last one was read. A query of one leaf needs no check, for the reason that `find`
  /// needs none.
  bool is_undisturbed() const noexcept {
    const auto unchanged = [](const Seen& seen) {
      return seen.leaf->version().validate(seen.version) && !seen.leaf->marked();
    };
    return earlier_.empty() ||
           (!latest_.leaf->marked() && std::all_of(earlier_.begin(), earlier_.end(), unchanged));
  }

  void visit(const Node& node, const AnySweep& sweep) {
    if (node.kind == Kind::kLeaf) return take(static_cast<const Leaf&>(node), sweep);
    const auto& inner = static_cast<const Inner&>(node);
    const ChildSpan span =
        children_for(sweep, inner.keys.begin(), inner.keys.size(), tree_.less,
                     [&](const auto& bound) { return inner.route(bound, tree_.less); });
    const std::size_t ahead = sweep.limit > 1 ? kLookAhead : 0;
    for (std::size_t step = 0, fetched = 1; step < span.size() && found_.size() < sweep.limit;
         ++step) {
      const std::size_t index = span.nth(step, sweep.toward);
      const Node* child = tree_.child(inner, index);
      for (; child->kind == Kind::kLeaf && fetched < std::min(step + 1 + ahead, span.size());
           ++fetched) {
        tree_.child(inner, span.nth(fetched, sweep.toward));  // Only to prefetch it.
      }
      visit(*child, part_for(sweep, span, index));
    }
  }

  void take(const Leaf& leaf, const AnySweep& sweep) {
    Items items;
    const std::uint64_t version = copy(leaf, items);
    if (will_check_ && latest_.leaf != nullptr) {
      if (earlier_.empty()) earlier_.reserve(kLikelyLeaves);
      earlier_.push_back(latest_);
    }
    latest_ = {&leaf, version};
    if (sweep.lo != nullptr || sweep.hi != nullptr) {
      items.filter([&](const Key& key) { return sweep.contains(key, tree_.less); });
    }
    const auto sorted = items.sorted(tree_.less);
    if (sweep.toward == kLeft) std::reverse(sorted.begin(), sorted.end());
    append_entries(
        found_, std::min(sorted.size(), sweep.limit - found_.size()), sweep.limit,
        [&](std::size_t i) -> decltype(auto) { return sorted[i].key.get(); },
        [&](std::size_t i) -> decltype(auto) { return sorted[i].value.get(); });
  }

  /// Copies the leaf's entries as they were at one version, and returns that.
  static std::uint64_t copy(const Leaf& leaf, Items& items) {
    std::unique_lock last_resort(leaf.lock, std::defer_lock);
    for (unsigned tries = 1;; ++tries, items.clear()) {
      const std::uint64_t version = leaf.version().read_stable();
      leaf.append_to(items);
      if (leaf.version().validate(version)) return version;
      if (tries == kOptimisticReadings) last_resort.lock();
    }
  }

  const Tree& tree_;
  Entries& found_;
  const bool will_check_;
  Seen latest_{};
  std::vector<Seen> earlier_;
};

}  // namespace grove::detail::abtree

/// @file
/// Linearizable queries over several keys, which the paper does not have.
///
/// A query reads every slot that may hold part of its answer, those on the way from the root
/// included, and then reads them all again. No slot has the same word twice while the query is
/// pinned. So if none has changed, there was an instant between the two passes when all held what
/// was read. If updates keep spoiling that, it makes one pass, and the journal (core/journal.h)
/// corrects what it saw.
///
/// A query that has stepped over many empty slots of one node then prunes that node, so that the
/// next need not: see trees/ist/rebuilder.h.

#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "../../core/dcss.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/sweep.h"
#include "nodes.h"
#include "rebuilder.h"

namespace grove::detail::ist {

/// One pass over the slots of a sweep. Each has a pin of its own, so a query that keeps failing
/// holds no garbage back.
template <class Tree, class AnySweep>
class RangeQuery {
  using Key = typename Tree::Key;
  using Node = typename Tree::Node;
  using Position = typename Tree::Position;
  using Entries = std::vector<std::pair<Key, typename Tree::Value>>;

 public:
  static Entries run(Tree& tree, const AnySweep& sweep) {
    const auto attempt = [&](const AnySweep& part, Entries& found) {
      auto guard = tree.epochs.pin();
      Dcss::Watched seen;
      RangeQuery pass(tree, part, found, &seen);
      const auto unchanged = [&](const auto& slot) {
        return tree.dcss.read(*slot.first) == slot.second;
      };
      if (!std::all_of(seen.begin(), seen.end(), unchanged)) return false;
      pass.prune(guard);
      return true;
    };
    const auto from_journal = [&] {
      auto guard = tree.epochs.pin();
      return tree.journal.snapshot(
          sweep, tree.less, guard, tree.dcss.generations(), [](std::uint64_t) {},
          [&](const AnySweep& longer) {
            Entries found;
            RangeQuery(tree, longer, found, nullptr).prune(guard);
            return found;
          });
    };
    return tree.journal.collect(sweep, attempt, from_journal,
                                [&](Event event) { tree.events.count(event); });
  }

  /// Appends what the sweep asks for to `found`, and the slots that it read to `seen`, if that is
  /// not null. The caller is pinned.
  RangeQuery(Tree& tree, const AnySweep& sweep, Entries& found, Dcss::Watched* seen)
      : tree_(tree), found_(found), seen_(seen) {
    found.reserve(sweep.likely_size([&] { return tree.epochs.entry_count(); }));
    if (seen != nullptr) seen->reserve(kLikelySlots + 2 * sweep.likely_size());
    visit(*tree_.holder(), sweep, {});
  }

  /// Prunes the node in which the pass met the most empty slots, if those were many.
  void prune(EpochDomain::Guard& guard) noexcept {
    if (most_empty_ <= kTolerated) return;
    tree_.repairs.run([&] { return Rebuilder(tree_, guard).start(emptiest_, true), false; });
  }

 private:
  /// About as many empty slots as a flat node has, halfway to its next rebuild.
  static constexpr std::size_t kTolerated = Tree::Options::kFlatSize / 8;
  static constexpr std::size_t kLikelySlots = 32;

  /// Returns how many empty slots of the node it stepped over. `range` is what the separators above
  /// the node leave to it. After a pruning it may gain other keys, which a pass through the old
  /// separators must not take.
  std::size_t visit(Node& node, const AnySweep& sweep, const Sweep<Key>& range) {
    const Key* separators = node.keys().data();
    const std::size_t count = node.keys().size();
    const ChildSpan span =
        children_for(sweep, separators, count, tree_.less, [&](const auto& bound) {
          return node.template route<Tree::Options::kSearch>(bound, tree_.less);
        });
    std::size_t empty = 0;
    for (std::size_t step = 0; step < span.size() && found_.size() < sweep.limit; ++step) {
      const std::size_t index = span.nth(step, sweep.toward);
      const Position at = tree_.read(&node, index);
      if (seen_ != nullptr) seen_->emplace_back(&node.slot(index), at.word);
      if (Node* child = at.below()) {
        const Sweep<Key> below = range_of(range, separators, count, index, tree_.less);
        note_empty_slots(at, visit(*child, part_for(sweep, span, index), below));
      } else if (const auto entry = node.entry(index, at.word)) {
        if (sweep.contains(entry->key, tree_.less) && range.contains(entry->key, tree_.less)) {
          found_.emplace_back(entry->key, *entry->value);
        }
      } else {
        ++empty;
      }
    }
    return empty;
  }

  void note_empty_slots(const Position& at, std::size_t empty) noexcept {
    const Node& node = *at.below();
    const bool prunable = kind_of(at.word) == Kind::kInner && !node.is_flat() && node.degree() > 1;
    if (!prunable || empty <= most_empty_) return;
    most_empty_ = empty;
    emptiest_ = at;
  }

  Tree& tree_;
  Entries& found_;
  Dcss::Watched* const seen_;
  Position emptiest_{};  ///< The slot of the wide node in which it met the most empty slots.
  std::size_t most_empty_ = 0;
};

}  // namespace grove::detail::ist

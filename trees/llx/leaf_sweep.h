/// @file
/// The queries over several keys, for any DownTree that keeps its entries in its leaves.
///
/// A query first takes an LLX of each inner node that may hold part of its answer, and one VLX. If
/// updates keep spoiling that, it walks the tree with plain reads, and the journal (core/journal.h)
/// corrects what it saw.

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "../../core/append_entries.h"
#include "../../core/cache_line.h"
#include "../../core/events.h"
#include "../../core/node_search.h"
#include "../../core/side.h"
#include "../../core/sweep.h"

namespace grove::detail::llx {

/// `Inner::separator(i)` lies between the children i and i + 1, and the separators are side by side
/// in memory. A leaf has `size()` entries in order, `key_at(i)` and `value_at(i)`.
template <class Nodes, class Key, class Value, class Compare, class AnySweep>
class LeafSweep {
  using Tree = typename Nodes::Tree;
  using Node = typename Nodes::Node;
  using Leaf = typename Nodes::Leaf;
  using Inner = typename Nodes::Inner;
  using Query = typename Tree::Query;
  using Entries = std::vector<std::pair<Key, Value>>;

 public:
  template <class Journal>
  static Entries run(const Tree& tree, Journal& journal, const AnySweep& sweep,
                     const Compare& less) {
    const auto attempt = [&](const AnySweep& part, Entries& found) {
      return tree.try_query(
          [&](Query& query) { LeafSweep(&query, less, found).walk(tree, query.root(), part); });
    };
    const auto walk = [&](const Node* root, const AnySweep& longer) {
      Entries found;
      LeafSweep(nullptr, less, found).walk(tree, root, longer);
      return found;
    };
    return journal.collect(
        sweep, attempt, [&] { return tree.snapshot(journal, sweep, less, walk); },
        [&](Event event) { tree.count(event); });
  }

 private:
  /// @param query Null for plain reads.
  LeafSweep(Query* query, const Compare& less, Entries& found) noexcept
      : query_(query), less_(less), found_(found) {}

  void walk(const Tree& tree, const Node* root, const AnySweep& sweep) {
    found_.reserve(sweep.likely_size([&] { return tree.size(); }));
    if (root != nullptr) visit(*root, sweep, {});
  }

  /// `range` is what the separators above the node leave to it. A subtree that an update has moved
  /// may have gained other keys since, which a walk through the old separators must not take.
  void visit(const Node& node, const AnySweep& sweep, const Sweep<Key>& range) {
    if (node.is_leaf()) return take(static_cast<const Leaf&>(node), sweep, range);
    const auto& inner = static_cast<const Inner&>(node);
    std::array<const Node*, Inner::kArity> children;
    if (query_ != nullptr) {
      const auto seen = query_->children(inner);
      if (seen.empty()) return;
      std::copy(seen.begin(), seen.end(), children.begin());
    } else {
      for (std::size_t i = 0; i < inner.degree(); ++i) children[i] = inner.child(i);
    }

    const Key* separators = std::addressof(inner.separator(0));
    const std::size_t count = inner.degree() - 1;
    const ChildSpan span = children_for(sweep, separators, count, less_, [&](const auto& bound) {
      return partition_point(separators, count, [&](const Key& key) { return !less_(bound, key); });
    });
    for (std::size_t step = 0; step < span.size() && found_.size() < sweep.limit; ++step) {
      if (step + 1 < span.size() && sweep.limit > 1) {
        prefetch<sizeof(Leaf)>(children[span.nth(step + 1, sweep.toward)]);
      }
      const std::size_t index = span.nth(step, sweep.toward);
      const Sweep<Key> below = query_ == nullptr && Nodes::kRangesGrow
                                   ? range_of(range, separators, count, index, less_)
                                   : range;
      visit(*children[index], part_for(sweep, span, index), below);
    }
  }

  void take(const Leaf& leaf, const AnySweep& sweep, const Sweep<Key>& range) {
    const auto is_wanted = [&](std::size_t slot) {
      return sweep.contains(leaf.key_at(slot), less_) && range.contains(leaf.key_at(slot), less_);
    };
    std::size_t begin = 0;
    std::size_t end = leaf.size();
    while (begin < end && !is_wanted(begin)) ++begin;
    while (begin + 1 < end && !is_wanted(end - 1)) --end;
    const auto slot = [&](std::size_t i) {
      return sweep.toward == kRight ? begin + i : end - 1 - i;
    };
    append_entries(
        found_, std::min(end - begin, sweep.limit - found_.size()), sweep.limit,
        [&](std::size_t i) -> const Key& { return leaf.key_at(slot(i)); },
        [&](std::size_t i) -> const Value& { return leaf.value_at(slot(i)); });
  }

  Query* const query_;
  const Compare& less_;
  Entries& found_;
};

}  // namespace grove::detail::llx

/// @file
/// Linearizable queries over several keys, which the paper does not have.
///
/// A query reads every slot that may hold part of its answer, those on the way from the root
/// included, and then reads them all again. No slot has the same word twice while the query is
/// pinned. So if none has changed, there was an instant between the two passes when all held what
/// was read.

#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/events.h"
#include "core/side.h"
#include "core/sweep.h"
#include "trees/ist/nodes.h"

namespace grove::detail::ist {

/// One query. The caller must be pinned.
template <class Tree>
class RangeQuery {
  using Key = typename Tree::Key;
  using Node = typename Tree::Node;
  using Position = typename Tree::Position;

 public:
  RangeQuery(const Tree& tree, const Sweep<Key>& sweep) noexcept : tree_(tree), sweep_(sweep) {}

  std::vector<std::pair<Key, typename Tree::Value>> run() {
    const auto unchanged = [&](const Position& at) {
      return tree_.read(at.node, at.index).word == at.word;
    };
    for (;; tree_.events.count(Event::kScanRetry)) {
      seen_.clear();
      found_.clear();
      visit(*tree_.holder());
      if (std::ranges::all_of(seen_, unchanged)) return std::move(found_);
    }
  }

 private:
  void visit(Node& node) {
    const auto route = [&](const Key* bound, std::size_t otherwise) {
      return bound ? node.template route<Tree::Options::kSearch>(*bound, tree_.less) : otherwise;
    };
    const std::size_t first = route(sweep_.lo, 0);
    const std::size_t last = route(sweep_.hi, node.degree() - 1);
    for (std::size_t step = 0; first + step <= last && found_.size() < sweep_.limit; ++step) {
      const Position at = tree_.read(&node, sweep_.toward == kRight ? first + step : last - step);
      seen_.push_back(at);
      if (Node* child = at.below()) {
        visit(*child);
      } else if (const auto entry = node.entry(at.index, at.word)) {
        if (sweep_.contains(entry->key, tree_.less)) found_.emplace_back(entry->key, *entry->value);
      }
    }
  }

  const Tree& tree_;
  const Sweep<Key>& sweep_;
  std::vector<Position> seen_;
  std::vector<std::pair<Key, typename Tree::Value>> found_;
};

}  // namespace grove::detail::ist

/// @file
/// One attempt at a query that must see several nodes of a DownTree at one instant.

#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "../../core/epoch.h"
#include "../../core/llx_scx.h"
#include "tree_node.h"

namespace grove {

template <class, class, class, class>
class DownTree;

/// One attempt at reading several nodes at one instant, which DownTree::query() passes to its
/// function. Not for a search along one path, for which DownTree::read() is enough. It takes an LLX
/// of each inner node that the query opens, and one VLX at the end. If that succeeds, there was an
/// instant at which all of them were in the tree with those children.
template <class TreeState>
class TreeQuery {
  using Node = typename TreeState::Node;
  using Inner = typename TreeState::Inner;

 public:
  TreeQuery(const TreeQuery&) = delete;
  TreeQuery& operator=(const TreeQuery&) = delete;

  /// Returns the root, or null if the tree is empty. The entry needs no LLX: a root that is
  /// replaced is finalized, and a root that is a leaf is a whole snapshot by itself.
  const Node* root() const noexcept { return state_.root(); }

  /// Returns the node's children, good until the next call. There are none once an LLX has failed
  /// and the attempt must be repeated, so that a traversal ends early.
  std::span<const Node* const> children(const Inner& node) {
    if (doomed_) return {};
    seen_.push_back(state_.domain.llx(state_.links(&node).record, [&] {
      for (std::size_t i = 0; i < node.degree(); ++i) snapshot_[i] = node.child(i);
    }));
    doomed_ = !seen_.back();
    return {snapshot_.data(), doomed_ ? 0 : node.degree()};
  }

 private:
  template <class, class, class, class>
  friend class DownTree;

  static constexpr std::size_t kUsualNodes = 32;

  explicit TreeQuery(const TreeState& state) : state_(state), guard_(state.domain.pin()) {
    seen_.reserve(kUsualNodes);
  }

  bool commit() const noexcept { return !doomed_ && TreeState::Domain::vlx(seen_); }

  const TreeState& state_;
  const EpochDomain::Guard guard_;
  bool doomed_ = false;
  std::vector<Llx> seen_;
  std::array<const Node*, Inner::kArity> snapshot_{};
};

}  // namespace grove

/// @file
/// How an operation on a path-copying structure changes nodes that it may not write.

#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include "../core/exceptions.h"
#include "../core/node_pool.h"

namespace grove {

template <class Node>
class Draft;

namespace detail {
template <class Node>
class Archive;
template <class Node>
class Attempt;
}  // namespace detail

/// The base class of the nodes of a path-copying structure: the construction's bookkeeping.
class PathNode {
 public:
  /// Makes a node that belongs to no version yet.
  PathNode() = default;
  /// Makes a new node, which has bookkeeping of its own.
  PathNode(const PathNode& /*original*/) noexcept {}
  PathNode& operator=(const PathNode&) = delete;

 private:
  template <class>
  friend class Draft;
  template <class>
  friend class detail::Attempt;
  template <class>
  friend class detail::Archive;

  std::uint64_t birth_ = 0;  ///< The first version that contains this node.
  /// Used by the Draft before the node is published, and by the Archive after it is replaced.
  mutable std::array<const PathNode*, 2> links_{};
};

/// The new nodes of one attempt at an update, and the old nodes that they replace.
///
/// An operation gets every node that it writes from here, and reports every node that it unlinks.
/// The construction therefore knows exactly what is garbage, whether the attempt wins or loses.
///
/// The construction makes the draft, and it must not be kept beyond the operation. No function here
/// waits for another thread. Those that make a node throw what its allocation or its constructor
/// does.
///
///     struct Node : grove::PathNode { int count = 0; };
///     const auto increment = [](const Node*& root, grove::Draft<Node>& draft) {
///       Node* next = root == nullptr ? draft.make() : draft.edit(root);
///       ++next->count;
///       root = next;
///     };
template <class Node>
class Draft {
 public:
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  /// Returns a new node, constructed from `arguments`.
  template <class... Arguments>
  Node* make(Arguments&&... arguments) {
    return make_as<Node>(std::forward<Arguments>(arguments)...);
  }

  /// Returns a new node of one kind, for a structure with several kinds of node, such as leaves and
  /// inner nodes. They derive from `Node`, which declares `using CommonBase = Node` and has a
  /// function `downcast(visit)` that calls `visit` with a pointer of the node's own type.
  template <std::derived_from<Node> Kind, class... Arguments>
  Kind* make_as(Arguments&&... arguments) {
    Kind* node = or_spoil([&] { return pool_.make<Kind>(std::forward<Arguments>(arguments)...); });
    node->birth_ = version_;
    node->links_[0] = std::exchange(made_, node);
    return node;
  }

  /// Returns whether this attempt made `node`, so that edit() returns the node itself.
  bool is_writable(const Node* node) const noexcept { return node->birth_ == version_; }

  /// Returns a writable node to use in place of `node`: a copy, unless this attempt made it.
  Node* edit(const Node* node) { return edit<Node>(node); }

  /// Returns a writable node in place of one that came from make_as(), which must be passed as its
  /// own type.
  template <std::derived_from<Node> Kind>
  Kind* edit(const Kind* node) {
    if (is_writable(node)) return const_cast<Kind*>(node);
    drop(node);
    return make_as<Kind>(*node);
  }

  /// Reports that `node` is not part of the new version. It stays readable until the attempt ends.
  void drop(const Node* node) {
    if (is_writable(node)) {
      const_cast<Node*>(node)->birth_ = kDropped;
      has_stillborn_ = true;
      return;
    }
    or_spoil([&] {
      if (replaced_.empty()) replaced_.reserve(kUsualPathLength);
      replaced_.push_back(node);
    });
  }

 private:
  friend detail::Attempt<Node>;

  static constexpr std::uint64_t kDropped = 0;  ///< Versions are numbered from 1.
  static constexpr std::size_t kUsualPathLength = 40;

  Draft(detail::NodePool& pool, std::uint64_t version) noexcept : pool_(pool), version_(version) {}
  ~Draft() = default;

  /// An exception may leave the new version half linked. In case the operation catches it and goes
  /// on, the draft remembers that it must not be published.
  template <class Step>
  auto or_spoil(Step step) {
    return detail::or_undo(step, [this] { spoiled_ = true; });
  }

  detail::NodePool& pool_;
  const std::uint64_t version_;
  const PathNode* made_ = nullptr;  ///< A list through `links_[0]`.
  std::vector<const Node*> replaced_;
  bool has_stillborn_ = false;
  bool spoiled_ = false;
};

namespace detail {

/// The construction's side of a Draft. Frees the new nodes unless they were published.
template <class Node>
class Attempt {
 public:
  Attempt(NodePool& pool, std::uint64_t version) noexcept : draft_(pool, version) {}

  ~Attempt() {
    while (draft_.made_ != nullptr) free_next(draft_.made_);
  }

  Draft<Node>& draft() noexcept { return draft_; }

  /// Ends the editing: frees the nodes that were both made and dropped.
  void finish() {
    if (draft_.spoiled_) {
      throw_error<std::logic_error>("grove: an update went on after one of its steps had thrown");
    }
    if (!draft_.has_stillborn_) return;
    for (const PathNode** link = &draft_.made_; *link != nullptr;) {
      if ((*link)->birth_ == Draft<Node>::kDropped) {
        free_next(*link);
      } else {
        link = &(*link)->links_[0];
      }
    }
  }

  /// Takes over what `later` made and replaced: a finished attempt that went on from this one's
  /// result, under a higher version number. The two are then published or freed as one.
  void absorb(Attempt& later) {
    Draft<Node>& other = later.draft_;
    for (const Node* node : other.replaced_) draft_.replaced_.push_back(node);
    while (other.made_ != nullptr) {
      const PathNode* node = std::exchange(other.made_, other.made_->links_[0]);
      node->links_[0] = std::exchange(draft_.made_, node);
    }
  }

  /// Gives up the new nodes, now part of the structure, and returns those that they replaced.
  std::vector<const Node*> published() noexcept {
    draft_.made_ = nullptr;
    return std::move(draft_.replaced_);
  }

 private:
  void free_next(const PathNode*& link) noexcept {
    draft_.pool_.dispose(static_cast<const Node*>(std::exchange(link, link->links_[0])));
  }

  Draft<Node> draft_;
};

}  // namespace detail
}  // namespace grove

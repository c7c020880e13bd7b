/// @file
/// The tree that the analysis of Kokorin et al. assumes: external and perfectly balanced.

#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/cache_line.h"
#include "uc/draft.h"

namespace grove::detail::experiments {

/// A PathCopyable structure whose leaves are the keys below `2^height`. A key's bits are its path,
/// and an update writes its leaf.
class ExternalTree {
 public:
  struct alignas(kCacheLine) Node : PathNode {
    std::array<const Node*, 2> child{};
  };

  bool operator==(const ExternalTree&) const = default;

  void build(unsigned height, Draft<Node>& draft) { root_ = complete(height_ = height, draft); }

  /// Calls `visit` with each node from the root to the key's leaf, having loaded its link.
  template <class Visitor>
  void walk(std::uint64_t key, Visitor visit) const {
    unsigned level = height_;
    for (const Node* node = root_; node != nullptr; --level) {
      const Node* next = node->child[side(key, level)];
      visit(node);
      node = next;
    }
  }

  void update(std::uint64_t key, Draft<Node>& draft) {
    const Node** link = &root_;
    for (unsigned level = height_; *link != nullptr; --level) {
      Node* copy = draft.edit(*link);
      *link = copy;
      link = &copy->child[side(key, level)];
    }
  }

  template <class Visitor>
  void for_each_node(Visitor visit) const {
    visit_below(root_, visit);
  }

 private:
  static std::size_t side(std::uint64_t key, unsigned level) { return key << 1 >> level & 1; }

  static const Node* complete(unsigned height, Draft<Node>& draft) {
    Node* node = draft.make();
    if (height > 0) node->child = {complete(height - 1, draft), complete(height - 1, draft)};
    return node;
  }

  template <class Visitor>
  static void visit_below(const Node* node, Visitor& visit) {
    if (node == nullptr) return;
    for (const Node* child : node->child) visit_below(child, visit);
    visit(node);
  }

  const Node* root_ = nullptr;
  unsigned height_ = 0;
};

}  // namespace grove::detail::experiments

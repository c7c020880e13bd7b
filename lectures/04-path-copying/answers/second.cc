// A second right answer: loops in place of recursion, and the predecessor moves up.

#include "lectures/04-path-copying/copying_tree.h"

namespace lab {

/// Copies the path from `tree` towards `key`, and puts `subtree` where the key is or would be.
static const Node* graft(Draft& draft, const Node* tree, Key key, const Node* subtree) {
  std::vector<const Node*> path;
  for (; tree && tree->key != key; tree = key < tree->key ? tree->left : tree->right) {
    path.push_back(tree);
  }
  for (; !path.empty(); path.pop_back()) {
    const Node* node = path.back();
    subtree = key < node->key ? draft.copy(node, subtree, node->right)
                              : draft.copy(node, node->left, subtree);
  }
  return subtree;
}

const Node* with(Draft& draft, const Node* tree, Key key, Value value) {
  return graft(draft, tree, key, draft.make(key, value, nullptr, nullptr));
}

const Node* without(Draft& draft, const Node* tree, Key key) {
  const Node* victim = tree;
  while (victim->key != key) victim = key < victim->key ? victim->left : victim->right;
  const Node* rest = victim->right;
  if (const Node* last = victim->left) {
    while (last->right) last = last->right;
    rest = draft.copy(last, graft(draft, victim->left, last->key, last->left), victim->right);
  }
  draft.drop(victim);
  return graft(draft, tree, key, rest);
}

void CopyingTree::update(const std::function<void(Draft&)>& change) {
  const Node* current = root.load();
  for (bool done = false; !done;) {
    Draft draft;
    draft.root = current;
    change(draft);
    done = draft.root == current || root.compare_exchange_weak(current, draft.root);
    for (const Node* node : done ? draft.dropped : draft.made) retire(node);
  }
}

bool CopyingTree::rename(Key from, Key to) {
  std::optional<Value> moved;
  update([&](Draft& draft) {
    moved = lookup(draft.root, to) ? std::nullopt : lookup(draft.root, from);
    if (moved) draft.root = without(draft, with(draft, draft.root, to, *moved), from);
  });
  return moved.has_value();
}

}  // namespace lab

#include "trees/llx/down_tree.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <functional>
#include <memory>
#include <stdexcept>

#include "check/contract/faults.h"
#include "check/contract/threads.h"

namespace grove {
namespace {

using detail::contract::Fragile;

struct Node : TreeNode {
  Fragile counted;
};
struct Leaf : Node {};
using Inner = Branch<Node, 2>;

struct Checked : DownTreeOptions {
  static constexpr bool kCheckUpdates = true;
  static constexpr bool kCountEvents = true;
  static constexpr unsigned kCollectInterval = 1;
};

using Tree = DownTree<Node, Leaf, Inner, Checked>;
using Update = Tree::Update;

const Node* leaf(Update& update) { return update.make<Leaf>(); }

const Node* inner(Update& update, const Node* left, const Node* right) {
  return update.make<Inner>(std::array{left, right});
}

const Inner* as_inner(const Node* node) { return static_cast<const Inner*>(node); }

/// Starts with the five nodes of ((leaf, leaf), leaf).
class Template : public testing::Test {
 protected:
  Template() {
    tree_->update([](Update& update) {
      update.target(nullptr, nullptr);
      update.install(inner(update, inner(update, leaf(update), leaf(update)), leaf(update)));
    });
  }

  void TearDown() override {
    tree_.reset();
    EXPECT_EQ(Fragile::live(), 0);
  }

  /// On another thread, replaces the root's left child by a copy.
  void interfere() {
    detail::contract::run_threads(1, [&](int) {
      tree_->update([](Update& update) {
        const Inner* root = as_inner(update.root());
        update.target(root, root->child(0));
        const auto children = update.take(root->child(0));
        update.install(inner(update, children[0], children[1]));
      });
    });
  }

  /// Runs `attempt(update, root)` with the root as its target, and expects it to be refused.
  void expect_refusal(const char* rule, const std::function<void(Update&, const Inner*)>& attempt) {
    EXPECT_THAT(
        [&] {
          tree_->update([&](Update& update) {
            update.target(nullptr, update.root());
            attempt(update, as_inner(update.root()));
          });
        },
        testing::ThrowsMessage<std::logic_error>(testing::HasSubstr(rule)));
    EXPECT_EQ(Fragile::live(), 5) << "the refused update changed the tree or leaked";
  }

  std::unique_ptr<Tree> tree_ = std::make_unique<Tree>();
};

TEST_F(Template, RefusesEachBreachOfItsRules) {
  expect_refusal("must be new", [](Update& update, const Inner* root) {
    update.take(root->child(1));
    update.install(root->child(0));
  });
  expect_refusal("reuse each child", [](Update& update, const Inner* root) {
    update.install(inner(update, root->child(0), leaf(update)));  // Loses a subtree.
  });
  expect_refusal("reuse each child", [](Update& update, const Inner* root) {
    update.install(inner(update, root->child(0), root->child(0)));
  });
  expect_refusal("reuse each child", [](Update& update, const Inner* root) {
    update.install(inner(update, root, leaf(update)));  // Reuses a node that it took.
  });
  expect_refusal("reuse each child", [](Update& update, const Inner* root) {
    const Inner* left = as_inner(root->child(0));  // Opened without being taken.
    update.install(inner(update, left->child(0), inner(update, left->child(1), root->child(1))));
  });
  expect_refusal("must be a child", [](Update& update, const Inner* root) {
    update.take(as_inner(root->child(0))->child(0));
  });
  expect_refusal("exactly once", [](Update& update, const Inner* root) {
    leaf(update);
    update.install(inner(update, root->child(0), root->child(1)));
  });
  expect_refusal("one target",
                 [](Update& update, const Inner* root) { update.target(nullptr, root); });
  expect_refusal("install() once", [](Update& update, const Inner*) {
    for (int i = 0; i < 2; ++i) update.install(leaf(update));
  });
  expect_refusal("at most 7", [](Update& update, const Inner*) {
    for (int i = 0; i < 8; ++i) leaf(update);
  });
}

TEST_F(Template, RefusesBadTargetsAndHolesBelowTheRoot) {
  const auto wrong_parent = [](Update& update) {
    update.target(nullptr, as_inner(update.root())->child(1));
  };
  EXPECT_THROW(tree_->update(wrong_parent), std::logic_error);
  EXPECT_THROW(tree_->update([](Update& update) { update.take(update.root()); }), std::logic_error);
  const auto cut = [](Update& update) {
    update.target(as_inner(update.root()), as_inner(update.root())->child(1));
    update.install(nullptr);
  };
  EXPECT_THROW(tree_->update(cut), std::logic_error);
}

TEST_F(Template, ReplacesTheTargetWhateverTheHint) {
  for (const std::size_t hint : {0, 1, 2, 1000}) {
    const Node* left = nullptr;
    const Node* fresh = nullptr;
    tree_->update([&](Update& update) {
      const Inner* root = as_inner(update.root());
      left = root->child(0);
      update.target(root, root->child(1), hint);
      update.install(fresh = leaf(update));
    });
    tree_->read([&](const Node* root) {
      EXPECT_EQ(as_inner(root)->child(0), left) << hint;
      EXPECT_EQ(as_inner(root)->child(1), fresh) << hint;
    });
  }
}

TEST_F(Template, RunsAgainIfALinkChangesBeforeOrAfterTheLlx) {
  for (const bool before : {true, false}) {
    int runs = 0;
    tree_->update([&](Update& update) {
      const Inner* root = as_inner(update.root());
      const Node* left = root->child(0);
      if (++runs == 1 && before) interfere();
      update.target(nullptr, root);
      const auto below = update.take(left);
      if (runs == 1 && !before) interfere();
      update.install(inner(update, inner(update, below[0], below[1]), update.take(root)[1]));
    });
    EXPECT_EQ(runs, 2);
    EXPECT_EQ(tree_->events()[Event::kAbort], before ? 0 : 1);
  }
  EXPECT_EQ(tree_->events()[Event::kRetry], 2);
}

TEST_F(Template, QueryRunsAgainIfANodeThatItOpenedChanges) {
  int runs = 0;
  tree_->query([&](Tree::Query& query) {
    EXPECT_EQ(query.children(*as_inner(query.root())).size(), 2);
    if (++runs == 1) interfere();
  });
  EXPECT_EQ(runs, 2);
  EXPECT_EQ(tree_->events()[Event::kScanRetry], 1);
}

TEST_F(Template, RetiresExactlyWhatWasTaken) {
  tree_->update([](Update& update) {
    update.target(nullptr, update.root());
    const auto children = update.take(update.root());
    for (const Node* below : update.take(children[0])) update.take(below);
    update.take(children[1]);
    update.install(nullptr);
  });
  for (int i = 0; i < 5; ++i) tree_->read([](const Node* root) { EXPECT_EQ(root, nullptr); });
  EXPECT_EQ(Fragile::live(), 0);
}

TEST_F(Template, DestroysATreeDeeperThanTheStack) {
  constexpr int kLevels = 150'000;
  for (int level = 0; level < kLevels; ++level) {
    tree_->update([&](Update& update) {
      update.target(nullptr, update.root());
      const auto children = update.take(update.root());
      const Node* copy = inner(update, children[0], children[1]);
      const Node* added = leaf(update);
      update.install(level % 2 == 0 ? inner(update, copy, added) : inner(update, added, copy));
    });
  }
  EXPECT_GE(Fragile::live(), 5 + 2 * kLevels);
}

}  // namespace
}  // namespace grove

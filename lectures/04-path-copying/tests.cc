#include <array>
#include <cstdint>
#include <string>

#include "lectures/04-path-copying/copying_tree.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

/// The keys in order, as "1 2 3 ".
std::string keys_of(const Node* tree) {
  if (tree == nullptr) return "";
  return keys_of(tree->left) + std::to_string(tree->key) + " " + keys_of(tree->right);
}

bool is_sorted(const Node* tree, Key above, Key below) {
  return tree == nullptr ||
         (above < tree->key && tree->key < below && is_sorted(tree->left, above, tree->key) &&
          is_sorted(tree->right, tree->key, below));
}

std::string broken_invariant(Dictionary& tree) {
  return is_sorted(static_cast<CopyingTree&>(tree).root, 0, 100) ? "" : "keys are out of order";
}

/// A perfectly balanced tree of the even keys between two bounds.
const Node* balanced(Key above, Key below) {
  if (below - above <= 2) return nullptr;
  const Key key = (above + below) / 2;
  return new Node{key, 100 + key, balanced(above, key), balanced(key, below)};
}

std::int64_t unshared(const Node* tree, const Node* other) {
  if (tree == nullptr) return 0;
  const Node* twin = other;
  while (twin != nullptr && twin->key != tree->key) {
    twin = tree->key < twin->key ? twin->left : twin->right;
  }
  return (twin != tree) + unshared(tree->left, other) + unshared(tree->right, other);
}

/// Adds each odd key to a tree of depth 4, or removes each even one.
void edit_each(bool adding) {
  const Node* old = balanced(0, 32);
  const std::string old_keys = keys_of(old);
  for (Key key = adding ? 1 : 2; key < 32; key += 2) {
    Draft draft{old};
    const Node* fresh = adding ? with(draft, old, key, 100 + key) : without(draft, old, key);
    const auto check = [&](bool holds, const char* what) {
      require(holds, (adding ? "after with(" : "after without(") + std::to_string(key) +
                         ") on the even keys from 2 to 30, " + what);
    };
    check(keys_of(old) == old_keys, "the old version is as it was");
    check(is_sorted(fresh, 0, 32), "the new version is a search tree");
    for (Key other = 1; other < 32; ++other) {
      const bool present = (other % 2 == 0) != (other == key);
      check(lookup(fresh, other).value_or(0) == (present ? 100 + other : 0),
            "the new version has the right entries");
    }
    check(unshared(fresh, old) <= 5, "all nodes but those of one path are shared");
    for (const Node* node : draft.made) delete node;
  }
  CopyingTree::destroy(old);
}

void renames_alone() {
  CopyingTree tree;
  const Operation operation;
  tree.root = balanced(0, 8);
  require(!tree.rename(3, 5) && !tree.rename(2, 6) && !tree.rename(2, 2),
          "rename() fails if `from` is absent or `to` is present");
  require(tree.rename(4, 1), "rename(4, 1) succeeds on the keys 2, 4 and 6");
  require(keys_of(tree.root) == "1 2 6 " && tree.find(1) == 104, "it moves the value of 4 to 1");
}

/// Two threads try to move one entry, while a third takes a snapshot.
void rival_renames() {
  CopyingTree tree;
  tree.root = balanced(0, 8);
  std::array<bool, 2> won{};
  const auto rename = [&](int thread, Key to) {
    const Operation operation;
    mark("rename(4, " + std::to_string(to) + ")");
    won[thread] = tree.rename(4, to);
  };
  const auto look = [&] {
    const Operation operation;
    mark("takes a snapshot");
    const std::string keys = keys_of(tree.root);
    require(keys == "2 4 6 " || keys == "1 2 6 " || keys == "2 6 7 ",
            "a snapshot shows no half of a rename, but it has the keys " + keys);
  };
  concurrently({[&] { rename(0, 1); }, [&] { rename(1, 7); }, look});
  require(won[0] != won[1], "exactly one of the two renames succeeds");
  require(tree.find(won[0] ? 1 : 7) == 104, "the value is where the winner put it");
}

void reads_do_not_write() {
  CopyingTree tree;
  const Operation operation;
  tree.root = balanced(0, 8);
  std::int64_t writes = 0;
  watch([&](Access access) { writes += access.is_write && access.address == &tree.root; });
  require(!tree.insert(4, 1) && !tree.erase(5), "insert(4) and erase(5) fail on the keys 2, 4, 6");
  stop_watching();
  require_count(
      "The number of times that they write or try to write `root`", writes, 0,
      "update() tries its compare-and-swap although the draft has the root that it began with.");
}

}  // namespace

void add_checks(Lab& lab) {
  using enum grove::check::Method;
  const Subject tree{[]() -> Dictionary* { return new CopyingTree(); }, broken_invariant};
  lab.program(kSequential, kOnce, "with() copies one path", [] { edit_each(true); });
  lab.program(kSequential, kOnce, "without() copies one path", [] { edit_each(false); });
  lab.like_a_map(tree);
  lab.program(kSequential, kOnce, "rename moves a value", renames_alone);
  lab.linearizable(kScheduled, "every history is linearizable", tree);
  lab.program(kScheduled, kMany, "rename is atomic", rival_renames);
  lab.lock_free("a stopped update holds up nobody", tree, {kFind, kInsert, kErase});
  lab.program(kProgress, kStopEach, "a stopped rename holds up nobody", rival_renames);
  lab.program(kProgress, kOnce, "an update that changes nothing only reads", reads_do_not_write);
  lab.linearizable(kMemory, "every node is freed, and none too early", tree);
  lab.program(kMemory, kMany, "a node that one draft both makes and drops is freed once",
              rival_renames);
  lab.stays_small(tree);
}

}  // namespace lab

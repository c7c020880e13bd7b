#include <cctype>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "lectures/09-contention/ca_tree.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

/// As `([12] 3 [34])`: a routing node in parentheses, and a base node's keys in brackets.
std::string picture(const Node* node) {
  if (const auto* route = dynamic_cast<const Route*>(node)) {
    return "(" + picture(route->children[0]) + " " + std::to_string(route->key) + " " +
           picture(route->children[1]) + ")";
  }
  std::string text = "[";
  for (const auto& [key, value] : static_cast<const Base*>(node)->entries)
    text += std::to_string(key);
  return text + "]";
}

Node* parse(const char*& text) {
  if (*text++ == '[') {
    auto* base = new Base();
    for (; *text != ']'; ++text) base->entries.emplace_back(*text - '0', 100 + *text - '0');
    ++text;
    return base;
  }
  Node* left = parse(text);
  const Key key = text[1] - '0';
  Node* right = parse(text += 3);
  ++text;
  return new Route(key, left, right);
}

std::string flaw_in(Node* node, Key from, Key below) {
  if (!node->valid) return "an invalid node is in the tree";
  if (!std::unique_lock(node->mutex, std::try_to_lock)) return "a node is still locked";
  if (const auto* route = dynamic_cast<const Route*>(node)) {
    const std::string flaw = flaw_in(route->children[0], from, route->key);
    return flaw.empty() ? flaw_in(route->children[1], route->key, below) : flaw;
  }
  for (const auto& [key, value] : static_cast<const Base*>(node)->entries) {
    if (key < from || key >= below) return "a key is out of order, or in the wrong base node";
    from = key + 1;
  }
  return "";
}

std::string broken_invariant(Dictionary& tree) {
  return flaw_in(static_cast<CaTree&>(tree).top.children[0], 0, 100);
}

/// A tree of a given shape.
struct Staged : CaTree {
  explicit Staged(const char* shape) { delete top.children[0].exchange(parse(shape)); }

  Base& base_of(Key key) {
    Node* node = &top;
    while (auto* route = dynamic_cast<Route*>(node)) node = route->children[route->side_of(key)];
    return static_cast<Base&>(*node);
  }

  /// Looks for the key with the statistic of its base node at this value.
  void provoke(Key key, int statistic) {
    const Operation operation;
    mark((statistic > 0 ? "split at " : "join at ") + std::to_string(key));
    Base& base = base_of(key);
    unobserved([&] { base.statistic = statistic; });
    require(find(key) == 100 + key, "the key is found");
  }

  void split_at(Key key) { provoke(key, 2 * kLimit); }
  void join_at(Key key) { provoke(key, -2 * kLimit); }

  void require_shape(const std::string& wanted) {
    const std::string found = picture(top.children[0]);
    require(found == wanted, "the tree is " + wanted + ", but it is " + found);
    require_sound();
  }

  void require_sound() {
    const std::string flaw = broken_invariant(*this);
    require(flaw.empty(), "the tree is sound, but " + flaw);
  }
};

/// Adapts after every operation, so that a few calls are enough to make adaptations meet.
struct Restless final : CaTree {
  void adapt(Base& base, Route& parent) override {
    base.entries.size() >= 2 ? split(base, parent) : join(base, parent);
  }
};

void counts_quiet_locks() {
  Staged tree("[12]");
  tree.find(1);
  require_equal("The statistic after one operation", tree.base_of(1).statistic,
                CaTree::kUncontended);
  tree.base_of(1).statistic = CaTree::kLimit - CaTree::kUncontended;
  tree.find(1);
  require_equal("At the limit, the statistic", tree.base_of(1).statistic, CaTree::kLimit);
  tree.base_of(1).statistic = -CaTree::kLimit - CaTree::kUncontended;
  tree.find(1);
  require_equal("At the negative limit, the statistic", tree.base_of(1).statistic, -CaTree::kLimit);
}

void splits() {
  Staged tree("[1234]");
  const Operation operation;
  const Base& old = tree.base_of(1);
  tree.split_at(1);
  require(!old.valid, "a base node that has been split is invalid");
  tree.split_at(4);
  tree.split_at(4);
  tree.require_shape("([12] 3 ([3] 4 [4]))");
  require_equal("The statistic after a split that could not be", tree.base_of(4).statistic, 0);
}

void joins() {
  const auto check = [](const char* before, Key key, const char* after) {
    mark(std::string("the tree is ") + before);
    Staged tree(before);
    tree.join_at(key);
    tree.require_shape(after);
  };
  check("[12]", 1, "[12]");
  check("([1] 2 [2])", 1, "[12]");
  check("([1] 2 [2])", 2, "[12]");
  check("([1] 2 ([2] 3 [3]))", 3, "([1] 2 [23])");
  check("([1] 2 ([2] 3 [3]))", 1, "([12] 3 [3])");
  check("(([1] 2 ([2] 3 [3])) 4 [4])", 4, "([1] 2 ([2] 3 [34]))");
}

/// Makes the first thread join at one key, and so on. No entry may be lost.
void rival_joins(const char* shape, const std::vector<Key>& keys) {
  mark(std::string("the tree is ") + shape);
  Staged tree(shape);
  std::vector<std::function<void()>> threads;
  threads.reserve(keys.size());
  for (const Key key : keys) threads.emplace_back([&, key] { tree.join_at(key); });
  concurrently(threads);
  tree.require_sound();
  const Operation operation;
  for (const char* c = shape; *c != 0; ++c) {
    require(std::isdigit(*c) == 0 || tree.find(*c - '0'), "every key is still there");
  }
}

/// The join at 4 may lock the root just after the join at 1 has taken it out of the tree. Others
/// can still be waiting for that lock.
void grandparent_leaves() {
  Staged tree("([1] 2 (([2] 3 [3]) 4 [4]))");
  const Operation operation;
  Node* root = tree.top.children[0];
  concurrently({[&] { tree.join_at(1); }, [&] { tree.join_at(4); }});
  require(std::unique_lock(root->mutex, std::try_to_lock).owns_lock(),
          "a routing node that has left the tree is unlocked");
}

void busy_neighbour() {
  Staged tree("([1] 2 [2])");
  Base& neighbour = tree.base_of(2);
  neighbour.mutex.lock();
  mark("holds the lock of [2]");
  concurrently({[&] { tree.join_at(1); }});
  neighbour.mutex.unlock();
  tree.require_shape("([1] 2 [2])");
}

void distant_adaptations() {
  Staged tree("((([1] 2 [2]) 3 [34]) 5 ([56] 7 ([7] 8 [8])))");
  const auto work = [&](Key join, Key split) {
    tree.join_at(join);
    tree.split_at(split);
  };
  concurrently({[&] { work(1, 3); }, [&] { work(8, 5); }});
  tree.require_shape("(([12] 3 ([3] 4 [4])) 5 (([5] 6 [6]) 7 [78]))");
}

void follows_contention() {
  Staged tree("[12]");
  const Operation operation;
  Base& base = tree.base_of(1);
  const auto hold = [&] {
    const std::lock_guard held(base.mutex);
    let_others_run();
  };
  for (int waits = 1; waits <= 5; ++waits) concurrently({hold, [&] { tree.find(1); }});
  mark("five operations have had to wait");
  tree.require_shape("([1] 2 [2])");
  for (int i = 0; i <= CaTree::kLimit; ++i) tree.find(1);
  mark("1001 have not");
  tree.require_shape("[12]");
}

}  // namespace

void add_checks(Lab& lab) {
  const Subject tree{[]() -> Dictionary* { return new Restless(); }, broken_invariant};
  lab.program(kSequential, kOnce, "a lock that was free lowers the statistic", counts_quiet_locks);
  lab.program(kSequential, kOnce, "split halves a base node", splits);
  lab.program(kSequential, kOnce, "join merges with the nearest base node", joins);
  lab.like_a_map(tree);
  lab.program(kScheduled, kMany, "two neighbours can join with each other",
              [] { rival_joins("([1] 2 [2])", {1, 2}); });
  lab.program(kScheduled, kMany, "one join can take away the sibling or grandparent of another",
              [] { rival_joins("([1] 2 (([2] 3 [3]) 4 [4]))", {1, 4}); });
  lab.program(kScheduled, kMany, "three joins on one path keep every key",
              [] { rival_joins("([1] 2 ([2] 3 ([3] 4 ([4] 5 ([5] 6 [6])))))", {1, 3, 6}); });
  lab.linearizable(kScheduled, "every history is linearizable", tree);
  lab.program(kProgress, kOnce, "join does not wait for a busy neighbour", busy_neighbour);
  lab.program(kProgress, kFew, "join unlocks a grandparent that turns out to be invalid",
              grandparent_leaves);
  lab.program(kProgress, kStopEach, "distant adaptations do not wait for each other",
              distant_adaptations);
  lab.program(kProgress, kOnce, "contention splits the tree, and quiet joins it",
              follows_contention);
  lab.linearizable(kMemory, "every node is freed, and none too early", tree);
  lab.stays_small(tree);
}

}  // namespace lab

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "lectures/08-interpolation/interpolation.h"
#include "lectures/harness/lab.h"
#include "lectures/harness/probes.h"

namespace lab {
namespace {

constexpr Key kLeast = std::numeric_limits<Key>::min();
constexpr Key kGreatest = std::numeric_limits<Key>::max();

/// What a subtree holds, and the last thing found wrong with it.
struct Survey {
  Survey(Node* tree, bool ideal) : must_be_ideal(ideal) { visit(tree, kLeast, kGreatest, 0); }

  void visit(Node* node, Key from, Key below, std::int64_t level) {
    depth = std::max(depth, level);
    if (auto* inner = dynamic_cast<Inner*>(node)) return visit(*inner, from, below, level);
    if (node == nullptr) return;
    const Key key = entries.emplace_back(static_cast<Leaf*>(node)->entry).first;
    if (key < from || key >= below) flaw = "a key is in a slot that does not cover it";
  }

  void visit(const Inner& inner, Key from, Key below, std::int64_t level) {
    const std::size_t degree = inner.slots.size();
    std::vector<std::size_t> sizes;
    const std::size_t start = entries.size();
    for (std::size_t i = 0; i < degree; ++i) {
      if (inner.slots[i].frozen()) flaw = "a slot in the tree is frozen";
      const std::size_t before = entries.size();
      visit(inner.slots[i].load(), i == 0 ? from : inner.separators[i - 1],
            i + 1 == degree ? below : inner.separators[i], level + 1);
      sizes.push_back(entries.size() - before);
    }
    if (!must_be_ideal) return;
    const std::size_t size = entries.size() - start;
    const auto [least, most] = std::minmax_element(sizes.begin(), sizes.end());
    if (inner.initial_size != size) flaw = "an `initial_size` is not the size of its subtree";
    if (*least == 0 || *most > *least + 1)
      flaw = "a child is empty, or two differ by more than one";
    if (degree < 2 || 4 * degree * degree < size || degree * degree > 4 * size) {
      flaw = "a node of " + std::to_string(size) + " entries has " + std::to_string(degree) +
             " children, which is not within a factor of two of the square root";
    }
  }

  bool must_be_ideal;
  std::vector<Entry> entries;
  std::int64_t depth = 0;
  std::string flaw;
};

std::string broken_invariant(Dictionary& tree) {
  return Survey(static_cast<InterpolationTree&>(tree).root.load(), false).flaw;
}

void require_index(const std::vector<Key>& separators, Key key) {
  const auto found = static_cast<std::int64_t>(child_index(separators, key));
  const auto wanted =
      std::upper_bound(separators.begin(), separators.end(), key) - separators.begin();
  if (found == wanted) return;
  std::string call = "child_index({";
  for (std::size_t i = 0; i < separators.size(); ++i) {
    if (i < 12) call += (i == 0 ? "" : ", ") + std::to_string(separators[i]);
  }
  call += separators.size() > 12 ? ", ...}, " : "}, ";
  require_equal(call + std::to_string(key) + ")", found, wanted);
}

void finds_the_child() {
  const std::vector<std::vector<Key>> nodes{{5},
                                            {10, 20},
                                            {10, 20, 30, 40, 50},
                                            {-9, 1, 2, 3, 4, 5, 6, 7, 8, 900},
                                            {-900, 1, 2, 3, 4, 5, 6, 7, 8, 9},
                                            {kGreatest - 6, kGreatest - 4, kGreatest - 1},
                                            {kLeast + 1, -1, 0, kGreatest - 2, kGreatest - 1}};
  for (const std::vector<Key>& separators : nodes) {
    for (const Key near : separators) {
      for (const Key key : {near - 1, near, near + 1, kLeast, kGreatest}) {
        require_index(separators, key);
      }
    }
  }
}

std::vector<Entry> squares(Key count) {
  std::vector<Entry> entries(count);
  for (Key i = 0; i < count; ++i) entries[i] = {i * i, 100 + i};
  return entries;
}

void require_ideal(Node* tree, const std::vector<Entry>& entries) {
  const Survey survey(tree, true);
  const std::string subject = "the tree of " + std::to_string(entries.size()) + " entries ";
  require(survey.entries == entries, subject + "has them all, in order");
  require(survey.flaw.empty(), subject + "is ideal, but " + survey.flaw);
}

void builds() {
  for (const Key count : {0, 1, 2, 3, 4, 5, 8, 9, 10, 17, 50, 400}) {
    const std::unique_ptr<Node> tree(build(squares(count)));
    require_ideal(tree.get(), squares(count));
  }
}

void rebuilds() {
  const Operation operation;
  Slot slot;
  auto* old = static_cast<Inner*>(build(squares(20)));
  slot.replace(nullptr, old);
  old->updates = 20;
  rebuild(slot, old);
  require(slot.load() != old, "rebuild() puts a new tree into the slot");
  require_ideal(slot.load(), squares(20));
  const Node* fresh = slot.load();
  rebuild(slot, old);
  require(slot.load() == fresh, "a second rebuild() of the same subtree changes nothing");
}

/// Searches for each of 1024 separators. Returns the most that one search looks at.
std::int64_t most_probes(Key (*separator)(Key)) {
  std::vector<Key> separators(1024);
  for (Key i = 0; i < 1024; ++i) separators[i] = separator(i);
  std::int64_t most = 0;
  for (std::size_t i = 0; i < separators.size(); i += 7) {
    const Key key = separators[i];
    require_index(separators, key);
    std::vector<char> seen(separators.size());
    watch([&](Access access) {
      if (!access.within(separators.data(), separators.size() * sizeof(Key))) return;
      const auto first = static_cast<const Key*>(access.address) - separators.data();
      std::fill_n(seen.begin() + first, std::max<std::size_t>(access.bytes / sizeof(Key), 1), 1);
    });
    child_index(separators, key);
    stop_watching();
    most = std::max<std::int64_t>(most, std::count(seen.begin(), seen.end(), 1));
  }
  return most;
}

void few_probes() {
  require_count(
      "Of 1024 nearly evenly spaced separators, the most that one search reads",
      most_probes([](Key i) { return 1000 * i + i * i % 701; }), 7,
      "The search bisects all the separators, and does not start from an interpolated guess.");
  require_count("Of 1023 consecutive separators and a huge one, the most that one search reads",
                most_probes([](Key i) { return i < 1023 ? i : Key{1} << 60; }), 32,
                "After a guess that is too low, the search moves up in strides that do not grow.");
  require_count(
      "Of a very negative separator and 1023 consecutive, the most that one reads",
      most_probes([](Key i) { return i > 0 ? i : -(Key{1} << 60); }), 32,
      "After a guess that is too high, the search moves down in strides that do not grow.");
}

void stays_shallow() {
  InterpolationTree tree;
  for (Key key = 0; key < 200; ++key) {
    const Operation operation;
    require(tree.insert(key, key), "an absent key can be inserted");
  }
  require_count(
      "The depth after 200 ascending inserts", Survey(tree.root.load(), false).depth, 8,
      "rebuild() does not replace a worn subtree, or build() gives a node too few children.");
}

}  // namespace

void add_checks(Lab& lab) {
  using enum grove::check::Method;
  const Subject tree{[]() -> Dictionary* { return new InterpolationTree(); }, broken_invariant, 10};
  lab.program(kSequential, kOnce, "child_index finds the slot of any key", finds_the_child);
  lab.program(kSequential, kOnce, "build makes ideal trees", builds);
  lab.program(kSequential, kOnce, "rebuild replaces a subtree once", rebuilds);
  lab.like_a_map(tree);
  lab.linearizable(
      kScheduled, "no update is lost in a rebuild", tree,
      {"insert(1,101) insert(2,102) insert(3,103) [erase(1) | insert(4,104) insert(5,105)]"});
  lab.program(kProgress, kOnce, "a search reads few separators", few_probes);
  lab.program(kProgress, kOnce, "rebuilding keeps the tree shallow", stays_shallow);
  lab.lock_free("others finish a rebuild that a stopped thread began", tree,
                {kFind, kInsert, kErase});
  lab.linearizable(kMemory, "every node is freed, and none too early", tree);
  lab.stays_small(tree);
}

}  // namespace lab

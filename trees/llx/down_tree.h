/// @file
/// The tree update template of Brown, Ellen and Ruppert, "A General Technique for Non-blocking
/// Trees" (PPoPP 2014). Slide numbers are those of their talk.
///
/// In a *down-tree* nodes point only to their children, and nothing else in a node ever changes.
/// Each update searches with plain reads, takes an LLX of a connected set of nodes, builds new
/// nodes to replace them, and swings one link with an SCX. A tree whose updates all do so is
/// linearizable and lock-free, and its author writes only sequential code: see TreeUpdate.
///
/// LLX takes a snapshot of a node's links. SCX changes one link if none of the snapshots is out of
/// date, and *finalizes* the removed nodes so that they never change again: see core/llx_scx.h.
///
/// **Invariants.** A node is finalized exactly when it leaves the tree, and never returns. The tree
/// is what it would be if the updates had run one by one, in the order of their SCXs.
///
/// **Harmless races.** A search may wander among nodes that have been removed. They keep the
/// children that they had then, so every node that it meets was on its key's path at some time
/// during the search, provided that no update shrinks the key range of a subtree that it reuses.

#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <type_traits>
#include <utility>

#include "../../core/bulk_load.h"
#include "../../core/commit.h"
#include "../../core/events.h"
#include "../../core/options.h"
#include "tree_node.h"
#include "tree_query.h"
#include "tree_state.h"
#include "tree_update.h"

namespace grove {

/// The options of DownTree, and of the trees that are built on it.
struct DownTreeOptions : CommonOptions {
  /// Whether each update is checked against the template's rules, and throws std::logic_error if it
  /// breaks one. On in builds with assertions.
#ifdef NDEBUG
  static constexpr bool kCheckUpdates = false;
#else
  static constexpr bool kCheckUpdates = true;
#endif
};

/// Owns the nodes of a lock-free tree and runs its operations. Not for nodes that must change in
/// place or know their parents.
///
/// `Node` derives from TreeNode, `Leaf` from `Node`, and `Inner` from `Branch<Node, N>`. A pointer
/// to a node is good only inside the function that obtained it. The functions given to update() and
/// query() run again after each lost race, so they should have no other effect.
///
///     struct Node : grove::TreeNode {};
///     struct Leaf : Node {};
///     struct Inner : grove::Branch<Node, 2> { using Branch::Branch; };
///     using Tree = grove::DownTree<Node, Leaf, Inner>;
///     Tree tree;
///     tree.update([](Tree::Update& update) {
///       update.target(nullptr, update.root());  // Replace the root
///       update.install(update.make<Leaf>());    // by a new leaf.
///     });
template <class Node, class Leaf, class Inner, class Options = DownTreeOptions>
class DownTree {
  using TreeState = detail::llx::TreeState<Node, Leaf, Inner, Options>;

 public:
  using Update = TreeUpdate<TreeState>;  ///< What update() passes to its function.
  using Query = TreeQuery<TreeState>;    ///< What query() passes to its function.

  /// Returns `search(root)`, where the root is null if the tree is empty. Writes to no node.
  template <std::invocable<const Node*> Search>
  [[gnu::always_inline]] auto read(Search&& search) const {
    const auto guard = state_.domain.pin();
    return std::invoke(std::forward<Search>(search), state_.root());
  }

  /// Runs `attempt(Update&)` until one run succeeds, and returns the result of that run. If it
  /// throws, nothing changes. Lock-free.
  template <std::invocable<Update&> Attempt>
  auto update(Attempt&& attempt) {
    std::uint64_t last_mismatch = 0;
    return repeat([&] { return Update(state_, last_mismatch); }, attempt, Event::kRetry);
  }

  /// Runs `attempt(Query&)` until one run has seen a single state of the tree, and returns the
  /// result of that run. Lock-free, but updates can starve it.
  template <std::invocable<Query&> Attempt>
  auto query(Attempt&& attempt) const {
    return repeat([&] { return Query(state_); }, attempt, Event::kScanRetry);
  }

  /// Runs `attempt(Query&)` once, and returns whether it saw a single state of the tree. Wait-free.
  template <std::invocable<Query&> Attempt>
  bool try_query(Attempt&& attempt) const {
    Query query(state_);
    std::invoke(std::forward<Attempt>(attempt), query);
    return query.commit();
  }

  /// Answers a sweep from the journal to which the updates report: see core/journal.h. Updates
  /// cannot starve it.
  template <class Journal, class AnySweep, class Compare, class Walk>
  auto snapshot(Journal& journal, const AnySweep& sweep, const Compare& less,
                const Walk& walk) const {
    auto guard = state_.domain.pin();
    return journal.snapshot(
        sweep, less, guard, state_.domain.generations(),
        [&](std::uint64_t) { state_.domain.settle(); },
        [&](const AnySweep& longer) { return walk(state_.root(), longer); });
  }

  /// Gives a new tree, of one leaf at most, the root that `build(make)` returns, with that many
  /// entries. `make(std::type_identity<T>(), arguments...)` returns a new Leaf or Inner. No other
  /// thread may be using the tree. If it throws, nothing changes.
  template <class Build>
  void load(std::size_t entries, const Build& build) {
    auto guard = state_.domain.pin();
    auto made =
        detail::partial_tree<const Node>([this](const Node* node) { state_.dispose(node); });
    state_.plant(build([&]<class T>(std::type_identity<T>, const auto&... arguments) {
      return made.add([&]() -> const T* { return state_.pool.template make<T>(arguments...); });
    }));
    made.release();
    guard.count_entries(static_cast<std::ptrdiff_t>(entries));
  }

  /// Returns the number of entries, as the updates have counted them through TreeUpdate::report().
  /// It is exact while no update runs.
  std::size_t size() const noexcept { return state_.domain.epochs().entry_count(); }

  /// Destroys the removed nodes that no running operation can reach. It waits for no thread.
  void reclaim() { state_.domain.epochs().reclaim(); }

  /// Counts an event of the structure's own.
  void count(Event event) const noexcept { state_.domain.count(event); }

  /// Returns, for a validator, whether a node of a tree at rest has wrongly been finalized.
  static bool is_finalized(const Inner& node) noexcept {
    return detail::llx::Links::of(node).record.marked();
  }

  /// Returns how often each Event has happened. Only with the option `kCountEvents`.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return state_.domain.events();
  }

 private:
  template <class Begin, class Attempt>
  auto repeat(const Begin& begin, Attempt& attempt, Event retry) const {
    return detail::until_committed(begin, attempt, [&](auto& context) {
      const bool committed = context.commit();
      if (!committed) state_.domain.count(retry);
      return committed;
    });
  }

  TreeState state_;
};

}  // namespace grove

/// @file
/// Replaces a subtree that has had many updates by an ideal one, without locks (Figures 3, 5 and 6
/// of the paper).
///
///     1. announce        2. freeze, count     3. build              4. swing
///
///       parent              parent              parent               parent
///         |                   |                   |                    |
///      Rebuild             Rebuild             Rebuild --> new        new
///         |                   |                   |       / | `.     / | `.
///        old               old, frozen           old     A  _  C    A  B  C
///
/// Each update that meets the Rebuild runs steps 2 to 4 too. Threads take children from a counter
/// so as to work on different ones. A thread may stop with its child half done, so each then goes
/// over all the children again and does whatever is missing. Nobody ever waits.
///
/// **Pruning** is not in the paper. Erases at one end of the keys empty one slot of a wide node
/// after another, and a query for the first key would step over up to √n of them until the node is
/// due. So a query that has met many replaces just that node, by a copy without its empty slots.
/// The steps are the same, but nothing below the node is frozen or copied, which takes √n steps and
/// not n:
///
///     ( 10 | 20 | 30 | 40 )             ( 40 )
///      _    _    _    A    B    -->     A    B

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "../../core/dcss.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/mix.h"
#include "ideal.h"
#include "nodes.h"
#include "rebuild_costs.h"

namespace grove::detail::ist {

template <class Tree>
class Rebuilder {
  using Options = typename Tree::Options;
  using Node = typename Tree::Node;
  using Entry = typename Tree::Entry;
  using Record = typename Tree::Record;
  using Built = typename Tree::Built;
  using Position = typename Tree::Position;

 public:
  Rebuilder(Tree& tree, EpochDomain::Guard& guard) noexcept : tree_(tree), guard_(guard) {}

  /// Rebuilds or prunes the inner node in that slot. Returns false if the slot has changed or is
  /// frozen. After an exception the Rebuild stays where it is, and the next update below it goes
  /// on.
  bool start(const Position& at, bool prunes) {
    // Not make_unique, with which clang 14 cannot make an aggregate.
    std::unique_ptr<Record> record(new Record{at.below(), at.node, at.index, prunes});
    if (tree_.swap(at, word_of(record.get())) != Dcss::Result::kSuccess) return false;
    help(*record.release());
    return true;
  }

  /// When this returns, the rebuild has been finished, or overtaken by a higher one.
  [[gnu::noinline]] void help(Record& record) {
    build(record);
    guard_.reserve(1);
    const Position slot{record.parent, record.index, word_of(&record)};
    const Dcss::Result result = tree_.swap(slot, new_top(record));
    if (result == Dcss::Result::kSuccess) {
      guard_.retire(&record, tree_);
      tree_.events.count(record.prunes ? Event::kPrune : Event::kRebuild);
    } else if (result == Dcss::Result::kGuardSet) {
      tree_.events.count(Event::kOvertaken);  // The higher rebuild frees the record: see destroy().
    }
  }

 private:
  static constexpr std::size_t kNoMore = SIZE_MAX;
  static constexpr auto kRelaxed = std::memory_order_relaxed;

  /// For a thread that has set `new_target`, or acquired it. It is set only once.
  static Word new_top(const Record& record) noexcept { return record.new_target.load(kRelaxed); }

  bool is_root(const Record& record) const noexcept { return record.parent == tree_.holder(); }

  /// Steps 2 and 3. When this returns, the record's `new_target` is complete.
  void build(Record& record) {
    if (record.prunes) return prune(record);
    const auto since = tree_.costs.start();
    const std::size_t size = freeze(*record.target);
    tree_.costs.add(kMarking, std::exchange(keys_marked_, 0), since);

    if (Options::kCollaborative && size > Options::kFlatSize) {
      build_together(record, size);
    } else {
      build_into(record.new_target, record, 0, size, is_root(record));
    }
  }

  /// Builds a copy of the target without its empty slots. The key range of an empty slot passes to
  /// its left neighbour, or at the start to the right one.
  void prune(Record& record) {
    Node& old = *record.target;
    Word unfrozen = 0;
    old.status.compare_exchange_strong(unfrozen, Node::kFrozen);
    if (record.new_target.load() != kUnbuilt) return;  // From the CAS below, to pass the copy on.

    std::vector<Word> children;
    std::vector<Entry> separators;
    for (std::size_t i = 0; i < old.degree(); ++i) {
      Word child = tree_.read(&old, i).word;
      if (kind_of(child) == Kind::kRebuild) {
        // It can no longer swing its frozen slot, so its new subtree goes straight into the copy.
        build(*as<Record>(child));
        child = new_top(*as<Record>(child));
      }
      const bool last_chance = children.empty() && i + 1 == old.degree();
      if (kind_of(child) == Kind::kEmpty && !last_chance) continue;
      if (!children.empty()) separators.push_back({old.keys()[i - 1], nullptr});
      children.push_back(child);
    }

    typename Node::Owned copy = tree_.ideal().pruned(old, separators);
    for (std::size_t i = 0; i < children.size(); ++i) {
      copy->slot(i).store(children[i], kRelaxed);
    }
    Word unbuilt = kUnbuilt;
    if (record.new_target.compare_exchange_strong(unbuilt, word_of(copy.get()))) {
      static_cast<void>(copy.release());  // NOLINT(bugprone-unused-return-value): now the record's.
    }
  }

  /// Freezes every node of a subtree, and returns how many keys it holds. This is the paper's
  /// markAndCount. Its slots are read through DCSS, unlike line 51: an update that saw the status
  /// just before it was set can still succeed just after. It also goes through the Rebuilds of
  /// lower nodes, whose keys Figure 3 forgets.
  // [freeze]
  std::size_t freeze(Node& node) noexcept {
    Word status = node.status.load();
    if (status == 0) node.status.compare_exchange_strong(status, Node::kFrozen);
    if (status & Node::kCounted) return status >> 2;

    if (Options::kCollaborative && !node.is_flat() && node.degree() > Options::kFlatSize) {
      for (std::size_t i = 0; (i = node.next_mark.fetch_add(1, kRelaxed)) < node.degree();) {
        if (Node* child = tree_.read(&node, i).below()) freeze(*child);
      }
    }
    if constexpr (Options::kPrefetch) node.prefetch_children();
    std::size_t size = 0;
    for (std::size_t i = 0; i < node.degree(); ++i) {
      const Position at = tree_.read(&node, i);
      if (Node* child = at.below()) {
        size += freeze(*child);
      } else {
        const std::size_t entries = kind_of(at.word) != Kind::kEmpty ? 1 : 0;
        size += entries;
        if constexpr (Options::kCountEvents) keys_marked_ += entries;
      }
    }
    node.status.store(size << 2 | Node::kCounted | Node::kFrozen, std::memory_order_release);
    return size;
  }
  // [freeze]

  /// Builds the new subtree together with any other helpers (Figure 6). The paper's builders write
  /// the separators of its top node one by one. Here that node is published with all of them, so
  /// they are never written while a search reads them.
  // [build]
  void build_together(Record& record, std::size_t size) {
    const EvenSplit shares(size);
    if (record.new_target.load() == kUnbuilt) {  // From offer(), to read the top.
      const auto since = tree_.costs.start();
      const auto separators =
          select(record, shares.children() - 1, [&](std::size_t i) { return shares.start(i + 1); });
      offer(record.new_target, tree_.ideal().childless(separators, size, is_root(record)), 0,
            since);
    }

    Node& top = *as<Node>(new_top(record));
    const auto build_child = [&](std::size_t i) {
      build_into(top.slot(i), record, shares.start(i), shares.size(i), false);
    };
    for (std::size_t i = 0; (i = record.next_child.fetch_add(1, kRelaxed)) < shares.children();)
      build_child(i);
    // From a random child, so that the threads that sweep do not all build the same one.
    const std::size_t first = mix(tree_.unique_number()) % shares.children();
    for (std::size_t i = 0; i < shares.children(); ++i)
      build_child((first + i) % shares.children());
  }
  // [build]

  /// Fills the slot, unless it has been, with the ideal tree over some entries of the old subtree.
  void build_into(Slot& slot, const Record& record, std::size_t first, std::size_t size,
                  bool root) {
    if (slot.load() != kUnbuilt) return;  // From offer(), to pass the subtree on with the swing.
    const auto since = tree_.costs.start();
    const auto entries = select(record, size, [&](std::size_t i) { return first + i; });
    // The tree's slot may have been empty before, and a range query must see that it has changed.
    offer(slot, size == 0 ? tree_.fresh_empty() : tree_.ideal().over(entries, root), size, since);
  }

  /// Puts `built` into the slot, unless another thread has filled it. A plain CAS will do: the slot
  /// is unbuilt only before the new subtree is in the tree.
  void offer(Slot& slot, Built built, std::size_t keys, auto since) noexcept {
    Word unbuilt = kUnbuilt;
    const bool used = slot.compare_exchange_strong(unbuilt, built.word());
    if (used) {
      built.release();
    } else {
      tree_.events.count(Event::kDiscard);
    }
    tree_.costs.add(used ? kBuilding : kDiscarded, keys, since);
  }

  /// The `count` entries of the old subtree whose ranks are `rank_of(0)` < `rank_of(1)` < ...
  template <class RankOf>
  std::vector<Entry> select(const Record& record, std::size_t count, const RankOf& rank_of) const {
    std::vector<Entry> entries;
    entries.reserve(count);
    std::size_t wanted = count == 0 ? kNoMore : rank_of(0);
    visit(*record.target, 0, wanted, [&](const Entry& entry) {
      entries.push_back(entry);
      wanted = entries.size() == count ? kNoMore : rank_of(entries.size());
    });
    return entries;
  }

  /// Calls `take`, which advances `wanted`, for each wanted entry under a node whose first has
  /// `rank`. The counts left by freeze() let it skip whole subtrees.
  template <class Take>
  void visit(Node& node, std::size_t rank, const std::size_t& wanted, const Take& take) const {
    for (std::size_t i = 0; i < node.degree() && wanted != kNoMore; ++i) {
      const Position at = tree_.read(&node, i);
      if (Node* child = at.below()) {
        const std::size_t size = child->status.load(kRelaxed) >> 2;  // freeze() has acquired it.
        if (wanted < rank + size) visit(*child, rank, wanted, take);
        rank += size;
      } else if (kind_of(at.word) != Kind::kEmpty && rank++ == wanted) {
        take(*node.entry(i, at.word));
      }
    }
  }

  Tree& tree_;
  EpochDomain::Guard& guard_;
  std::size_t keys_marked_ = 0;
};

}  // namespace grove::detail::ist

/// @file
/// An insert, overwrite or erase in an interpolation tree (Figure 2 of the paper), and the counting
/// that makes it start a rebuild.

#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "../../core/commit.h"
#include "../../core/dcss.h"
#include "../../core/epoch.h"
#include "../../core/events.h"
#include "../../core/generations.h"
#include "../../core/inline_vector.h"
#include "../../core/loan.h"
#include "../../core/mix.h"
#include "../../core/side.h"
#include "../../core/sweep.h"
#include "ideal.h"
#include "nodes.h"
#include "range_query.h"
#include "rebuilder.h"

namespace grove::detail::ist {

/// One attempt at an update. Making it searches for the key's slot. Then store() or remove()
/// prepares the slot's new contents, and commit() tries to put them there.
template <class Tree>
class Update {
  using Key = typename Tree::Key;
  using Value = typename Tree::Value;
  using Options = typename Tree::Options;
  using Node = typename Tree::Node;
  using Entry = typename Tree::Entry;
  using Position = typename Tree::Position;
  using Record = typename Tree::Record;

 public:
  /// Repeats attempts until one commits. `decide(attempt)` prepares its change, if there is any,
  /// and gives the result.
  template <class Decide>
  static auto run(Tree& tree, Key key, const Decide& decide) {
    return until_committed([&]() __attribute__((always_inline)) { return Update(tree, key); },
                           decide,
                           [&](Update& attempt) {
                             const bool committed = !attempt.has_change() || attempt.commit();
                             if (!committed) tree.events.count(Event::kRetry);
                             return committed;
                           });
  }

  [[gnu::always_inline]] Update(Tree& tree, Key wanted)
      : tree_(tree),
        guard_(tree.epochs.pin()),
        admission_(tree.dcss.generations().admit([](std::uint64_t) {})),
        at_(tree.search(wanted, [this](const Position& above) { pass(above); })),
        resident_(at_.node->entry(at_.index, at_.word)),
        present_(tree.value_in(resident_, wanted)),
        key_(present_ != nullptr ? resident_->key : wanted),
        replacement_(tree.pool, kUnbuilt) {}

  /// The key as it is stored, if it is.
  Key key() const noexcept { return key_; }
  /// Its value, or null.
  const Value* present() const noexcept { return present_; }

  std::optional<Value> copy_of_value() const {
    return present_ ? std::optional<Value>(std::in_place, *present_) : std::nullopt;
  }

  /// The paper's createFrom: decides what the slot holds once the value is stored.
  void store(const Value& value, Loan<Value>* loan = nullptr) {
    const Ideal<Key, Value, Options> ideal(tree_.pool, loan);
    const Entry item{key_, std::addressof(value)};
    added_ = present_ == nullptr ? 1 : 0;
    if (present_ != nullptr || !resident_) {
      replacement_ = ideal.over({&item, 1});
      return;
    }
    const Entry other = *resident_;
    replacement_ = ideal.over(tree_.less(item.key, other.key) ? std::array{item, other}
                                                              : std::array{other, item});
  }

  void remove() {
    if (present_ == nullptr) return;
    replacement_ = tree_.fresh_empty();
    added_ = -1;
  }

  /// Returns whether the key is present with none beyond it. If so, the commit depends on that.
  bool watch_beyond(Side end) {
    if (present_ == nullptr) return false;
    const Sweep<Key> beyond = end == kLeft ? Sweep<Key>{.hi = &key_, .limit = 1}
                                           : Sweep<Key>{.lo = &key_, .skip_lo = true, .limit = 1};
    std::vector<std::pair<Key, Value>> found;
    auto watched = std::make_unique<Dcss::Watched>();
    const RangeQuery query(tree_, beyond, found, watched.get());
    // The DCSS compares its own slot, which holds its tag by the time that it looks at the others.
    const auto* own = &at_.node->slot(at_.index);
    std::erase_if(*watched, [&](const auto& seen) { return seen.first == own; });
    guard_.reserve(1);
    watched_ = watched.get();
    guard_.retire(watched.release());
    return found.empty();
  }

  bool has_change() const noexcept { return replacement_.word() != kUnbuilt; }

  /// Returns false, having changed no entry, if the slot has changed or a rebuild is in the way.
  bool commit() {
    if (in_the_way_ != nullptr) {
      tree_.events.count(Event::kHelp);
      Rebuilder(tree_, guard_).help(*in_the_way_);
      return false;
    }

    const bool boxed = kind_of(at_.word) == Kind::kSingle;
    const auto random = mix(tree_.unique_number());
    tree_.journal.record(admission_, guard_, key_, present_);
    guard_.reserve(boxed);
    if (tree_.swap(at_, replacement_.word(), admission_.generation, watched_) !=
        Dcss::Result::kSuccess) {
      return false;
    }
    replacement_.release();
    guard_.count_entries(added_);
    if (boxed) guard_.retire(as<Single<Key, Value>>(at_.word), tree_.pool);
    if (const Position* due = added_ != 0 ? count_on_path(random) : nullptr) rebuild(*due);
    return true;
  }

 private:
  /// Nodes deeper than this go uncounted, which only postpones their rebuilding until that of an
  /// ancestor.
  static constexpr std::size_t kCountedDepth = 64;
  static constexpr std::uint32_t kSmallBudget = 32;

  void pass(const Position& above) noexcept {
    if (path_.size() < kCountedDepth) path_.push_back(above);
    if (in_the_way_ == nullptr && kind_of(above.word) == Kind::kRebuild) {
      in_the_way_ = as<Record>(above.word);
    }
  }

  /// Counts the update in each node of its path (lines 19 to 27). Returns the slot of the highest
  /// node that is due for rebuilding, or null.
  const Position* count_on_path(std::uint64_t random) const noexcept {
    const Position* due = nullptr;
    for (const Position& above : path_) {
      Node& node = *above.below();
      // With sampling, an update is counted only with probability 1 / `weight`, and then adds
      // `weight`. The count stays right on average, and the node is written far less often. The
      // weight is chosen so that 64 to 128 counted updates use up the budget.
      const std::uint32_t weight =
          Options::kSampledCounts ? std::bit_floor(node.budget / 64 | 1) : 1;
      if ((random & (weight - 1)) != 0) continue;
      if (add_to_count(node, weight, random) >= node.budget && due == nullptr) due = &above;
    }
    return due;
  }

  /// Returns the node's new count.
  static std::uint64_t add_to_count(Node& node, std::uint32_t weight,
                                    std::uint64_t random) noexcept {
    constexpr auto kRelaxed = std::memory_order_relaxed;
    if (node.multicounter) return node.multicounter->increment(random);
    if (!Options::kSampledCounts || node.budget > kSmallBudget) {
      return node.updates.fetch_add(weight, kRelaxed) + weight;
    }
    // Threads seldom meet in so small a subtree, so it is spared the atomic addition. A count that
    // they lose only postpones its rebuild, and at most until that of a larger one around it.
    const std::uint32_t count = node.updates.load(kRelaxed) + weight;
    node.updates.store(count, kRelaxed);
    return count;
  }

  /// Rebuilds the subtree in the slot `due`. Usually a slot that has changed means that another
  /// thread has taken the rebuild on. But a pruning moves the due node to a new parent as it is, so
  /// the path to the key is checked again.
  void rebuild(const Position& due) noexcept {
    std::optional<Position> next = due;
    tree_.repairs.run([&] {
      Rebuilder rebuilder(tree_, guard_);
      if (kind_of(next->word) == Kind::kRebuild) {
        Record& other = *as<Record>(next->word);
        if (!other.prunes) return false;
        rebuilder.help(other);
      } else if (rebuilder.start(*next, false)) {
        return false;
      }
      next.reset();
      tree_.search(key_, [&](const Position& above) {
        const bool busy = kind_of(above.word) == Kind::kRebuild;
        const Node& node = *above.below();
        if (!next && (busy || node.updates.load(std::memory_order_relaxed) >= node.budget))
          next = above;
      });
      return next.has_value();
    });
  }

  Tree& tree_;
  EpochDomain::Guard guard_;
  Admission admission_;
  InlineVector<Position, kCountedDepth> path_;  ///< The slots above the key's, from the top.
  Record* in_the_way_ = nullptr;                ///< The highest rebuild on the path.
  Position at_;                                 ///< The key's slot.
  std::optional<Entry> resident_;               ///< The entry in it, whatever its key.
  const Value* present_;
  Key key_;
  typename Tree::Built replacement_;
  int added_ = 0;  ///< To the size. An overwrite does not wear the tree's shape.
  const Dcss::Watched* watched_ = nullptr;
};

}  // namespace grove::detail::ist

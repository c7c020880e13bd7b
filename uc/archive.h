/// @file
/// Keeps exactly those replaced nodes that a snapshot still needs.
///
/// A snapshot may be kept for hours, so it cannot hold an epoch pin: no garbage at all would be
/// freed. Reference counts would do, but each update would then write to every subtree beside its
/// path, and other threads would lose the cached nodes that make path copying scale.
///
/// Instead each snapshot has a *hold* on its version, and each node knows its *birth*: the first
/// version that contains it. A node is part of the versions from that one to the last before its
/// replacement:
///
///     versions   1   2   3   4   5   6   7
///     holds          A           B            snapshots of versions 2 and 5
///     node x     |-------------------|        filed under B, and under A if B is released
///     node y             |-------|            filed under B, and freed if B is released
///     node z             |---|                freed at once
///
/// A replaced node is filed under the newest hold that contains it. No new hold can appear on one
/// of its versions afterwards. The node arrives here only once all threads that were pinned when it
/// was replaced have unpinned, and a thread that takes a snapshot stays pinned until it has posted
/// its hold.

#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <map>
#include <utility>

#include "../core/node_pool.h"
#include "draft.h"
#include "serial_executor.h"

namespace grove::detail {

/// The holds of one structure, and the nodes that they keep. All functions are lock-free: what
/// touches the holds runs on a SerialExecutor.
template <class Node>
class Archive {
 public:
  class Hold;

 private:
  /// The holds in order of version. A search tree, because a long read can keep back the garbage of
  /// as many versions as there are holds, and each of those then needs a search.
  using Holds = std::multimap<std::uint64_t, Hold*>;

 public:
  /// The claim of a snapshot on the nodes of one version.
  class Hold final : public SerialExecutor::Task {
   private:
    friend Archive;

    Hold(Archive& archive, std::uint64_t version) : archive_(archive), version_(version) {
      Holds only{{version, this}};
      entry_ = only.extract(only.begin());
    }

    void run() noexcept override { place_ = archive_.by_version_.insert(std::move(entry_)); }

    /// A task of its own, since it may be posted before the first has run.
    struct Release final : SerialExecutor::Task {
      explicit Release(Hold* released) noexcept : hold(released) {}
      void run() noexcept override { hold->archive_.unlink(hold); }
      Hold* hold;
    };

    Archive& archive_;
    const std::uint64_t version_;
    typename Holds::node_type entry_;  ///< Allocated in advance, because run() must not fail.
    typename Holds::iterator place_;
    const PathNode* kept_ = nullptr;  ///< A heap with the latest birth on top.
    Release release_{this};
  };

  /// Nodes that no version after `last_version` contains, and that no pinned thread can reach.
  class ReplacedNodes : public SerialExecutor::Task {
   public:
    explicit ReplacedNodes(std::uint64_t last_version) noexcept : last_version_(last_version) {}
    virtual ~ReplacedNodes() = default;

    std::uint64_t last_version() const noexcept { return last_version_; }

   protected:
    /// Calls `archive.file(node, keeper)` for each node.
    virtual void file_nodes(Archive& archive, Hold* keeper) noexcept = 0;

   private:
    friend Archive;

    void run() noexcept override {
      file_nodes(*archive_, archive_->newest_hold_up_to(last_version_));
      delete this;
    }

    const std::uint64_t last_version_;
    Archive* archive_ = nullptr;
  };

  explicit Archive(bool huge_pages) noexcept : pool_(huge_pages) {}

  /// Returns the pool of the structure's nodes. The archive owns it because a snapshot's nodes may
  /// outlive the structure.
  NodePool& pool() noexcept { return pool_; }

  /// Returns a new hold on that version. The caller must have been pinned since it read the
  /// version.
  Hold* hold(std::uint64_t version) {
    auto* added = new Hold(*this, version);
    holds_.fetch_add(1, std::memory_order_relaxed);  // The caller's unpinning publishes this.
    executor_.post(added);
    return added;
  }

  void release(Hold* hold) noexcept { executor_.post(&hold->release_); }

  /// Frees or files the nodes, and deletes `remains`.
  void dispose(ReplacedNodes* remains) noexcept {
    if (holds_.load(std::memory_order_acquire) == 0) {  // From unlink().
      remains->file_nodes(*this, nullptr);
      delete remains;
    } else {
      remains->archive_ = this;
      executor_.post(remains);
    }
  }

  /// Gives the node to `keeper` if that version contains it, and otherwise frees it.
  void file(const Node* node, Hold* keeper) noexcept {
    if (contains(keeper, node)) {
      node->links_ = {};
      keeper->kept_ = meld(keeper->kept_, node);
    } else {
      pool_.dispose(node);
    }
  }

 private:
  static bool contains(const Hold* hold, const PathNode* node) noexcept {
    return hold != nullptr && node->birth_ <= hold->version_;
  }

  Hold* hold_before(typename Holds::const_iterator place) const noexcept {
    return place == by_version_.begin() ? nullptr : std::prev(place)->second;
  }

  Hold* newest_hold_up_to(std::uint64_t version) const noexcept {
    return hold_before(by_version_.upper_bound(version));
  }

  /// Frees what only this hold needed, without looking at the rest, which the older hold inherits.
  void unlink(Hold* hold) noexcept {
    Hold* heir = hold_before(by_version_.erase(hold->place_));
    const PathNode* kept = hold->kept_;
    while (kept != nullptr && !contains(heir, kept)) {
      pool_.dispose(
          static_cast<const Node*>(std::exchange(kept, meld(kept->links_[0], kept->links_[1]))));
    }
    if (heir != nullptr) heir->kept_ = meld(heir->kept_, kept);
    delete hold;
    holds_.fetch_sub(1, std::memory_order_release);  // To dispose().
  }

  /// Unites two skew heaps (Sleator and Tarjan 1986) in amortised logarithmic time.
  static const PathNode* meld(const PathNode* first, const PathNode* second) noexcept {
    const PathNode* top = nullptr;
    const PathNode** place = &top;
    while (first != nullptr && second != nullptr) {
      if (first->birth_ <= second->birth_) std::swap(first, second);
      *place = first;
      place = &first->links_[0];
      first = std::exchange(first->links_[1], first->links_[0]);
    }
    *place = first != nullptr ? first : second;
    return top;
  }

  NodePool pool_;
  std::atomic<std::size_t> holds_ = 0;
  SerialExecutor executor_;
  Holds by_version_;
};

}  // namespace grove::detail

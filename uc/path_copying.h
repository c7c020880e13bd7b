/// @file
/// The lock-free universal construction of Kokorin, Brown, Fedorov and Aksenov (Section 2).
///
/// No published node is ever written. An update copies the path to the node that it changes, shares
/// everything else with the old version, and swings one pointer:
///
///      old      new  <-- current_
///       40       40'
///      /  \     /  \            An insert of 75 has copied 40 and 50.
///     |    50  |    50'         The subtree under 30 belongs to both versions.
///      \      /       \         The old 40 and 50 are garbage.
///        30            75
///
/// A read is linearized when it loads the pointer, and an update at its successful CAS. A failed
/// CAS means that another update succeeded, so the construction is lock-free.
///
/// The paper relies on a garbage collector. Here a Draft records what each attempt made and
/// replaced. A loser frees what it made. The winner retires what it replaced. Epochs keep those
/// nodes while a running operation may read them, which also rules out the ABA problem on the
/// pointer. The Archive then keeps those that a snapshot still needs.

#pragma once

#include <atomic>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "../core/cache_line.h"
#include "../core/commit.h"
#include "../core/epoch.h"
#include "../core/events.h"
#include "../core/node_pool.h"
#include "../core/options.h"
#include "archive.h"
#include "draft.h"

namespace grove {

/// A sequential structure that PathCopying can make concurrent. It is a small handle, such as a
/// root pointer, that is cheap to copy and owns nothing.
///
/// - Its nodes derive from PathNode and can be copied. No node is reachable in two ways.
/// - Its updates get writable nodes from a Draft, and report to it those that they unlink.
/// - `==` says whether two handles are the same. It does not look at nodes.
/// - `for_each_node(visit)` calls `visit(const Node*)` once for each node, does not touch that node
///   afterwards, and does not throw.
template <class Seq>
concept PathCopyable = std::copy_constructible<Seq> && std::equality_comparable<Seq> &&
                       std::derived_from<typename Seq::Node, PathNode> &&
                       requires(const Seq& structure, void (*visit)(const typename Seq::Node*)) {
                         structure.for_each_node(visit);
                       };

/// Makes a PathCopyable structure concurrent. Not for many updates on few cores: they take effect
/// one at a time, and each allocates a whole path.
///
///     grove::PathCopying<grove::PathCopyableBPlusTree<int, int>> tree;
///     tree.update([](auto& next, auto& draft) { return next.insert(1, 10, draft); });
///     const auto value = tree.read([](const auto& now) { return now.find(1); });
template <PathCopyable Seq, class Options = CommonOptions>
class PathCopying {
 public:
  using Node = typename Seq::Node;  ///< The type of the structure's nodes.

  /// Starts with `empty`, a structure without nodes, as the first version.
  explicit PathCopying(const Seq& empty = Seq()) : current_(new Version(empty, 1)) {}

  PathCopying(const PathCopying&) = delete;
  PathCopying& operator=(const PathCopying&) = delete;

  /// Destroys all nodes but those that a snapshot still holds.
  ~PathCopying() {
    epochs_.drain();
    Version* last = current_.load(std::memory_order_relaxed);
    last->is_final = true;
    archive_->dispose(last);
  }

  /// Returns `operation(const Seq&)` on the current version. It never starts again.
  template <std::invocable<const Seq&> Operation>
  auto read(Operation&& operation) const {
    const auto guard = epochs_.pin();
    return std::invoke(std::forward<Operation>(operation), std::as_const(load()->structure));
  }

  /// Applies `operation(Seq&, Draft<Node>&)` atomically and returns its result. Lock-free.
  ///
  /// The operation runs again after each lost race, so it should have no other effect. If it
  /// throws, nothing changes.
  // [update]
  template <std::invocable<Seq&, Draft<Node>&> Operation>
  auto update(Operation&& operation) {
    return detail::until_committed(
        [&] { return Try(*this); },
        [&](Try& mine) { return std::invoke(operation, mine.next, mine.attempt.draft()); },
        [&](Try& mine) { return try_publish(mine); });
  }
  // [update]

  /// Returns the current version, which lasts as long as the pointer is kept, even beyond this
  /// object's life. It keeps the nodes of that version and no others. Lock-free, and O(log s) with
  /// s snapshots kept.
  std::shared_ptr<const Seq> snapshot() const {
    const auto guard = epochs_.pin();
    const auto held = std::make_shared<const Snapshot>(*load(), archive_);
    return {held, std::addressof(held->structure)};
  }

  /// Destroys the replaced nodes that no running operation and no snapshot can reach. It waits for
  /// no thread.
  void reclaim() { epochs_.reclaim(); }

  /// Returns the counts so far. Event::kRetry is a lost race. Wait-free.
  EventCounts events() const
    requires Options::kCountEvents
  {
    return events_.read(epochs_.reclaimed());
  }

 private:
  using Archive = detail::Archive<Node>;

  /// A state of the structure. Once it is superseded, it carries the nodes that died with it.
  struct Version final : Archive::ReplacedNodes {
    Version(const Seq& handle, std::uint64_t number)
        : Archive::ReplacedNodes(number), structure(handle) {}

    void file_nodes(Archive& archive, typename Archive::Hold* keeper) noexcept override {
      const auto file = [&](const Node* node) { archive.file(node, keeper); };
      for (const Node* node : replaced) file(node);
      if (is_final) structure.for_each_node(file);
    }

    const Seq structure;
    std::vector<const Node*> replaced;
    bool is_final = false;
  };

  struct Snapshot {
    Snapshot(const Version& version, std::shared_ptr<Archive> shared)
        : structure(version.structure),
          archive(std::move(shared)),
          hold(archive->hold(version.last_version())) {}
    Snapshot(const Snapshot&) = delete;
    Snapshot& operator=(const Snapshot&) = delete;
    ~Snapshot() { archive->release(hold); }

    const Seq structure;
    const std::shared_ptr<Archive> archive;
    typename Archive::Hold* const hold;
  };

  /// One try at an update, from reading the current version to the CAS.
  struct Try {
    explicit Try(PathCopying& self)
        : guard(self.epochs_.pin()),
          old(self.load()),
          next(old->structure),
          attempt(self.archive_->pool(), old->last_version() + 1) {}

    EpochDomain::Guard guard;
    Version* const old;
    Seq next;
    detail::Attempt<Node> attempt;
  };

  Version* load() const noexcept {
    return current_.load(std::memory_order_acquire);  // From try_publish().
  }

  // [publish]
  bool try_publish(Try& mine) {
    auto& [guard, old, next, attempt] = mine;
    attempt.finish();
    if (next == old->structure) return true;  // Nothing changed, so this was a read.
    guard.reserve(1);
    auto* fresh = new Version(next, old->last_version() + 1);
    if (Version* expected = old;
        !current_.compare_exchange_strong(expected, fresh)) {  // To load().
      delete fresh;
      events_.count(Event::kRetry);
      return false;
    }
    old->replaced = attempt.published();
    guard.retire(old, *archive_);
    return true;
  }
  // [publish]

  const std::shared_ptr<Archive> archive_ =
      std::make_shared<Archive>(detail::kWantsHugePages<Options>);
  /// An update retires a whole path. So garbage is collected four times as often as usual, and its
  /// memory is reused while it is still in the processor's cache.
  mutable EpochDomain epochs_{{.collect_interval = (Options::kCollectInterval + 3) / 4}};
  [[no_unique_address]] detail::EventCounter<Options::kCountEvents> events_;
  alignas(detail::kCacheLine) std::atomic<Version*> current_;
};

}  // namespace grove

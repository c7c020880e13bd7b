/// @file
/// An update of several keys that happens entirely or not at all.

#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "../../core/cancellation.h"
#include "../../core/exceptions.h"
#include "../../core/update_pass.h"
#include "held_bases.h"

namespace grove::detail::catree {

/// Holds several base nodes, and notes in an *undo log* how to reverse each change before it makes
/// it. Unless commit() is called, its destructor reverses them all.
///
/// Reversing a change can throw too, as when memory has run out. The rest of the log then stays
/// with its base node, and whoever next needs the node's contents must finish it first.
template <class Tree>
class BulkUpdate {
  using Key = typename Tree::Key;
  using Value = typename Tree::Value;
  using UndoLog = typename Tree::UndoLog;

 public:
  BulkUpdate(const Tree& tree, UpdatePass& pass) noexcept
      : tree_(tree), pass_(pass), held_(tree, pass.guard) {}
  BulkUpdate(const BulkUpdate&) = delete;
  BulkUpdate& operator=(const BulkUpdate&) = delete;

  ~BulkUpdate() {
    if (!committed_) roll_back();
  }

  HeldBases<Tree>& held() noexcept { return held_; }

  // Each of these is given the place of the key's node in held(). The first two return whether they
  // changed anything.

  bool insert(std::size_t node, const Key& key, const Value& value) {
    auto& contents = held_.all()[node].contents();
    if (contents.contains(key)) return false;
    tree_.journal.record(pass_.admission, pass_.guard, key, nullptr);
    log_of(node).emplace_back(key, std::nullopt);
    contents.insert(key, value);
    ++added_;
    return true;
  }

  bool erase(std::size_t node, const Key& key) {
    auto& contents = held_.all()[node].contents();
    // The stored key is needed too, since it may be equivalent to `key` without being equal.
    const auto found = contents.scan(key, 1);
    if (found.empty() || tree_.less(key, found.front().first)) return false;
    remember(node, found.front());
    held_.all()[node].set_erased_from();
    contents.erase(key);
    --added_;
    return true;
  }

  void overwrite(std::size_t node, const std::pair<Key, Value>& old, const Value& value) {
    remember(node, old);
    // The log keeps a copy of the new value too. Otherwise a rollback would destroy its last copy
    // under the lock, and its destructor may use the tree.
    remember(node, {old.first, value});
    held_.all()[node].contents().insert_or_assign(old.first, value);
  }

  void commit() noexcept {
    committed_ = true;
    pass_.guard.count_entries(added_);
  }

 private:
  UndoLog& log_of(std::size_t node) {
    logs_.resize(held_.all().size());
    if (logs_[node] == nullptr) logs_[node] = std::make_unique<UndoLog>();
    return *logs_[node];
  }

  void remember(std::size_t node, const std::pair<Key, Value>& entry) {
    tree_.journal.record(pass_.admission, pass_.guard, entry.first, std::addressof(entry.second));
    log_of(node).emplace_back(entry.first, std::optional<Value>(std::in_place, entry.second));
  }

  void roll_back() noexcept {
    const NoCancellation until_done;
    for (std::size_t node = 0; node < logs_.size(); ++node) {
      held_.all()[node].base().undo_log.store(logs_[node].release(), kRelaxed);
      succeeds([&] { held_.all()[node].contents(); });  // If not, the next holder tries again.
    }
  }

  const Tree& tree_;
  UpdatePass& pass_;
  std::ptrdiff_t added_ = 0;
  bool committed_ = false;
  /// The logs outlive the locks, because the destructor of an erased value may use the tree.
  std::vector<std::unique_ptr<UndoLog>> logs_;
  HeldBases<Tree> held_;
};

}  // namespace grove::detail::catree
